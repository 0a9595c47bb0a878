"""What a row in the table of formats says, and what the modules of a format offer."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, cast

from refman_core.csl.stages import RichItem
from refman_core.records.record import LibraryFile, Record, Rows
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.csl.omitting import Omitted
    from refman_core.formats.source_map import SourceMap


class Options(NamedTuple):
    """How to write records: in which format, for what purpose and with which extra fields."""

    format: str
    # For a "build" or an "extract", Pandoc or BibTeX is to read the file in the library's place: a
    # record that is in the right format already is not reshaped. A "conversion" makes a file
    # to keep.
    purpose: Literal["listing", "build", "extract", "conversion"] = "listing"
    keep_fields: Sequence[str] = ()
    library: Sequence[LibraryFile] = ()  # all its files, as one may hold another's macros
    language: str | None = None  # decides how the titles of BibTeX entries are read
    attachments: str | None = None  # their folder; None for that of each record's file
    progress: Callable[[int], None] = lambda done: None  # told how many more records are done
    key_pattern: str | None = None  # for the records that have no key
    omitted: Callable[[str], Collection[str]] | None = None  # by key, the variables to leave out
    records: Sequence[Record] = ()  # for a writer: where each item came from

    @property
    def replaces_library(self) -> bool:
        """Whether a document is to print from the file as it does from the library."""
        return self.purpose in ("build", "extract")


class Reader(Protocol):
    """What a format's `reader.py` offers."""

    def read(self, file: TextFile, is_for_index: bool = False) -> LibraryFile:
        """Parses the text as a library. Raises RefmanError if it cannot be read as this format.

        With `is_for_index`, the result may leave out what only lint needs.
        """

    def unpack(self, rows: Rows) -> LibraryFile:
        """Rebuilds a library file from the data that `LibraryFile.pack` gave to an index."""


class Writer(Protocol):
    """What a format's `writer.py` offers."""

    def write(self, works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
        """Returns the text of a file with these works, and problems such as dropped fields."""


class Mapper(Protocol):
    """What a format's `source_map.py` offers."""

    @property
    def map_source(self) -> Callable[[TextFile, Any], "SourceMap"]:
        """Makes the source map from a file's text and what the format's reader made of it."""


class Copier(Protocol):
    """What `copier.py` offers, in a format whose records are copied as written, not converted."""

    def copy(
        self, records: Sequence[Record], options: Options, keys: Mapping[Record, str]
    ) -> tuple[str, list[Problem]]:
        """Returns one file's text with the records that are in this format, and any problems.

        `keys` has the new key for each record that has none.
        """

    def copy_linked(
        self, files: Mapping[LibraryFile, Sequence[int]], cited: Collection[str]
    ) -> dict[LibraryFile, str]:
        """Returns, for each file, a text with its chosen records and what the others need of it.

        `files` has the positions of the chosen records in each file, and `cited` all cited keys.
        """

    def link(self, files: Sequence[LibraryFile]) -> list[LibraryFile]:
        """Returns the files, with a copy for each whose records take values from another file."""


class Omitter(Protocol):
    """What the copier or else the writer offers, in a format that a build hands over as written."""

    def omit(self, file: TextFile, omitted: "Omitted") -> str:
        """Returns the text of a subset, without the variables that are omitted from each work."""


class StreamedRecord(NamedTuple):
    """One record as a streamer yields it, ready to be stored in an index."""

    key: str
    line: int
    text: str  # the record's value for `Rows.values`, as JSON
    other_names: Sequence[str]  # see `records.scan.other_names`


class NotStreamableError(Exception):
    """The streamer cannot handle this file. The reader must read it, or say what is wrong."""


class Streamer(Protocol):
    """What `streamer.py` offers, in a format whose usual files can be indexed record by record."""

    FACTS: dict[str, Any]  # for `Rows.facts`

    def stream(self, chunks: Iterable[bytes]) -> Iterator[StreamedRecord]:
        """Yields the records of a file whose bytes come in `chunks`.

        Raises NotStreamableError for an unusual file, possibly after some records were yielded.
        """


# A folder's `__init__.py` assigns its files to this type, so that mypy checks them.
Parts = tuple[Reader, Writer, Mapper]


class Format(NamedTuple):
    """One row of the table of formats. The format's modules are imported when first used."""

    name: str
    folder: str  # or, for a format that is only read, its module in `read_only`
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
    is_for_typst: bool = False  # Typst reads it, and Pandoc does not
    latex_package: str | None = None  # the one package that it is written for
    is_narrow: bool = False  # it leaves out most fields by design
    can_stream: bool = False
    is_read_only: bool = False  # it has a reader, but no writer or source map of its own
    # For a format with a copier: the format in which records from elsewhere are written.
    fallback: str | None = None

    @property
    def reader(self) -> Reader:
        if self.is_read_only:
            return cast(Reader, import_module(f"refman_core.formats.read_only.{self.folder}"))
        return cast(Reader, self._import("reader"))

    @property
    def writer(self) -> Writer:
        return cast(Writer, self._import("writer"))

    @property
    def mapper(self) -> Mapper:
        if self.is_read_only:
            return cast(Mapper, import_module("refman_core.formats.item_source_map"))
        return cast(Mapper, self._import("source_map"))

    @property
    def copier(self) -> Copier | None:
        """The format's copier, or None if its records are always converted."""
        return cast(Copier, self._import("copier")) if self.fallback else None

    @property
    def omitter(self) -> Omitter | None:
        """The format's omitter, or None if a build can do without the format's own text."""
        return cast(Omitter, self.copier or self.writer) if self.pandoc_extensions else None

    @property
    def streamer(self) -> Streamer | None:
        """The format's streamer, or None if its files are always read whole."""
        return cast(Streamer, self._import("streamer")) if self.can_stream else None

    def is_read_by_pandoc(self, path: str | None = None) -> bool:
        """Whether Pandoc reads this format from `path`, or else from a file of the usual name."""
        return (path or "".join(self.extensions[:1])).endswith(self.pandoc_extensions)

    def _import(self, name: str) -> object:
        return import_module(f"refman_core.formats.{self.folder}.{name}")
