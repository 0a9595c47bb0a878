"""The table of formats. `row.py` says what the modules of each must offer."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from refman_core.formats.row import Format
from refman_core.records.record import LibraryFile
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import STDIN, TextFile, decode, read_bytes

_JSON = r'\A\s*(?:\[\s*(?:\{\s*["}]|\]|\Z)|\{\s*["}])'
_SKIPPED = r"(?>\s+|<!--(?s:.*?)-->|<\?[^<>]*>|<!DOCTYPE[^\[>]*(?:\[(?s:.*?)\]\s*)?>)*+"
_XML = rf"\A\ufeff?{_SKIPPED}"  # up to the root element
_RIS = r"^\ufeff?(?i:TY)\s\s?[-–]\s|(?:^|\A\s+)TY[ \t:–—-]{1,8}[A-Z]{3,7}[ \t]*$"
# A first key with fields under it, of which one is a type.
_HAYAGRIVA = (
    r"\A(?>(?:\s*+(?:#|%YAML|---).*+)*)\s*+[^\s\[{@%<-].*:[ \t]*+(?:[#&].*+)?\n"
    r"(?:(?:[ \t#].*+)?\n){0,50}?[ \t]++type:[ \t]++[\"']?[A-Za-z]"
    r"(?!(?s:.*?)^(?:references|items|id|cff-version)\s*:)"
)
_NO_TEXT = rb"PK|\s*%PDF-|[\x1f\xd0]|SQLite|\{\\"  # see `other_files`
_READ_ONLY = partial(Format, is_read_only=True)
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
    # It comes before CSL-YAML, for which the extensions stand. That format's reader knows it too.
    Format(
        "hayagriva",
        "hayagriva",
        (".yml", ".yaml"),
        signature=_HAYAGRIVA,
        syntax="yaml",
        is_for_typst=True,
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
    Format("ris", "ris", (".ris",), signature=_RIS),
    # What databases and managers export. An extension that other files have too is not listed.
    _READ_ONLY("nbib", "nbib", (".nbib",), r"^\ufeff?(?:PMID\s?-\s*[0-9]|OWN - [A-Z])"),
    _READ_ONLY("pubmed-xml", "pubmed_xml", (), rf"{_XML}<Pubmed(?:Book)?Article"),
    _READ_ONLY("endnote-tagged", "endnote_tagged", (".enw",), r"^%0 \w|^%[AT] .*\n\s*%[A-Z0-9] "),
    _READ_ONLY("endnote-xml", "endnote_xml", (), rf"{_XML}(?:<xml[^<>]*>{_SKIPPED})?<records\b"),
    _READ_ONLY(
        "web-of-science",
        "web_of_science",
        (".ciw",),
        r"^FN .*\n\s*VR [0-9]|^PT [A-Z]\s*\n[A-Z][A-Z0-9] (?! -)",
    ),
    _READ_ONLY(
        "cff", "cff", (), r"""\A(?s:.{0,65536}?)^["']?cff-version["']?\s*:""", syntax="yaml"
    ),
    _READ_ONLY("word", "word", (), r"\AADDIN "),
    # The dialects of BibTeX that can be written.
    _BIB._replace(name="bibtex", is_narrow=True),
    _BIB._replace(name="bibtex+", is_narrow=True),
    _BIB._replace(name="natbib", latex_package="natbib"),
    _BIB._replace(name="biblatex", latex_package="biblatex"),
    # What every BibTeX file is read as. As an output, it means entries as they are written.
    _BIB._replace(signature=r"^[ \t]*@[\w-]+\s*[{(]", fallback="natbib"),
)

FORMATS = {row.name: row for row in _ROWS}
NAMES = tuple(row.name for row in _ROWS if not (row.fallback or row.is_read_only))  # for --to
EXTENSIONS = frozenset(extension for row in _ROWS for extension in row.extensions)
_START = 100_000  # how far into a file its first record is looked for, before the whole is
NATIVE = next(row for row in _ROWS if row.is_native)
FOR_TYPST = next(row for row in _ROWS if row.is_for_typst)
BY_LATEX_PACKAGE = {row.latex_package: row for row in _ROWS if row.latex_package}


def of(source: LibraryFile) -> Format:
    """Returns the format that the file was read as."""
    return FORMATS[source.format]


