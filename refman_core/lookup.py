"""Finding records in one file: what an index offers, and the same by reading every record."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from refman_core.identifiers import KINDS

if TYPE_CHECKING:
    from refman_core.records import LibraryFile
    from refman_core.search.query import Query


class Lookup(Protocol):
    """Answers are positions, in the order of the file."""

    def all_keys(self) -> Iterable[str]:
        """In any order."""

    def with_key(self, key: str) -> Sequence[int]: ...

    def with_other_name(self, name: str) -> Sequence[int]:
        """See `other_names`."""

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]: ...

    def faulty(self) -> Sequence[int]: ...

    def candidates(self, query: "Query") -> Iterable[int]:
        """Every readable record that matches, and maybe others."""

    def remembered(self, name: str, find_out: Callable[[], bool]) -> bool:
        """Something about the whole file that takes long to find out."""


def other_names(source: "LibraryFile") -> set[tuple[str, int]]:
    """Former keys in composed form. Keys are here too, to be found however accents are typed."""
    accented = ((key, at) for at, key in enumerate(source.keys) if not key.isascii())
    pairs = (*source.former_keys(), *accented)
    return {(unicodedata.normalize("NFC", name), at) for name, at in pairs if source.keys[at]}


class Scan:
    """See `Lookup`. Each table is made when it is first needed."""

    def __init__(self, source: "LibraryFile") -> None:
        self._source = source
        self._identifiers: dict[str, dict[str, list[int]]] = {}

    def all_keys(self) -> Iterable[str]:
        return self._source.keys

    def with_key(self, key: str) -> Sequence[int]:
        return self._by_key.get(key, ())

    def with_other_name(self, name: str) -> Sequence[int]:
        return self._by_other_name.get(name, ())

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        if kind not in self._identifiers:
            read, values = KINDS[kind].variables, KINDS[kind].loose_values
            self._identifiers[kind] = _table(
                (value, at)
                for at in self._readable
                for value in values(self._source.item(at, read))
            )
        return self._identifiers[kind].get(loose, ())

    def faulty(self) -> Sequence[int]:
        return sorted(set(range(len(self._source.keys))).difference(self._readable))

    def candidates(self, query: "Query") -> Iterable[int]:
        return self._readable

    def remembered(self, name: str, find_out: Callable[[], bool]) -> bool:
        return find_out()

    @cached_property
    def _readable(self) -> list[int]:
        return [at for at in range(len(self._source.keys)) if not self._source.fault(at)]

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _table((key, at) for at, key in enumerate(self._source.keys))

    @cached_property
    def _by_other_name(self) -> dict[str, list[int]]:
        return _table(sorted(other_names(self._source)))


def _table(pairs: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    table: dict[str, list[int]] = {}
    for name, position in pairs:
        table.setdefault(name, []).append(position)
    return table
