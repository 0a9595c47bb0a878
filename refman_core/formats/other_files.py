"""Recognizing files that hold references in a form that refman does not read."""

import re
from typing import NamedTuple

from refman_core.system.problems import RefmanError, refusal

_FROM_SOURCE = "export the references from their database or manager as RIS, BibTeX or CSL-JSON"
_FROM_PAGE = "use the Export or Cite button on the publisher's page, and choose RIS or BibTeX"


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
_START = 8192


def is_word_file(data: bytes) -> bool:
    """Whether the bytes are a .docx file."""
    return data.startswith(b"PK\3\4") and b"word/document" in data


def recognize_bytes(data: bytes) -> OtherFile | None:
    """Returns the kind of a file that is no plain text, or None."""
    # A zip file lists its parts at its end.
    text = (data[:_START] + data[_START:][-4 * _START :]).decode("latin-1")
    return next((kind for kind in _BINARY if re.match(kind.signature, text)), None)


def recognize_text(path: str, text: str) -> OtherFile | None:
    """Returns the kind of a text that is in none of refman's formats, or None."""
    start = text[:_START].lstrip("\ufeff")
    found = next((kind for kind in _TEXTS if re.match(kind.signature, start)), None)
    return found or (SPREADSHEET if path.lower().endswith((".csv", ".tsv")) else None)
