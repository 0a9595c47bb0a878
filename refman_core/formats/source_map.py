"""A library file as it is written: its records, and where each of their values stands in the text.

Lint's rules and `refman fmt` ask a source map, and so need not know the file's format.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

from refman_core.csl.stages import CanonicalItem, RawItem
from refman_core.csl.variables import DATES, Item
from refman_core.records import attachments
from refman_core.records.record import Doubt, LibraryFile
from refman_core.syntax.positions import Edit, Finding, LineMap
from refman_core.system.problems import place, refusal, shorten
from refman_core.system.text_file import TextFile

Path = tuple[str | int, ...]
Members = Sequence[tuple[str | int, "Place"]]


@dataclass
class Place:
    """The offsets of a value in a file's text, and of the name in front of it."""

    at: int  # the start of the name, or of a value that has none
    name_end: int
    start: int
    end: int
    # The members, or a function that finds them when asked. Finding them can take time, and most
    # findings need only one field of a long record.
    inside: Members | Callable[[], Members] = field(default=(), compare=False)

    @cached_property
    def members(self) -> Members:
        """The names (in a list, the indexes) and places of the values inside this one."""
        return self.inside() if callable(self.inside) else self.inside

    def named(self, name: str | int) -> list["Place"]:
        """Returns the members of this name or, if there are none, of this name in any case."""
        return self._by_name.get(name) or self._by_name.get((str(name).lower(),), [])

    def repeats(self) -> Iterator[tuple[str, "Place", "Place"]]:
        """Yields each repeated name, at any depth, with its first place and the later one."""
        seen: dict[str | int, Place] = {}
        for name, member in self.members:
            if name in seen and name != "<<":
                yield str(name), seen[name], member
            seen.setdefault(name, member)
            yield from member.repeats()

    @cached_property
    def _by_name(self) -> dict[object, list["Place"]]:
        table: dict[object, list[Place]] = {}
        for name, member in self.members:
            for form in (name, (str(name).lower(),)):
                table.setdefault(form, []).append(member)
        return table


class Change(Enum):
    """The fixes that set no new value: none at all, or removing the field."""

    NONE = "none"
    REMOVE = "remove"


class Rename(NamedTuple):
    """A fix that gives a field this name."""

    name: str


class RecordProblem(NamedTuple):
    """A problem that a rule finds in a record, with its fix if it has one.

    `path` leads to the value at fault, by CSL's names or else by the format's own.
    """

    path: Path
    message: str
    fix: Any = Change.NONE  # or the new value, or a Rename
    fix_path: Path | None = None  # where the fix goes, if that is higher up


class Entry(NamedTuple):
    """One readable record of a source map, as lint's rules see it."""

    source_map: "SourceMap"
    position: int
    key: str
    # As written, under CSL's names. From BibTeX, names and dates are text.
    item: RawItem

    @property
    def name(self) -> str:
        """What a message calls the record: its shortened key, or "this record"."""
        return shorten(self.key, 60) or "this record"

    def text(self, variable: str) -> str:
        """Returns the variable as text if it is a string or a whole number, and otherwise "".

        Values of other shapes are reported by the schema check.
        """
        value = self.item.get(variable)
        return str(value) if type(value) in (str, int) else ""

    @property
    def custom(self) -> Item:
        """The record's `custom`, or an empty dict if that is missing or is no object."""
        custom = self.item.get("custom")
        return custom if isinstance(custom, dict) else {}

    def where(self, seen_from: "Entry") -> str:
        """Returns where this record is, for a message about `seen_from`.

        That is "line 12" if both are in one file, and otherwise the file and the line.
        """
        line = self.source_map.lines.position(self.source_map.start(self.position))[0]
        if self.source_map is seen_from.source_map:
            return f"line {line}"
        return place(self.source_map.file.path, line)


