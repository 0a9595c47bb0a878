"""What is in no format that refman reads, or is a second file joined to one that it reads."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from refman_core.formats.row import Format
from refman_core.system.problems import Problem, RefmanError, refusal
from refman_core.system.text_file import TextFile, marked_encoding

_FROM_SOURCE = "export the references from their database or manager as RIS, BibTeX or CSL-JSON"
_FROM_PAGE = "use the Export or Cite button on the publisher's page, and choose RIS or BibTeX"
SPLIT_ADVICE = "split the file there, and name both parts to `refman add` or `refman convert`"


class OtherFile(NamedTuple):
    """A kind of file that is no library: what to call it, how to know it, and the way out."""

    name: str
    signature: str  # a regular expression for its start
    advice: str = _FROM_SOURCE
    may_be_document: bool = False  # Pandoc reads citations, or at least text, from it

    def refuse(self, path: str, line: int | None = None) -> RefmanError:
        """Returns the error for a file of this kind."""
        return refusal(
            "format", f"{self.name}, which refman cannot read; {self.advice}", path, line
        )


_XML = r"\s*(?:<[?!][^<>]*>\s*)*"
_COLUMN = r"(?:Authors?|(?:Article |Document )?Title|(?:Publication )?Year|DOI|PMID|AU|TI)"
WEB_PAGE = OtherFile(
    "a saved web page", rf"(?i){_XML}(?:<!doctype html|<(?:html|head|body)[\s>])", _FROM_PAGE, True
)
SPREADSHEET = OtherFile("a spreadsheet (CSV)", rf'(?i)(?=.*[,;].*[,;])(?:.*[,;])?"?{_COLUMN}"?[,;]')
# The bytes of these are read as Latin-1.
_BINARY = (
    OtherFile("a PDF", r"\s*%PDF-", _FROM_PAGE),
    OtherFile("a spreadsheet", r"(?s)PK.*(?:xl/workbook|opendocument\.spreadsheet)"),
    OtherFile("an OpenDocument text", r"(?s)PK.*opendocument\.text", may_be_document=True),
    OtherFile("an EndNote library", r"(?s)PK.*(?:sdb/sdb\.eni|rdb/refs\.)", "export it as XML"),
    OtherFile(
        "a compressed archive", r"PK[\3\5]|\x1f\x8b", "unpack it, and name the file inside", True
    ),
    OtherFile(
        "an old Word or Excel file, or one with a password",
        r"\xd0\xcf\x11\xe0",
        f"save a document as .docx, or {_FROM_SOURCE}",
    ),
    OtherFile("a reference manager's own database", "SQLite format 3"),
    OtherFile("an RTF document", r"\{\\rtf", f"save it as .docx, or {_FROM_SOURCE}", True),
)
_FOR_PUBMED = "in PubMed, choose Send to, then Citation manager"
_TEXTS = (
    WEB_PAGE,
    OtherFile("Zotero's RDF", rf"{_XML}<rdf:RDF", "export it from Zotero as CSL JSON"),
    OtherFile("MODS XML", rf"{_XML}<(?:mods:)?mods"),
    OtherFile("Word's list of sources", rf"{_XML}<b:Sources"),
    OtherFile(
        "XML of another kind than PubMed's or EndNote's", rf"{_XML}<\w", may_be_document=True
    ),
    OtherFile(
        "Scopus's plain text", r"[#\s]*Scopus[#\s]+EXPORT DATE", "export it from Scopus as RIS"
    ),
    OtherFile("RefWorks' tagged text", r"\s*RT [A-Z].*\n[A-Z][A-Z0-9] ", "export it as RIS"),
    OtherFile("PubMed's summary or abstract text", r"(?s)\s*1[.:] .*\sPMID:\s", _FOR_PUBMED, True),
    OtherFile("a spreadsheet (tab-separated CSV)", rf'(?i)(?:.*\t)?"?{_COLUMN}"?\t'),
    SPREADSHEET,
)
COLOURED = OtherFile(
    "text with a terminal's colour codes", r"\n\x1b\[", "save it again without colours"
)
_HEAD_SIZE = 8192


def is_word_file(data: bytes) -> bool:
    """Whether the bytes are a .docx file."""
    return data.startswith(b"PK\3\4") and b"word/document" in data


def recognize_bytes(data: bytes) -> OtherFile | None:
    """Returns the kind of a file that is no plain text, or None."""
    # A zip file lists its parts at its end.
    text = (data[:_HEAD_SIZE] + data[_HEAD_SIZE:][-4 * _HEAD_SIZE :]).decode("latin-1")
    return next((kind for kind in _BINARY if re.match(kind.signature, text)), None)


def recognize_text(path: str, text: str) -> OtherFile | None:
    """Returns the kind of a text that is in none of refman's formats, or None."""
    start = text[:_HEAD_SIZE].lstrip("\ufeff")
    found = next((kind for kind in _TEXTS if re.match(kind.signature, start)), None)
    return found or (SPREADSHEET if path.lower().endswith((".csv", ".tsv")) else None)


