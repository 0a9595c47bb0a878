"""Finding records in a file that has no index, by reading every record."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.records.record import LibraryFile, Record
from refman_core.search import matching
from refman_core.search.query import Query


def other_names(source: LibraryFile) -> set[tuple[str, int]]:
    """Returns each former key and non-ASCII key in NFC form, with its record's position.

    Non-ASCII keys are included so that they are found however their accents are typed.
    """
    accented = ((key, at) for at, key in enumerate(source.keys) if not key.isascii())
    pairs = (*source.former_keys(), *accented)
    return {(unicodedata.normalize("NFC", name), at) for name, at in pairs if source.keys[at]}


class Scan:
    """The `Lookup` for a file with no index. Each table is made when it is first needed."""

    def __init__(self, source: LibraryFile) -> None:
        self._source = source
        self._identifiers: dict[str, dict[str, list[int]]] = {}
        # The parts of items that earlier queries read, by the variables in them.
        self._views: dict[tuple[frozenset[str] | None, int], NormalizedItem] = {}

    def all_keys(self) -> Iterable[str]:
        return self._source.keys

    def with_key(self, key: str) -> Sequence[int]:
        return self._by_key.get(key, ())

    def with_other_name(self, name: str) -> Sequence[int]:
        return self._by_other_name.get(name, ())

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        if kind not in self._identifiers:
            read, values = KINDS[kind].variables, KINDS[kind].loose_values
            self._identifiers[kind] = _group_positions(
                (value, at)
                for at in self._readable
                for value in values(self._source.item(at, read))
            )
        return self._identifiers[kind].get(loose, ())

    def faulty(self) -> Sequence[int]:
        return sorted(set(range(len(self._source.keys))).difference(self._readable))

    def matching(self, query: Query) -> Iterable[Record]:
        tests = [(matching.variables_read(c), matching.matcher(Query((c,)))) for c in query.clauses]
        # Clauses that read one field go first, and leave few records for those that read all.
        tests.sort(key=lambda test: test[0] is None)
        return (
            Record(self._source, at)
            for at in self._readable
            if all(matches(self._read_view(read, at)) for read, matches in tests)
        )

    def get_or_compute(self, name: str, find_out: Callable[[], bool]) -> bool:
        return find_out()

    def _read_view(self, read: frozenset[str] | None, position: int) -> NormalizedItem:
        if (view := self._views.get((read, position))) is None:
            view = self._views[read, position] = self._source.item(position, read)
        return view

    @cached_property
    def _readable(self) -> list[int]:
        return [at for at in range(len(self._source.keys)) if not self._source.fault(at)]

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _group_positions((key, at) for at, key in enumerate(self._source.keys))

    @cached_property
    def _by_other_name(self) -> dict[str, list[int]]:
        return _group_positions(sorted(other_names(self._source)))


def _group_positions(pairs: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    table: dict[str, list[int]] = {}
    for name, position in pairs:
        table.setdefault(name, []).append(position)
    return table