class WrittenDate(NamedTuple):
    """A date field as it is written, and the notation in which to read its value."""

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
    """One use of a macro that has no usable definition. `at` is its offset in the text."""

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
    """The records of one file, and where each of their values stands in its text.

    Each format's `source_map.py` has a subclass. The defaults suit records that are CSL.
    """

    first_wins = False  # whether a repeated field's first value is read, rather than its last

    def __init__(self, file: TextFile, source: LibraryFile) -> None:
        self.file, self.source, self.lines = file, source, LineMap(file)
        self.place = lru_cache(maxsize=4)(self._place)
        self.linked = source  # as it reads with the other files of its library
        self.is_for_pandoc = False  # which reads each of those files by itself

    def link(self, linked: LibraryFile) -> None:
        """Has the records read as in this result of `formats.link`."""
        self.linked = linked
        self.__dict__.pop("entries", None)

    @cached_property
    def entries(self) -> list[Entry]:
        """The records that can be read."""
        return [Entry(self, at, self._key(at), item) for at, item in self._items()]

    @abstractmethod
    def syntax_errors(self) -> Iterator[Finding]:
        """Yields a finding for all that cannot be read, or that Pandoc's parser would refuse."""

    @abstractmethod
    def start(self, position: int) -> int:
        """The offset at which a record starts."""

    def may_repeat_fields(self, position: int) -> bool:
        """Whether the record may have a field twice. False spares the slower, exact search."""
        return True

    def refused_values(self, entry: Entry) -> Iterable[RecordProblem]:
        """The values that the schema allows, but for which Pandoc refuses the file."""
        return ()

    def schema_problems(self, entry: Entry) -> Iterable[RecordProblem]:
        """What the format does not allow in this record."""
        return ()

    def schema_errors(self) -> Iterable[Finding]:
        """What the format does not allow around the records."""
        return ()

    def doubts(self, entry: Entry) -> Iterable[Doubt]:
        """The values of the record that could be read in two ways."""
        return ()

    def misread_values(self, entry: Entry) -> Iterable[RecordProblem]:
        """The values that a build prints wrongly, because Pandoc reads less than `refman add`."""
        return ()

    def former_keys(self) -> Iterable[tuple[str, int]]:
        """The former keys that are written in the file, with their records' positions."""
        return self.source.former_keys()

    def dates(self, entry: Entry) -> Iterable[WrittenDate]:
        """Returns the record's dates as they are written."""
        return (WrittenDate(n, "csl", entry.item[n]) for n in sorted(DATES & entry.item.keys()))

    def name_texts(self, entry: Entry) -> Iterable[NameText] | None:
        """Returns the record's lists of names that are written as one text, as in BibTeX.

        Returns None for a format in which `entry.item` already has each name separately.
        """
        return None

    def attached_files(self, entry: Entry) -> tuple[Path, Sequence[str]]:
        """Returns the path of the field that lists the record's files, and the files' names."""
        name = "attachments" if "attachments" in entry.custom else "fulltext"
        return ("custom", name), list(attachments.list_names(entry.custom, every=True))

    def undefined_macros(self, others: Sequence["SourceMap"]) -> Iterable[UndefinedMacro]:
        """Each use of a macro that neither this file nor the `others` of its library define."""
        return ()

    def links(self, entry: Entry) -> Iterable[Link]:
        """Returns the record's fields that name other records, such as BibTeX's `crossref`."""
        return ()

    def link_targets(self) -> Iterable[str]:
        """The keys that a link can name."""
        return ()

    def editable_items(self) -> list[CanonicalItem]:
        """Returns the records as canonical items, for editing and saving again.

        Raises RefmanError if the file is not CSL-JSON, or if saving it would lose something.
        """
        raise refusal("format", "refman changes only CSL-JSON and BibTeX libraries", self.file.path)

    def format_text(self, sort: bool) -> str:
        """Returns the text in the format's layout, sorted by key if `sort` is set.

        Raises RefmanError if the new text would read differently. A format that is only read has
        no layout.
        """
        return self.file.text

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
        """Returns the positions of the records, sorted by key if `sort` is set."""
        keys = self.source.keys
        positions = range(len(keys))
        return sorted(positions, key=lambda at: keys[at].casefold()) if sort else list(positions)

    def label(self, entry: Entry, variable: str) -> str:
        """The format's own name for a variable."""
        return variable

    def finding(self, rule: str, entry: Entry, problem: RecordProblem) -> Finding:
        """Returns the problem as a finding of `rule`, with its position and any fix."""
        at = self._follow_path(entry, problem.path)[0][-1].at
        edit = None if problem.fix is Change.NONE else self._make_edit(entry, problem)
        return self.lines.finding(rule, at, problem.message, entry.key, edit)

    @abstractmethod
    def _items(self) -> Iterator[tuple[int, RawItem]]:
        """Yields the position and item of each readable record."""

    @abstractmethod
    def _place(self, position: int) -> Place:
        """Returns the place of a whole record."""

    def _key(self, position: int) -> str:
        return self.source.keys[position]

    def _own_path(self, entry: Entry, path: Path) -> Path:
        """Translates a path of CSL's names into the names that this record has in the file."""
        return path

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        """Returns the edit that makes `fix`, or None if it cannot be made safely.

        `trail` has the places from the record down to the value.
        """
        return None

    def _make_edit(self, entry: Entry, problem: RecordProblem) -> Edit | None:
        path = problem.fix_path or problem.path
        trail, is_exact = self._follow_path(entry, path)
        return self._edit(entry, path, trail, problem.fix) if is_exact and trail[1:] else None

    def _follow_path(self, entry: Entry, path: Path) -> tuple[list[Place], bool]:
        """Returns the places along the path as far as it exists, and whether all of it does."""
        trail = [self.place(entry.position)]
        for step in self._own_path(entry, path):
            if not (found := trail[-1].named(step)):
                return trail, False
            trail.append(found[0 if self.first_wins else -1])
        return trail, True
