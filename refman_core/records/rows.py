"""A file's records as an index stores them: one row each, read only when it is asked for."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, overload

from refman_core.records.record import Lookup
from refman_core.system.text_file import TextFile

Value = TypeVar("Value")


class Rows(NamedTuple):
    """A library file as read from an index. `facts` and `values` are those of its `Packed` form."""

    file: TextFile  # without its text
    facts: dict[str, Any]
    values: Sequence[Any]
    keys: Sequence[str]
    lines: Sequence[int]
    lookup: Lookup


class Lazy(Sequence[Value]):
    """A sequence that calls `make(position)` for a member on demand, and caches recent ones."""

    def __init__(self, length: int, make: Callable[[int], Value]) -> None:
        self._length, self._make = length, lru_cache(1024)(make)

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, at: int) -> Value: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Value]: ...
    def __getitem__(self, at: int | slice) -> Value | Sequence[Value]:
        positions = range(self._length)[at]
        return (
            self._make(positions) if isinstance(positions, int) else [*map(self._make, positions)]
        )


def map_lazily(change: Callable[[Any], Value], values: Sequence[Any]) -> Sequence[Value]:
    """Applies `change` to each value: on demand if `values` is a `Lazy`, and otherwise at once."""
    if isinstance(values, Lazy):
        return Lazy(len(values), lambda at: change(values[at]))
    return list(map(change, values))
