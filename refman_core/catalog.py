"""The files of a library as one: asked for these keys, this identifier or this query."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from refman_core.identifiers import KINDS
from refman_core.problems import Problem
from refman_core.records import LibraryFile, Record, origin
from refman_core.search import matching
from refman_core.search.query import Query
from refman_core.variables import Item

_Place = tuple[LibraryFile, int]


def best_first(query: Query, found: Iterable[Record]) -> list[Record]:
    """Search order, for records that come in the library's."""
    key = matching.order(query)
    return sorted(found, key=lambda record: key(record.item))


class Catalog:
    """Records are built only for answers, so that an index can stand behind these methods.

    Where a key is defined twice the last definition wins, as in Pandoc. The others are in no
    search result: citing their key would cite another work.
    """

    def __init__(self, files: Sequence[LibraryFile]) -> None:
        self.files = tuple(files)
        # The parts of items that earlier queries read, by the variables in them.
        self._views: dict[frozenset[str] | None, dict[_Place, Item]] = {}
        self._identifiers: dict[str, dict[str, list[_Place]]] = {}

    def __len__(self) -> int:
        return len(self._by_key)

    def __bool__(self) -> bool:
        return any(source.keys for source in self.files)

    def definitions(self, keys: Iterable[str]) -> dict[str, list[Record]]:
        """Every definition of each key that has one, the winner last."""
        known = self._by_key
        asked = dict.fromkeys(keys)
        return {key: [Record(*at) for at in known[key]] for key in asked if key in known}

    def cited_by(self, key: str) -> list[Record]:
        """The record that wins the key, or else all that have it as a former key."""
        return self.definitions([key]).get(key, [])[-1:] or self.with_former_key(key)

    def wins(self, record: Record) -> bool:
        return self._wins(*origin(record))

    def with_former_key(self, key: str) -> list[Record]:
        places = self._by_former_key.get(unicodedata.normalize("NFC", key), ())
        return [Record(*at) for at in places if self._wins(*at)]

    def identify(self, kind: str, value: str) -> list[Record]:
        """The records with an identifier of a kind in KINDS, whether or not they win their key."""
        if kind not in self._identifiers:
            table = self._identifiers[kind] = {}
            for source, position in self._readable():
                for loose in KINDS[kind].loose_values(source.item(position, KINDS[kind].variables)):
                    table.setdefault(loose, []).append((source, position))
        table = self._identifiers[kind]
        found = (at for loose in KINDS[kind].loose(value) for at in table.get(loose, ()))
        return [Record(*at) for at in dict.fromkeys(found)]

    def search(self, query: Query) -> list[Record]:
        places = [at for at in self._readable() if self._wins(*at)]
        # Clauses that read one field go first, and leave few records for those that read all.
        for clause in sorted(query.clauses, key=lambda c: matching.variables_read(c) is None):
            matches, read = matching.matcher(Query((clause,))), matching.variables_read(clause)
            seen = self._views.setdefault(read, {})
            seen.update((at, at[0].item(at[1], read)) for at in places if at not in seen)
            places = [at for at in places if matches(seen[at])]
        return best_first(query, (Record(*at) for at in places))

    def everything(self) -> list[Record]:
        return [Record(source, at) for source in self.files for at in range(len(source.keys))]

    def in_order(self, records: Iterable[Record]) -> list[Record]:
        rank = {source: number for number, source in enumerate(self.files)}
        return sorted(set(records), key=lambda r: (rank[origin(r)[0]], origin(r)[1]))

    def near_keys(self, key: str) -> list[str]:
        from rapidfuzz import fuzz, process

        found = process.extract(
            key, list(self._by_key), scorer=fuzz.ratio, processor=str.casefold, score_cutoff=75
        )
        return [near for near, score, _ in found[:3] if score >= found[0][1] - 10]

    def faults(self) -> list[Problem]:
        """What is wrong with each record that cannot be read."""
        return [fault for fault, _ in self.broken]

    @cached_property
    def broken(self) -> list[tuple[Problem, str]]:
        """Each fault, with the text that could not be read."""
        places = ((source, at) for source in self.files for at in range(len(source.keys)))
        return [(fault, s.broken_text(at)) for s, at in places if (fault := s.fault(at))]

    def _readable(self) -> Iterator[_Place]:
        for source in self.files:
            yield from ((source, at) for at in range(len(source.keys)) if not source.fault(at))

    def _wins(self, source: LibraryFile, position: int) -> bool:
        key = source.keys[position]
        return not key or self._by_key[key][-1] == (source, position)

    @cached_property
    def _by_key(self) -> dict[str, list[_Place]]:
        table: dict[str, list[_Place]] = {}
        for source in self.files:
            for position, key in enumerate(source.keys):
                table.setdefault(key, []).append((source, position))
        table.pop("", None)
        return table

    @cached_property
    def _by_former_key(self) -> dict[str, list[_Place]]:
        """In composed form. Keys are here too, to be found however their accents are typed."""
        table: dict[str, list[_Place]] = {}
        for source in self.files:
            accented = ((key, at) for at, key in enumerate(source.keys) if not key.isascii())
            pairs = (*source.former_keys(), *accented)
            for key, at in dict.fromkeys((unicodedata.normalize("NFC", k), at) for k, at in pairs):
                if source.keys[at]:
                    table.setdefault(key, []).append((source, at))
        return table
