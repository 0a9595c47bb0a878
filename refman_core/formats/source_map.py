"""A library file as it is written: its records, and where each of their values stands in the text.

Lint's rules and `refman fmt` ask a source map, and so need not know the file's format.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

from refman_core.csl.stages import CanonicalItem, RawItem
from refman_core.csl.variables import DATES, Item
from refman_core.formats.places import Path, Place
from refman_core.records import attachments
from refman_core.records.record import LibraryFile
from refman_core.syntax.positions import Edit, Finding, LineMap
from refman_core.system.problems import place, refusal, shorten
from refman_core.system.text_file import TextFile


class Change(Enum):
    NONE = "none"
    REMOVE = "remove"


class Rename(NamedTuple):
    name: str


class Flaw(NamedTuple):
    """What a rule says of a record. The path has CSL's names, or else the format's own."""

    path: Path
    message: str
    fix: Any = Change.NONE  # or the new value, or a Rename
    fix_path: Path | None = None  # where the fix goes, if that is higher up


class Entry(NamedTuple):
    source_map: "SourceMap"
    position: int
    key: str
    # As written, under CSL's names. From BibTeX, names and dates are text.
    item: RawItem

    @property
    def name(self) -> str:
        return shorten(self.key, 60) or "this record"

    def text(self, variable: str) -> str:
        """The value, if it is text or a whole number. The schema speaks of other shapes."""
        value = self.item.get(variable)
        return str(value) if type(value) in (str, int) else ""

    @property
    def custom(self) -> Item:
        custom = self.item.get("custom")
        return custom if isinstance(custom, dict) else {}

    def where(self, seen_from: "Entry") -> str:
        line = self.source_map.lines.position(self.source_map.start(self.position))[0]
        if self.source_map is seen_from.source_map:
            return f"line {line}"
        return place(self.source_map.file.path, line)


class WrittenDate(NamedTuple):
    field: str
    # A CSL date, free text with a year in it, a biblatex date, or the number of a month.
    notation: Literal["csl", "text", "edtf", "month"]
    value: Any


class NameText(NamedTuple):
    """Names that are written as one text and joined by `and`."""

    field: str
    text: str
    # For each name, its parts between commas, as words.
    split: Callable[[str], list[list[list[str]]]]


class UndefinedMacro(NamedTuple):
    name: str
    at: int
    key: str | None  # of the record that uses it
    is_circular: bool
    later_line: int | None  # where it is defined, if that is after its use
    known: Collection[str]  # the names that are defined


class Link(NamedTuple):
    """A field that names other records."""

    field: str
    keys: Sequence[str]
    fault: str | None  # why the fields that it lends cannot be read


class SourceMap(ABC):
    """Each format's `source_map.py` has a subclass. The defaults suit records that are CSL."""

    first_wins = False  # which of a repeated field's values is read

    def __init__(self, file: TextFile, source: LibraryFile) -> None:
        self.file, self.source, self.lines = file, source, LineMap(file)
        self.place = lru_cache(maxsize=4)(self._place)

    @cached_property
    def entries(self) -> list[Entry]:
        """The records that can be read."""
        return [Entry(self, at, self._key(at), item) for at, item in self._items()]

    @abstractmethod
    def syntax_errors(self) -> Iterator[Finding]:
        """All that cannot be read, or that Pandoc's parser would refuse."""

    @abstractmethod
    def start(self, position: int) -> int:
        """The offset at which a record starts."""

    @abstractmethod
    def may_repeat_fields(self, position: int) -> bool:
        """False where it is quick to tell that no field stands twice."""

    def refused_values(self, entry: Entry) -> Iterable[Flaw]:
        """The values that the schema allows, but for which Pandoc refuses the file."""
        return ()

    def schema_flaws(self, entry: Entry) -> Iterable[Flaw]:
        """What the format does not allow in this record."""
        return ()

    def schema_errors(self) -> Iterable[Finding]:
        """What the format does not allow around the records."""
        return ()

    def former_keys(self) -> Iterable[tuple[str, int]]:
        """The former keys that are written in the file, with their records' positions."""
        return self.source.former_keys()

    def dates(self, entry: Entry) -> Iterable[WrittenDate]:
        return (WrittenDate(n, "csl", entry.item[n]) for n in sorted(DATES & entry.item.keys()))

    def name_texts(self, entry: Entry) -> Iterable[NameText] | None:
        """None if `entry.item` has each name by itself."""
        return None

    def attached_files(self, entry: Entry) -> tuple[Path, Sequence[str]]:
        """The field that names the record's files, and those names."""
        name = "attachments" if "attachments" in entry.custom else "fulltext"
        return ("custom", name), attachments.all_names(entry.custom)

    def undefined_macros(self, others: Sequence["SourceMap"]) -> Iterable[UndefinedMacro]:
        """Each use of a macro that neither this file nor the `others` of its library define."""
        return ()

    def links(self, entry: Entry) -> Iterable[Link]:
        return ()

    def link_targets(self) -> Iterable[str]:
        """The keys that a link can name."""
        return ()

    def editable_items(self) -> list[CanonicalItem]:
        """The canonical items of a library that refman can save again. Raises RefmanError."""
        raise refusal("format", "refman changes only CSL-JSON libraries", self.file.path)

    def repeated_fields(self, entry: Entry) -> Iterator[Finding]:
        """A finding at each later use of a field's name in the record."""
        if not self.may_repeat_fields(entry.position):
            return
        which = "first" if self.first_wins else "last"
        for name, first, again in self.place(entry.position).repeats():
            line = self.lines.position(first.at)[0]
            said = f"{entry.name} has {shorten(name, 40)} on line {line} too"
            message = f"{said}, and only the {which} is read; keep one"
            yield self.lines.finding("duplicate-field", again.at, message, entry.key)

    def order(self, sort: bool) -> list[int]:
        """The positions of the records: sorted by key, or as they stand."""
        keys = self.source.keys
        positions = range(len(keys))
        return sorted(positions, key=lambda at: keys[at].casefold()) if sort else list(positions)

    def label(self, entry: Entry, variable: str) -> str:
        """The format's own name for a variable."""
        return variable

    def finding(self, rule: str, entry: Entry, flaw: Flaw) -> Finding:
        """The flaw with its line and column, and with the edit that makes its fix."""
        at = self._trail(entry, flaw.path)[0][-1].at
        edit = None if flaw.fix is Change.NONE else self._edit_for(entry, flaw)
        return self.lines.finding(rule, at, flaw.message, entry.key, edit)

    @abstractmethod
    def _items(self) -> Iterator[tuple[int, RawItem]]: ...

    @abstractmethod
    def _place(self, position: int) -> Place: ...

    def _key(self, position: int) -> str:
        return self.source.keys[position]

    def _own_path(self, entry: Entry, path: Path) -> Path:
        return path

    @abstractmethod
    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        """`trail` leads from the record to the value."""

    def _edit_for(self, entry: Entry, flaw: Flaw) -> Edit | None:
        path = flaw.fix_path or flaw.path
        trail, is_exact = self._trail(entry, path)
        return self._edit(entry, path, trail, flaw.fix) if is_exact and trail[1:] else None

    def _trail(self, entry: Entry, path: Path) -> tuple[list[Place], bool]:
        """As far along the path as is written, and whether that is all the way."""
        trail = [self.place(entry.position)]
        for step in self._own_path(entry, path):
            if not (found := trail[-1].named(step)):
                return trail, False
            trail.append(found[0 if self.first_wins else -1])
        return trail, True
