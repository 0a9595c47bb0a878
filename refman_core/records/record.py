"""A record, and what any format must offer for its files to serve as libraries."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, overload

from refman_core.csl.items import custom_strings, split_list
from refman_core.csl.stages import NormalizedItem, RawItem, RichItem
from refman_core.search.query import Query
from refman_core.system.problems import Problem, place, shorten
from refman_core.system.text_file import TextFile

Value = TypeVar("Value")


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


class Doubt(NamedTuple):
    """A value that could be read in two ways, and what the reader did about it."""

    variable: str  # "" if the doubt is about the whole record
    value: str  # as written
    said: str  # the rest of a sentence that starts with the value

    def describe(self, name: str) -> str:
        """Returns the message, for the record that is called `name`."""
        what = {"": "", "issued": "'s date"}.get(self.variable, f"'s {self.variable}")
        value = f" `{shorten(self.value, 50)}`" if self.value else ""
        return f"{name}{what}{value} {self.said}; check it"


class Converted(NamedTuple):
    """An item with its formatting, and what was lost in converting it to CSL, if anything."""

    item: RichItem
    # "markup": something that CSL cannot hold, such as math. "formatting": all of it, because
    # Pandoc was not available. "names": several names were typed so that they read as one.
    loss: Literal["markup", "formatting", "names"] | None = None
    doubts: Sequence[Doubt] = ()


class Lookup(Protocol):
    """Finds the records of one file. Results are positions, in the order of the file."""

    def all_keys(self) -> Iterable[str]:
        """The keys of the file's records, in any order."""

    def with_key(self, key: str) -> Sequence[int]:
        """The records that have exactly this key."""

    def with_other_name(self, name: str) -> Sequence[int]:
        """The records with this former key, or with this key in another Unicode form."""

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        """The records with an identifier, given in its loose form. `kind` is a name in KINDS."""

    def faulty(self) -> Sequence[int]:
        """The records that cannot be read."""

    def matching(self, query: Query) -> Iterable["Record"]:
        """The readable records that match the query, as records rather than positions."""

    def get_or_compute(self, name: str, find_out: Callable[[], bool]) -> bool:
        """The result of `find_out`, a slow test of the whole file, which an index may store."""


class Packed(NamedTuple):
    """A file as JSON data, for an index to store."""

    facts: dict[str, Any]  # about the whole file
    values: Iterable[Any]  # by position; equal values make equal items


