"""The table of formats, and telling a file's format. A format's module is loaded when needed."""

import os
import re
from collections.abc import Callable, Sequence
from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple

from refman_core.csl.variables import Item
from refman_core.records.record import LibraryFile, Record
from refman_core.records.rows import Rows
from refman_core.system.problems import Problem, refusal
from refman_core.system.text_file import TextFile, read_text


class Options(NamedTuple):
    """How to write records."""

    format: str
    # For a "build", Pandoc is to read the file in the library's place: a record that is in the
    # right format already is not reshaped. A "conversion" is for keeps, and names all it drops.
    purpose: Literal["listing", "build", "conversion"] = "listing"
    keep_fields: Sequence[str] = ()
    library: Sequence[LibraryFile] = ()  # all its files: one may hold the macros for another
    language: str | None = None  # decides how the titles of BibTeX entries are read
    attachments: str | None = None
    progress: Callable[[int], None] = lambda done: None
    records: Sequence[Record] = ()  # for a writer: where each item came from


Reader = Callable[[TextFile], LibraryFile]
Writer = Callable[[Sequence[Item], Options], tuple[str, list[Problem]]]


class Format(NamedTuple):
    module: str  # has `read` and `unpacked`, or `write`, or all three
    extensions: tuple[str, ...]  # the first is the one that is written


_BIB = (".bib", ".bibtex", ".biblatex")
FORMATS = {
    "csl-json": Format("csl_json.reader", (".json",)),
    "csl-yaml": Format("csl_yaml.reader", (".yaml", ".yml")),
    "bibjson": Format("bibjson", (".bibjson",)),
    "ris": Format("ris", (".ris",)),
    "bibtex": Format("bibtex.writer", _BIB),
    "bibtex+": Format("bibtex.writer", _BIB),
    "natbib": Format("bibtex.writer", _BIB),
    "biblatex": Format("bibtex.writer", _BIB),
    # What every BibTeX file is read as. As an output, it means entries as they are written.
    "bib": Format("bibtex.reader", _BIB),
}
NAMES = tuple(name for name in FORMATS if name != "bib")
EXTENSIONS = frozenset(extension for each in FORMATS.values() for extension in each.extensions)

# Tried in order, after the one that the extension suggests.
_SIGNS = {
    "csl-json": r'\A\s*(?:\[\s*(?:\{\s*["}]|\]|\Z)|\{\s*["}])',
    "csl-yaml": r'^references\s*:|\A\s*\{\s*"?references\b|'
    r"\A(?>(?:\s*+(?:#|%YAML|---).*+)*)\s*-\s+[\w-]+\s*:\s",
    "ris": r"^(?i:TY)\s\s?[-–]\s",
    "bib": r"^[ \t]*@[\w-]+\s*[{(]",
}


def pandoc_reads(name: str, path: str) -> bool:
    """Whether Pandoc reads a file of this name that was written in this format."""
    # It does read RIS, but too little of it.
    known = set(FORMATS[name].extensions) - {".biblatex", ".bibjson", ".ris"}
    return os.path.splitext(path)[1] in known


def by_extension(path: str) -> str | None:
    extension = os.path.splitext(path)[1].lower()
    return next((name for name in reversed(FORMATS) if extension in FORMATS[name].extensions), None)


def is_bibtex(name: str | None) -> bool:
    return name is not None and FORMATS[name].extensions == _BIB


def open_file(path: str) -> LibraryFile:
    return open_text(read_text(path))


def open_text(file: TextFile) -> LibraryFile:
    reader: Reader = _module(format_of(file)).read
    return reader(file)


def open_for_packing(file: TextFile) -> LibraryFile:
    """A format may save the memory for what only lint reads."""
    module = _module(format_of(file))
    reader: Reader = getattr(module, "read_for_packing", module.read)
    return reader(file)


def unpacked(name: str, rows: Rows) -> LibraryFile:
    source: LibraryFile = _module(name).unpacked(rows)
    source.lookup = rows.lookup
    return source


def write(items: Sequence[Item], options: Options) -> tuple[str, list[Problem]]:
    writer: Writer = _module(options.format).write
    return writer(items, options)


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{FORMATS[name].module}")


def format_of(file: TextFile) -> str:
    """By content, and by extension only where the content does not tell."""
    named = by_extension(file.path)
    if named == "bibjson" and re.search(_SIGNS["csl-json"], file.text):
        return named
    for name in sorted(_SIGNS, key=lambda name: name != named):
        if re.search(_SIGNS[name], file.text, re.M):
            return name
    if named:
        return named
    if not file.text.strip():
        return "csl-json"
    message = "not a bibliography in a format that refman reads; export it as CSL-JSON or BibTeX"
    raise refusal("format", message, file.path)
