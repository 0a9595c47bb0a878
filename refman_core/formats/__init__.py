"""The table of formats. Each has a folder here, and `row.py` says what a folder must offer."""

import os
import re

from refman_core.formats.row import Format
from refman_core.records.record import LibraryFile
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile, read_text

_JSON = r'\A\s*(?:\[\s*(?:\{\s*["}]|\]|\Z)|\{\s*["}])'
_BIB = Format(
    "bib",
    "bibtex",
    (".bib", ".bibtex", ".biblatex"),
    pandoc_extensions=(".bib", ".bibtex"),
    is_for_latex=True,
)
_ROWS = (
    Format(
        "csl-json",
        "csl_json",
        (".json",),
        signature=_JSON,
        pandoc_extensions=(".json",),
        syntax="json",
        is_native=True,
        is_csl=True,
        keeps_custom=True,
        can_stream=True,
    ),
    Format(
        "csl-yaml",
        "csl_yaml",
        (".yaml", ".yml"),
        signature=r'^references\s*:|\A\s*\{\s*"?references\b|'
        r"\A(?>(?:\s*+(?:#|%YAML|---).*+)*)\s*-\s+[\w-]+\s*:\s",
        pandoc_extensions=(".yaml", ".yml"),
        syntax="yaml",
        is_csl=True,
        keeps_custom=True,
    ),
    # Under another extension, BibJSON goes to CSL-JSON's reader, which knows it by its fields.
    Format("bibjson", "bibjson", (".bibjson",), signature=_JSON, syntax="json", keeps_custom=True),
    # Pandoc does read RIS, but too little of it.
    Format("ris", "ris", (".ris",), signature=r"^(?i:TY)\s\s?[-–]\s"),
    # The dialects of BibTeX that can be written.
    _BIB._replace(name="bibtex", is_narrow=True),
    _BIB._replace(name="bibtex+", is_narrow=True),
    _BIB._replace(name="natbib", latex_package="natbib"),
    _BIB._replace(name="biblatex", latex_package="biblatex"),
    # What every BibTeX file is read as. As an output, it means entries as they are written.
    _BIB._replace(signature=r"^[ \t]*@[\w-]+\s*[{(]", fallback="natbib"),
)

FORMATS = {row.name: row for row in _ROWS}
NAMES = tuple(row.name for row in _ROWS if not row.fallback)  # those that a user can ask for
EXTENSIONS = frozenset(extension for row in _ROWS for extension in row.extensions)
NATIVE = next(row for row in _ROWS if row.is_native)
BY_LATEX_PACKAGE = {row.latex_package: row for row in _ROWS if row.latex_package}


def of(source: LibraryFile) -> Format:
    """Returns the format that the file was read as."""
    return FORMATS[source.format]


def by_extension(path: str) -> Format | None:
    """Returns the format that the file's extension suggests, or None for an unknown extension."""
    extension = os.path.splitext(path)[1].lower()
    return next((row for row in reversed(_ROWS) if extension in row.extensions), None)


def is_yaml(path: str) -> bool:
    """Whether the file has a YAML extension. Such a file may hold metadata, not a library."""
    return bool((row := by_extension(path)) and row.syntax == "yaml")


def detect(file: TextFile) -> Format:
    """Returns the file's format, judged by its content or, failing that, by its extension.

    An empty file with an unknown extension counts as CSL-JSON. Raises RefmanError if neither the
    content nor the extension shows a format.
    """
    named = by_extension(file.path)
    for row in sorted(_ROWS, key=lambda row: row is not named):
        if row.signature and re.search(row.signature, file.text, re.M):
            return row
    if named or not file.text.strip():
        return named or NATIVE
    message = "not a bibliography in a format that refman reads; export it as CSL-JSON or BibTeX"
    raise refusal("format", message, file.path)


def open_file(path: str) -> LibraryFile:
    """Reads a library file of any format, without the index. Raises RefmanError."""
    return open_text(read_text(path))


def open_text(file: TextFile) -> LibraryFile:
    """Reads a library of any format from text that is in memory. Raises RefmanError."""
    return detect(file).reader.read(file)
