"""A record, and what any format must offer for its files to serve as libraries."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from refman_core.csl.items import custom_strings, split_list
from refman_core.csl.variables import Item
from refman_core.system.problems import Problem, place

if TYPE_CHECKING:
    from refman_core.records.lookup import Lookup
    from refman_core.records.rows import Packed


class Converted(NamedTuple):
    item: Item
    # "markup" is what CSL cannot hold, such as math. All "formatting" is lost without Pandoc.
    # "names" were typed so that they read as one.
    loss: Literal["markup", "formatting", "names"] | None = None


class LibraryFile(Protocol):
    """One file of a library. A record is its position, so that none is built until it is needed."""

    path: str
    format: str  # a name in `formats.FORMATS`
    keys: Sequence[str]  # by position; "" where a record has none
    notes: Sequence[Problem]  # what the user should know of how the file was read
    lookup: "Lookup"

    def former_keys(self) -> Iterable[tuple[str, int]]:
        """Each former key, with the position of the record that has it."""

    def line(self, position: int) -> int | None: ...

    def has_unstable_key(self, position: int) -> bool:
        """Whether the record would have another key if the file were in another order."""

    def fault(self, position: int) -> Problem | None:
        """Why the record cannot be read, if so."""

    def broken_text(self, position: int) -> str:
        """What is written in a record that has a fault."""

    def item(self, position: int, only: Collection[str] | None = None) -> Item:
        """The normalized item, quickly and without Pandoc. See `items.normalized` for `only`."""

    def converted(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        """The normalized CSL-JSON items that render as the file's own records do."""

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str] | None:
        """The text and extension of a file in which Pandoc reads these records as it would here.

        `cited` has the keys of all that is cited. None if Pandoc does not know the format.
        """

    def is_tidy(self) -> bool:
        """Whether Pandoc is sure to read the file as it is."""

    def packed(self) -> "Packed":
        """For an index, from which the format's `unpacked` makes a file that reads the same."""


class Record:
    """One work in a library."""

    __slots__ = ("_item", "_position", "_source")

    def __init__(self, source: LibraryFile, position: int) -> None:
        self._source = source
        self._position = position
        self._item: Item | None = None

    @property
    def key(self) -> str:
        """The citation key."""
        return self._source.keys[self._position]

    @property
    def item(self) -> Item:
        """The normalized CSL item. From BibTeX and CSL-YAML, its text has no formatting."""
        if self._item is None:
            self._item = self._source.item(self._position)
        return self._item

    @property
    def keywords(self) -> list[str]:
        return split_list(self.item.get("keyword", ""))

    @property
    def tags(self) -> list[str]:
        return custom_strings(self.item, "tags")

    @property
    def file(self) -> str:
        return self._source.path

    @property
    def line(self) -> int | None:
        return self._source.line(self._position)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and origin(self) == origin(other)

    def __hash__(self) -> int:
        return hash(origin(self))

    def __repr__(self) -> str:
        return f"<Record {self.key} in {self.file}>"


def origin(record: Record) -> tuple[LibraryFile, int]:
    return record._source, record._position


def where(record: Record) -> str:
    return place(record.file, record.line)


def fault_of(record: Record) -> Problem | None:
    source, position = origin(record)
    return source.fault(position)


def by_file(records: Iterable[Record]) -> dict[LibraryFile, list[int]]:
    positions: dict[LibraryFile, list[int]] = {}
    for source, position in map(origin, records):
        positions.setdefault(source, []).append(position)
    return positions