class _Start(NamedTuple):
    """How a file of some kind starts. A pattern that opens with plain text is quick to find."""

    name: str
    pattern: str
    formats: tuple[str, ...] = ()  # whose readers take such text for their own


_YAML = ("csl-yaml", "cff", "hayagriva")
_JSON_NAME = r'"(?:id|type|title|author|records|items|metadata|status|DOI|abstract)"\s*:'
_HEADING = r'"?(?:Authors?|(?:Publication )?Year|DOI|PMID|Source title)"?'
_STARTS = (
    _Start("RIS", r"TY {1,2}- [A-Z]{3,7}\s*\n[A-Z][A-Z0-9] {1,2}-", ("ris",)),
    _Start("PubMed's text", r"PMID- ?[0-9]+\s*\n[A-Z]{2,4} {0,2}- ", ("nbib",)),
    _Start("PubMed's text", r"OWN - [A-Z]+\s*\n[A-Z]{2,4} {0,2}- ", ("nbib",)),
    _Start("EndNote's tagged text", r"%[0AT] .{1,999}\s*\n%\S ", ("endnote-tagged", "bib")),
    _Start("EndNote's tagged text", r"%0 [A-Z].{1,30}\s*\n%\S ", ("endnote-tagged",)),
    _Start("Web of Science's text", r"PT [A-Z]\s*\n[A-Z][A-Z0-9] (?! ?-)", ("web-of-science",)),
    _Start("PubMed's XML", r"<Pubmed(?:Book)?Article[\s>]", ("pubmed-xml",)),
    _Start("EndNote's XML", r"<records>\s*<record[\s>]", ("endnote-xml",)),
    _Start("XML of another kind", r"<(?:rdf:RDF|modsCollection|mods|b:Sources)\s"),
    _Start("BibTeX", r"@[A-Za-z]{3,20}\s*[{(][^,\n]{0,200},\s*[\w-]+\s*=", ("bib",)),
    _Start("JSON", rf'\{{\s*(?:{_JSON_NAME}|"[\w-]+"\s*:.{{0,200}}?\s*{_JSON_NAME})', _YAML),
    _Start("CSL-YAML", r"references:\s*\n\s*- ", _YAML),
    _Start("CSL-YAML", r"- id: .*\n\s+[\w-]+:", _YAML),
    _Start("a CITATION.cff", r"cff-version:", _YAML),
    _Start("RefWorks' tagged text", r"RT [A-Z][a-z][A-Za-z, ]{2,30}\n(?:SR|ID|A1|T1) (?! ?-)"),
    _Start("Scopus's plain text", r"Scopus\s+EXPORT DATE"),
    _Start("a spreadsheet", rf'Title"?[,;\t](?:[^\n]{{0,200}}[,;\t])?{_HEADING}(?:[,;\t]|\n)'),
    _Start("a spreadsheet", r"PT\tAU\t"),
)
# What opens a record, or else shows that the text before it was still in one.
_BOUNDS = {
    "ris": r"TY[ \t]+-|(?P<inside>\nER[ \t]+-|\nER\s*(?:\nTY[ \t]|\Z)(?!\s*EF))",
    "web-of-science": r"PT [A-Z]\s*\n|(?P<inside>\nER(?![ \t]+-))",
    "endnote-tagged": r"%0 |\n[ \t]*\n%|(?P<inside>\n%\S )",
    "pubmed-xml": r"<Pubmed(?:Book)?Article[\s>]|(?P<inside></Pubmed(?:Book)?Article>)",
    "endnote-xml": r"<record[\s>]|(?P<inside></record>)",
    "bib": r"\n[ \t]*@|(?P<inside>\n\}[ \t]*(?:\n|\Z))",
}
_ENDED = ("ris", "web-of-science", "pubmed-xml", "endnote-xml")  # whose records have a closing tag
_AFTER_YAML = rf"^[ \t]*+(?:references:|cff-version:|- +id:)|\{{\s*{_JSON_NAME}"
_GLUED_TO_YAML = (
    rf"\ufeff(?:references:|---|- +id:)"
    r"|\n(?:\.\.\.|---)(?:---\n(?=references:|- +id:)|references:|- +id:)"
    rf"|[\[{{](?<=[\w.\ufeff].)\s*\{{?\s*{_JSON_NAME}"
)
# An entry that was commented out on purpose has its @ after the % or a space.
_GLUED_TO_COMMENT = (
    r"%(?<![^\n]%)[^\n@]{1,999}(?<![\s%])@[A-Za-z]{3,20}\{[^,\s]{1,200},\s*[\w-]+\s*="
)
_DECLARED = r"""<\?xml[^<>]*encoding=["']([\w-]+)"""


def find_second_file(file: TextFile, format: Format) -> Problem | None:
    """Returns an error at the start of a second file that this format's reader would not read."""
    if format.syntax == "json" or format.name == "word":  # whose readers refuse any more text
        return None
    unread = _find_unread_yaml(file) if format.syntax == "yaml" else None
    unread = _find_entry_in_comment(file) if format.name == "bib" else unread
    return _find_other_format(file, format) or unread


