"""Fields that a record has more than once, and the values of them that are not read."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple


class Repeat(NamedTuple):
    """One value of a repeated field that is not read."""

    field: str  # in JSON and YAML a path from the record, such as "author.1.family"
    value: Any


class Repeats(NamedTuple):
    """The repeated fields of a file, and how its format treats them."""

    read: Literal["first", "last"]  # the value that counts
    home: str  # where an item keeps the others, such as "custom.bibtex"
    in_records: dict[int, list[Repeat]]  # by position
    outside: Sequence[str] = ()  # the names that are repeated around the records
    are_in_items: bool = False  # whether reading has put them at `home` already
