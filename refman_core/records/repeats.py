"""The values of a repeated field that reading passes over."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    pass


class Repeat(NamedTuple):
    """One value that is not read."""

    field: str  # in JSON and YAML a path from the record, such as "author.1.family"
    value: Any


class Repeats(NamedTuple):
    """What a file repeats."""

    read: Literal["first", "last"]  # the value that counts
    home: str  # where an item keeps the others, such as "custom.bibtex"
    in_records: dict[int, list[Repeat]]  # by position
    outside: Sequence[str] = ()  # the names that are repeated around the records
    are_in_items: bool = False  # whether reading has put them at `home` already
