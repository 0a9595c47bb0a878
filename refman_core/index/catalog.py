"""Looking records up by key, identifier or query, across all the files of a library."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice

from refman_core.csl.identifiers import KINDS
from refman_core.records.record import LibraryFile, Record, origin
from refman_core.search import matching
from refman_core.search.query import Query
from refman_core.system.problems import Problem

_KEYS_AT_ONCE = 20_000


def sort_by_relevance(query: Query, found: Iterable[Record]) -> list[Record]:
    """Returns the records in the order of search results. Ties keep the order given."""
    key = matching.order(query)
    return sorted(found, key=lambda record: key(record.item))


class Catalog:
    """The files of a library as one. Records are found by each file's `lookup`, often an index.

    Where a key is defined twice the last definition wins, as in Pandoc. The others are in no search
    result: citing their key would cite another work.
    """

    def __init__(self, files: Sequence[LibraryFile]) -> None:
        self.files = tuple(files)

    def __len__(self) -> int:
        return self._size

    def __bool__(self) -> bool:
        return any(source.keys for source in self.files)

    def definitions(self, keys: Iterable[str]) -> dict[str, list[Record]]:
        """Returns the records with each key, the winning one last. Unknown keys are left out."""
        found = {key: self._with_key(key) for key in dict.fromkeys(keys)}
        return {key: records for key, records in found.items() if records}

    def cited_by(self, key: str) -> list[Record]:
        """Returns the record that wins the key, or else all that have it as a former key."""
        winner = self._winner(key)
        return [winner] if winner else self.with_former_key(key)

    def wins(self, record: Record) -> bool:
        """Whether the record is the last definition of its key. A record with no key wins too."""
        return not record.key or self._winner(record.key) == record

    def with_former_key(self, key: str) -> list[Record]:
        """Returns the winning records with this former key, or this key in another Unicode form."""
        name = unicodedata.normalize("NFC", key)
        found = (Record(s, at) for s in self.files for at in s.lookup.with_other_name(name))
        return list(filter(self.wins, found))

    def identify(self, kind: str, value: str) -> list[Record]:
        """Returns the records with this identifier, whether or not they win their key.

        `kind` is a name in `KINDS`, such as "doi".
        """
        found = (
            Record(source, at)
            for loose in KINDS[kind].loose(value)
            for source in self.files
            for at in source.lookup.with_identifier(kind, loose)
        )
        return list(dict.fromkeys(found))

    def search(self, query: Query) -> list[Record]:
        """Returns the winning records that match the query, best first."""
        found = (record for source in self.files for record in source.lookup.matching(query))
        return sort_by_relevance(query, filter(self.wins, found))

    def everything(self) -> list[Record]:
        """Returns all records in the library's order, even unreadable and overridden ones."""
        return [Record(source, at) for source in self.files for at in range(len(source.keys))]

    def in_order(self, records: Iterable[Record]) -> list[Record]:
        """Returns the records in the library's order, each once."""
        rank = {source: number for number, source in enumerate(self.files)}
        return sorted(set(records), key=lambda r: (rank[origin(r)[0]], origin(r)[1]))

    def near_keys(self, key: str) -> list[str]:
        """Returns up to three keys that are spelt much like this one, the closest first."""
        from rapidfuzz import fuzz, process

        keys = (other for source in self.files for other in source.lookup.all_keys())
        scores: dict[str, float] = {}
        while some := list(islice(keys, _KEYS_AT_ONCE)):
            found = process.extract(
                key, some, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=75, limit=None
            )
            scores |= {near: score for near, score, _ in found}
        best = sorted(scores, key=lambda near: (-scores[near], near))[:3]
        return [near for near in best if near and scores[near] >= scores[best[0]] - 10]

    def faults(self) -> list[Problem]:
        """What is wrong with each record that cannot be read."""
        return [fault for fault, _ in self.broken]

    @cached_property
    def broken(self) -> list[tuple[Problem, str]]:
        """The problem and the text of each record that cannot be read."""
        places = ((source, at) for source in self.files for at in source.lookup.faulty())
        return [(fault, s.broken_text(at)) for s, at in places if (fault := s.fault(at))]

    @cached_property
    def _size(self) -> int:
        return len({key for source in self.files for key in source.lookup.all_keys()} - {""})

    def _winner(self, key: str) -> Record | None:
        """The last definition, found without a walk over the others: there may be thousands."""
        if key:
            for source in reversed(self.files):
                if positions := source.lookup.with_key(key):
                    return Record(source, positions[-1])
        return None

    def _with_key(self, key: str) -> list[Record]:
        return [Record(s, at) for s in self.files for at in s.lookup.with_key(key)] if key else []