def by_extension(path: str) -> Format | None:
    """Returns the format that the file's extension suggests, or None for an unknown extension."""
    extension = os.path.splitext(path)[1].lower()
    return next((row for row in reversed(_ROWS) if extension in row.extensions), None)


def writable_by_extension(path: str, own: Format | None = None) -> Format | None:
    """As `by_extension`, for a file to write. Raises RefmanError for a format that is only read.

    An extension that several formats have stands for `own`, the library's format, if that is one.
    """
    if own and path.lower().endswith(own.extensions):
        return own
    if (format := by_extension(path)) and format.is_read_only:
        message = f"refman reads the {format.name} format, but does not write it"
        raise refusal("usage", f"{message}; end the name in .ris, .bib or .json", path)
    return format


def is_yaml(path: str) -> bool:
    """Whether the file has a YAML extension. Such a file may hold metadata, not a library."""
    return bool((row := by_extension(path)) and row.syntax == "yaml")


def detect(file: TextFile) -> Format:
    """Returns the file's format, judged by its content or, failing that, by its extension.

    An empty file with an unknown extension counts as CSL-JSON. Raises RefmanError if neither the
    content nor the extension shows a format.
    """
    named = by_extension(file.path)
    if named and _find_signature(named, file.text) is not None:
        return named
    if not file.text.strip():
        return named or NATIVE
    from refman_core.formats import other_files

    other = other_files.recognize_text(file.path, file.text)
    found = None if other is other_files.WEB_PAGE else by_content(file.text)
    # A web page may show a record with markup in it, and any text may have an @ at a line's start.
    if found and not (other and found.is_for_latex):
        return found
    if other:
        raise other.refuse(file.path)
    if named:
        return named
    advice = "export it as CSL-JSON, BibTeX or RIS"
    raise refusal(
        "format", f"not a bibliography in a format that refman reads; {advice}", file.path
    )


def by_content(text: str) -> Format | None:
    """Returns the format whose signature comes first in the text, or None if it has none."""
    for part in (text[:_START], text):
        found = {row: at for row in _ROWS if (at := _find_signature(row, part)) is not None}
        if found:
            return min(found, key=found.__getitem__)
    return None


def _find_signature(row: Format, text: str) -> int | None:
    found = re.search(row.signature, text, re.M) if row.signature else None
    return found.start() if found else None


def open_file(path: str) -> LibraryFile:
    """Reads a library file of any format, without the index. Raises RefmanError."""
    return open_text(decode_library(STDIN if path == "-" else path, read_bytes(path)))


def link(files: Sequence[LibraryFile]) -> list[LibraryFile]:
    """Returns the files of a library as they read together, as BibTeX reads .bib files.

    A build must not ask for this, as Pandoc reads each file by itself.
    """
    linked = list(files)
    for row, count in Counter(map(of, files)).items():
        if count > 1 and row.copier:
            linked = row.copier.link(linked)
    return linked


def decode_library(path: str, data: bytes) -> TextFile:
    """Returns a library's bytes as text, which for a Word file is that of its citations.

    Raises RefmanError if they are no text, naming the kind of file where that is known.
    """
    if re.match(_NO_TEXT, data):
        from refman_core.formats import other_files

        if other_files.is_word_file(data):
            from refman_core.formats.read_only.word import to_text

            return to_text(path, data)
        if other := other_files.recognize_bytes(data):
            raise other.refuse(path)
    if b"\0" in data:
        from refman_core.formats import other_files

        other_files.refuse_mixed_encodings(path, data)
    return decode(path, data)


def open_text(file: TextFile, is_for_index: bool = False) -> LibraryFile:
    """Reads a library of any format from text that is in memory. Raises RefmanError."""
    format = detect(file)
    # Pandoc builds from the others whatever follows, so only `open_inputs` asks about them.
    if not format.pandoc_extensions:
        from refman_core.formats import other_files

        if coloured := re.search(other_files.COLOURED.signature, file.text):  # which hide a tag
            raise other_files.COLOURED.refuse(file.path, file.line_at(coloured.end()))
        if problem := other_files.find_second_file(file, format):
            raise RefmanError(problem)
    return format.reader.read(file, is_for_index)