class LibraryFile(ABC):
    """One file of a library, as a format's reader returns it.

    Records are named by their position, so that none is built until it is needed.
    """

    path: str
    format: str  # a name in `formats.FORMATS`
    keys: Sequence[str]  # by position; "" where a record has none
    notes: Sequence[Problem]  # what the user should know of how the file was read
    lookup: Lookup

    @abstractmethod
    def former_keys(self) -> Iterable[tuple[str, int]]:
        """Each former key, with the position of the record that has it."""

    @abstractmethod
    def line(self, position: int) -> int | None:
        """The line on which the record starts, if it is known."""

    @abstractmethod
    def fault(self, position: int) -> Problem | None:
        """Why the record cannot be read, or None if it can."""

    @abstractmethod
    def broken_text(self, position: int) -> str:
        """The text of a record that cannot be read."""

    @abstractmethod
    def item(self, position: int, only: Collection[str] | None = None) -> NormalizedItem:
        """The normalized item, quickly and without Pandoc. See `items.normalize` for `only`."""

    @abstractmethod
    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        """The items with their formatting, so that they print as the file's own records do."""

    @abstractmethod
    def repeats(self, positions: Sequence[int]) -> Repeats:
        """The unread values of repeated fields in these records, and perhaps in others too."""

    @abstractmethod
    def pack(self) -> Packed:
        """The data from which the reader's `unpack` makes a file that reads the same."""

    def convert_to_keep(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        """As `convert`, but read as the file's author meant them, even where Pandoc would not."""
        return self.convert(positions, language)

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str] | None:
        """The text and extension of a file in which Pandoc reads these records as it would here.

        `cited` has the keys of all that is cited. None if Pandoc does not know the format.
        """
        return None

    def items_for_pandoc(
        self, positions: Sequence[int], cited: Collection[str]
    ) -> list[RawItem] | None:
        """The records as they are written, if they are CSL-JSON already. Otherwise None."""
        return None

    def is_tidy(self) -> bool:
        """Whether Pandoc is sure to read the file as it is."""
        return False

    def has_written_key(self, position: int) -> bool:
        """False if the reader made the key up, as it does for a RIS record that has no ID."""
        return True

    def has_generated_key(self, position: int) -> bool:
        """Whether the key was made as `refman add` makes one, which it will then do afresh."""
        return False

    def has_poor_key(self, position: int) -> bool:
        """Whether the key is not worth keeping when the record is added to another library."""
        return not self.has_written_key(position)

    def has_unstable_key(self, position: int) -> bool:
        """Whether the record would have another key if the file were in another order."""
        return False

    def stored_uuid(self, position: int) -> str | None:
        """The uuid that the file holds. `item` supplies one where there is none."""
        return None

    def is_marked_retracted(self, position: int) -> bool:
        """Whether the record says that its work was retracted."""
        return False

    def needed_by(self, positions: Collection[int]) -> set[int]:
        """These positions, and those of the records that they inherit fields from."""
        return set(positions)

    def linked_keys(self, position: int) -> Iterable[str]:
        """The keys of other records that this one names, even if they are not in this file."""
        return ()

    def content(self, position: int) -> object:
        """A value that changes when the record does, but not when only its layout does."""
        return self.item(position)

    def other_content(self) -> Mapping[str, object]:
        """What affects the printed works from outside the records, by a name for messages."""
        return {}

    def collection_data(self) -> Mapping[str, Any]:
        """What the file says of itself, as fields for the `custom` of the first CSL record."""
        return {}

    def item_without_spellings(self, position: int) -> NormalizedItem:
        """The item, less any copies that it keeps of how its values were written."""
        return self.item(position)


class Record:
    """One work in a library."""

    __slots__ = ("_item", "_position", "_source")

    def __init__(self, source: LibraryFile, position: int) -> None:
        self._source = source
        self._position = position
        self._item: NormalizedItem | None = None

    @property
    def key(self) -> str:
        """The citation key."""
        return self._source.keys[self._position]

    @property
    def item(self) -> NormalizedItem:
        """The normalized CSL item. From BibTeX and CSL-YAML, its text has no formatting."""
        if self._item is None:
            self._item = self._source.item(self._position)
        return self._item

    @property
    def keywords(self) -> list[str]:
        """The entries of the `keyword` variable, split at semicolons."""
        return split_list(self.item.get("keyword", ""))

    @property
    def tags(self) -> list[str]:
        """The entries of `custom.tags`."""
        return custom_strings(self.item, "tags")

    @property
    def file(self) -> str:
        """The path of the library file that holds the record."""
        return self._source.path

    @property
    def line(self) -> int | None:
        """The line on which the record starts, or None if that is not known."""
        return self._source.line(self._position)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and origin(self) == origin(other)

    def __hash__(self) -> int:
        return hash(origin(self))

    def __repr__(self) -> str:
        return f"<Record {self.key} in {self.file}>"


def origin(record: Record) -> tuple[LibraryFile, int]:
    """Returns the library file that holds the record, and the record's position in it."""
    return record._source, record._position


def where(record: Record) -> str:
    """Returns the record's place for a message: "file:line", or the file alone."""
    return place(record.file, record.line)


def fault_of(record: Record) -> Problem | None:
    """Returns why the record cannot be read, or None if it can."""
    source, position = origin(record)
    return source.fault(position)


def by_file(records: Iterable[Record]) -> dict[LibraryFile, list[int]]:
    """Groups the records' positions by library file, in the order given."""
    positions: dict[LibraryFile, list[int]] = {}
    for source, position in map(origin, records):
        positions.setdefault(source, []).append(position)
    return positions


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