def _find_entry_in_comment(file: TextFile) -> Problem | None:
    """Returns an error at an entry that was joined to a last line that is a comment."""
    if not (found := re.search(_GLUED_TO_COMMENT, file.text)):
        return None
    message = "an entry starts inside this comment, and is not read; start a new line before its @"
    return Problem("format", "error", message, file.path, file.line_at(found.start()))


def _find_other_format(file: TextFile, format: Format) -> Problem | None:
    """Returns an error at the first place where the text goes on in another format."""
    found = [
        (at, start.name)
        for start in _STARTS
        if format.name not in start.formats
        and (at := next(_find_outside_values(file.text, start, format.name), None)) is not None
    ]
    if not found:
        return _find_other_declaration(file)
    at, name = min(found)
    message = f"{name} starts here, in a file that is read as {format.name}; {SPLIT_ADVICE}"
    return Problem("format", "error", message, file.path, file.line_at(at))


def _find_outside_values(text: str, start: _Start, format: str) -> Iterator[int]:
    pattern, done = re.compile(start.pattern), 0
    bounds = re.finditer(_BOUNDS[format], text) if format in _BOUNDS else iter(())
    bound, has_opened = None, text.startswith(("%", "@"))
    while found := pattern.search(text, done):
        at, done = found.span()
        while (not bound or bound.start() < at) and (following := next(bounds, None)):
            has_opened = has_opened or following.start() < at
            bound = following
        if bound and bound.start() >= at and bound["inside"] and has_opened:
            continue
        if format in _ENDED or not _is_mentioned(text, at):
            yield at


def _is_mentioned(text: str, at: int) -> bool:
    """Whether the offset is in an indented line, or follows a space, as text in a value does."""
    line = text[max(text.rfind("\n", max(at - 1000, 0), at) + 1, at - 1000) : at]
    if line.isspace() and text[max(at - 100, 0) : at].rstrip().endswith("["):
        return False  # the first record of a JSON array
    return line.endswith((" ", "\t"))


def _find_other_declaration(file: TextFile) -> Problem | None:
    """Returns an error for a second XML file, which was decoded as the first one asks."""
    if file.encoding.startswith("utf") or file.is_guessed:
        return None
    declared = list(re.finditer(_DECLARED, file.text))
    for other in declared[1:]:
        if other[1].lower() != declared[0][1].lower():
            return _other_encoding(file.path, file.line_at(other.start()))
    return None


def refuse_mixed_encodings(path: str, data: bytes) -> None:
    """Raises RefmanError if only a part of the bytes is UTF-16."""
    encoding = marked_encoding(data)
    if encoding.startswith("utf-8"):
        found = re.search(rb"(?:\xff\xfe|\xfe\xff\0)(?:[\n\r -~]\0){4}", data)
        before = data[: found.start()].decode("latin-1") if found else None
    else:
        # Chinese and Japanese may pass for ASCII too, but not for lines of words.
        runs = re.finditer(rb"[\t\n\r -~]{40,}", data)
        found = next((run for run in runs if b"\n" in run[0] and run[0].count(b" ") > 2), None)
        before = data[: found.start()].decode(encoding, "replace") if found else None
    if before is not None:
        raise RefmanError(_other_encoding(path, before.count("\n") + 1))


def _other_encoding(path: str, line: int) -> Problem:
    message = f"a file in another encoding starts here; {SPLIT_ADVICE}"
    return Problem("encoding", "error", message, path, line)


def _find_unread_yaml(file: TextFile) -> Problem | None:
    """Returns an error at the second of two YAML files, of which only one would be read."""
    text = file.text
    first = re.search(r"(?m)^(?!---|[#%]|\s*$).", text)
    end = re.compile(r"\n(?:---|\.\.\.)(?!\S)|\n%").search(text, first.start() if first else 0)
    second = (
        (end and re.compile(_AFTER_YAML, re.M).search(text, end.end()))
        or re.search(_GLUED_TO_YAML, text)
        or _find_repeat(re.finditer(r"(?m)(^references|cff-version(?<![ \t].{11})):", text))
        or _find_library_in_cff(text)
    )
    if not second:
        return None
    message = f"a second YAML file seems to start here, and only one is read; {SPLIT_ADVICE}"
    return Problem("format", "error", message, file.path, file.line_at(second.end() - 1))


def _find_repeat(names: Iterator[re.Match[str]]) -> re.Match[str] | None:
    seen = set()
    for name in names:
        if name[1] in seen:
            return name
        seen.add(name[1])
    return None


def _find_library_in_cff(text: str) -> re.Match[str] | None:
    """CFF has `references` too, but they have no ids. Returns the later of the two starts."""
    version = re.search(r"cff-version:(?<![ \t].{12})", text)
    library = version and re.search(r"(?m)^\ufeff?references:(?=\s*\n\s*- +id:)", text)
    return max(version, library, key=re.Match.start) if version and library else None
