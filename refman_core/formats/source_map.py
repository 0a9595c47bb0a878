"""What the rules see of a library file: its records as written, and where each value stands."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from refman_core.csl.variables import Item
from refman_core.lint.findings import Edit, Finding, Page
from refman_core.records.record import LibraryFile
from refman_core.system.problems import place, shorten
from refman_core.system.text_file import TextFile

Path = tuple[str | int, ...]


Members = Sequence[tuple[str | int, "Place"]]


@dataclass
class Place:
    """Where a value is written, and the name in front of it."""

    at: int  # the start of the name, or of a value that has none
    name_end: int
    start: int
    end: int
    # A function where finding them takes time: most findings need one field of a long record.
    inside: Members | Callable[[], Members] = field(default=(), compare=False)

    @cached_property
    def members(self) -> Members:
        return self.inside() if callable(self.inside) else self.inside

    def named(self, name: str | int) -> list["Place"]:
        """The members of this name, or else of the name in another letter case."""
        return self._by_name.get(name) or self._by_name.get((str(name).lower(),), [])

    @cached_property
    def _by_name(self) -> dict[object, list["Place"]]:
        table: dict[object, list[Place]] = {}
        for name, member in self.members:
            for form in (name, (str(name).lower(),)):
                table.setdefault(form, []).append(member)
        return table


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
    sheet: "Sheet"
    position: int
    key: str
    # As written, under CSL's names. From BibTeX, names and dates are text.
    item: Item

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
        line = self.sheet.page.position(self.sheet.start(self.position))[0]
        if self.sheet is seen_from.sheet:
            return f"line {line}"
        return place(self.sheet.file.path, line)


Check = Callable[[Entry], Iterable[Flaw]]


class Sheet(ABC):
    first_wins = False  # which of a repeated field's values is read

    def __init__(self, file: TextFile, source: LibraryFile) -> None:
        self.file, self.source, self.page = file, source, Page(file)
        self.place = lru_cache(maxsize=4)(self._place)

    @cached_property
    def entries(self) -> list[Entry]:
        """The records that can be read."""
        return [Entry(self, at, self._key(at), item) for at, item in self._items()]

    @abstractmethod
    def syntax(self) -> Iterator[Finding]:
        """All that cannot be read, or that Pandoc's parser would refuse."""

    @abstractmethod
    def start(self, position: int) -> int: ...

    @abstractmethod
    def may_repeat_fields(self, position: int) -> bool:
        """False where it is quick to tell that no field stands twice."""

    def checks(self) -> Mapping[str, Check]:
        """The rules that are special to this format."""
        return {}

    def of_the_file(self) -> Iterator[Finding]:
        """What is wrong outside the records."""
        return iter(())

    def label(self, entry: Entry, variable: str) -> str:
        """The format's own name for a variable."""
        return variable

    def finding(self, rule: str, entry: Entry, flaw: Flaw) -> Finding:
        at = self._trail(entry, flaw.path)[0][-1].at
        edit = None if flaw.fix is Change.NONE else self._edit_for(entry, flaw)
        return self.page.finding(rule, at, flaw.message, entry.key, edit)

    @abstractmethod
    def _items(self) -> Iterator[tuple[int, Item]]: ...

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
