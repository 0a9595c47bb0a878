"""What a row in the table of formats says, and what the four files in a format's folder offer."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, cast

from refman_core.csl.stages import RichItem
from refman_core.formats.options import Options
from refman_core.records.record import LibraryFile, Record
from refman_core.records.rows import Rows
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.formats.source_map import SourceMap


class Reader(Protocol):
    """`reader.py`."""

    def read(self, file: TextFile, is_for_index: bool = False) -> LibraryFile:
        """Raises RefmanError. With `is_for_index`, it may leave out what only lint reads."""

    def unpack(self, rows: Rows) -> LibraryFile:
        """The file again, from what `LibraryFile.pack` gave to an index."""


class Writer(Protocol):
    """`writer.py`."""

    def write(self, works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
        """The text of a file with these works, and notes on what it leaves out."""


class Mapper(Protocol):
    """`source_map.py`."""

    def map_source(self, file: TextFile, source: LibraryFile) -> "SourceMap":
        """Where the values of `source`, which was read from `file`, stand in the text."""


class Formatter(Protocol):
    """`formatter.py`."""

    def format_text(self, source_map: "SourceMap", sort: bool) -> str:
        """The text in the format's layout, with the records sorted by key if `sort` is set.

        Raises RefmanError if the new text would read differently.
        """


class Copier(Protocol):
    """`copier.py`, in a format whose records are copied as written instead of converted."""

    def copy(
        self, records: Sequence[Record], options: Options, keys: Mapping[Record, str]
    ) -> tuple[str, list[Problem]]:
        """One file's text with those records that are in this format. `keys` has new keys."""

    def copy_linked(
        self, files: Mapping[LibraryFile, Sequence[int]], cited: Collection[str]
    ) -> dict[LibraryFile, str]:
        """For each file, the chosen records and whatever those of the other files need from it."""


class StreamedRecord(NamedTuple):
    key: str
    line: int
    text: str  # the record's value for `Rows.values`, as JSON
    other_names: Sequence[str]  # see `records.scan.other_names`


class NotStreamableError(Exception):
    """The file may still be a library. The reader can tell, and say what is wrong."""


class Streamer(Protocol):
    """`streamer.py`, in a format whose usual files can be indexed one record at a time."""

    FACTS: dict[str, Any]  # for `Rows.facts`

    def stream(self, chunks: Iterable[bytes]) -> Iterator[StreamedRecord]:
        """Raises NotStreamableError, at any point, for a file that is not of the usual kind."""


# A folder's `__init__.py` assigns its files to this type, so that mypy checks them.
Parts = tuple[Reader, Writer, Mapper, Formatter]


class Format(NamedTuple):
    """One format. Its files are imported when they are first used."""

    name: str
    folder: str
    extensions: tuple[str, ...]  # the first is the one that is written
    signature: str = ""  # a regular expression that finds a file of this format by its content
    # The extensions under which Pandoc reads all of such a file.
    pandoc_extensions: tuple[str, ...] = ()
    # Other data is written in JSON and YAML too, so a file of either may be no bibliography.
    syntax: Literal["json", "yaml", "own"] = "own"
    is_native: bool = False  # refman edits such libraries, and stamps and normalizes their records
    is_csl: bool = False
    keeps_custom: bool = False  # it can hold all of a record's `custom`
    is_for_latex: bool = False  # BibTeX or biber reads it
    latex_package: str | None = None  # the one package that it is written for
    is_narrow: bool = False  # it leaves out most fields by design
    can_stream: bool = False
    # For a format with a copier: the format in which records from elsewhere are written.
    fallback: str | None = None

    @property
    def reader(self) -> Reader:
        return cast(Reader, self._import("reader"))

    @property
    def writer(self) -> Writer:
        return cast(Writer, self._import("writer"))

    @property
    def mapper(self) -> Mapper:
        return cast(Mapper, self._import("source_map"))

    @property
    def formatter(self) -> Formatter:
        return cast(Formatter, self._import("formatter"))

    @property
    def copier(self) -> Copier | None:
        return cast(Copier, self._import("copier")) if self.fallback else None

    @property
    def streamer(self) -> Streamer | None:
        return cast(Streamer, self._import("streamer")) if self.can_stream else None

    def is_read_by_pandoc(self, path: str | None = None) -> bool:
        """Whether Pandoc reads this format from `path`, or else from a file of the usual name."""
        return (path or self.extensions[0]).endswith(self.pandoc_extensions)

    def _import(self, name: str) -> object:
        return import_module(f"refman_core.formats.{self.folder}.{name}")
