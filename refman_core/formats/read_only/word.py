"""The works that Zotero, Mendeley or EndNote left in the citations of a Word file, as a library.

`to_text` unpacks the file into a text with the code of one citation on each line. A line number in
a message about a Word file is therefore the number of a citation.
"""

import base64
import binascii
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException

from refman_core.csl import items
from refman_core.csl.keys import is_plain
from refman_core.csl.note_variables import take_from_note
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import NAMES, Item
from refman_core.formats.item_file import NOTE_DISAGREES
from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.read_only.endnote_xml import to_reading
from refman_core.formats.tagged.xml import read_xml
from refman_core.records.record import Doubt
from refman_core.syntax import json_text, xml_records
from refman_core.system import limits
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import TextFile

_PART = re.compile(r"word/(?:document\d*|footnotes|endnotes)\.xml|docProps/custom\.xml")
_CITATION = re.compile(r"\s*(?:ADDIN\s+)?(?=ZOTERO_ITEM|CSL_CITATION|EN\.CITE|Mendeley Citation)")
# LibreOffice cannot write fields, so Zotero and Mendeley put their codes in numbered properties.
_PROPERTY = re.compile(r"((?:ZOTERO_BREF|Mendeley_Bookmark)_.*)_([0-9]{1,6})")
_MENDELEY_CITE = "MENDELEY_CITATION_v3_"
_SMALL = 64 * 1024**2  # any file may unpack to this size
_NO_CITATIONS = (
    "a Word file with no citations from Zotero, Mendeley or EndNote, which typed or unlinked ones "
    "are not; export the works from the reference manager as CSL-JSON, BibTeX or RIS"
)
_DAMAGED = "this citation's data is damaged; insert the citation again in Word"
_NO_DATA = "this citation does not hold its work; refresh the citations in Word, and save the file"


def _has_more_than(package: zipfile.ZipFile, data: bytes) -> bool:
    """Whether other bytes stand before or after the archive, which zipfile would pass over."""
    end = data.rfind(b"PK\5\6") + 22 + len(package.comment)  # its last record has 22 bytes
    start = min((part.header_offset for part in package.infolist()), default=0)
    return start > 0 or bool(data[end:].strip(b"\0 \r\n"))


def to_text(path: str, data: bytes) -> TextFile:
    """Returns the citations of a Word file. Raises RefmanError if it has none, or is damaged."""
    codes: list[str] = []
    try:
        with zipfile.ZipFile(BytesIO(data)) as package:
            if _has_more_than(package, data):
                message = "more than one file is joined here; name each to refman by itself"
                raise refusal("format", message, path)
            parts = [part for part in package.infolist() if _PART.fullmatch(part.filename)]
            most = min(limits.FILE_BYTES, max(_SMALL, limits.GROWTH * len(data)))
            if sum(part.file_size for part in parts) > most:  # zipfile reads no more than that
                message = f"it unpacks to more than the limit of {most // 1024**2:,} MiB"
                raise refusal("limit", f"{message}; split the document", path)
            for part in sorted(parts, key=lambda part: "word/document" not in part.filename):
                collector = _Collector(path)
                parser = xml_records.make_parser(collector)
                with package.open(part) as stream:
                    while chunk := stream.read(1024**2):
                        parser.feed(chunk)
                parser.close()
                codes += collector.list_codes()
    except DefusedXmlException:
        message = "it declares XML entities, which Word never does; save it again in Word"
        raise refusal("limit", message, path) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        ParseError,
        EOFError,
        RuntimeError,
        ValueError,
        OSError,
        LookupError,
    ):
        message = "a damaged Word file; open it in Word and save it again"
        raise refusal("format", message, path) from None
    lines = [
        "ADDIN " + re.sub(r"[\r\n]", " ", code[found.end() :]).rstrip("\0 ")
        for code in codes
        if (found := _CITATION.match(code))
    ]
    if not lines:
        raise refusal("format", _NO_CITATIONS, path)
    return TextFile(path, "\n".join(lines) + "\n", "utf-8")


class _Collector:
    """A parser's target that collects the field codes in one part of a Word file."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._codes: list[list[str]] = []  # each in pieces
        self._open: list[list[str]] = []  # the fields that have begun, the innermost last
        self._properties: dict[str, dict[int, list[str]]] = {}
        self._text: list[str] | None = None  # where character data goes
        self._depth = 0
        self._unread_below = 0  # the depth of a tracked deletion, or of a second copy of a text box

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise refusal("limit", xml_records.TOO_DEEP, self._path)
        name = tag.rpartition("}")[2]
        if self._unread_below:
            return
        if name in ("del", "moveFrom", "Fallback"):
            self._unread_below = self._depth
        elif name == "instrText" and self._open:
            self._text = self._open[-1]
        elif name == "fldData":
            self._text = []
        elif name in ("fldChar", "fldSimple", "tag", "property"):
            self._start_field(name, {key.rpartition("}")[2]: v for key, v in attributes.items()})

    def _start_field(self, name: str, attributes: dict[str, str]) -> None:
        if attributes.get("fldCharType") == "begin":
            self._open.append([])
            self._codes.append(self._open[-1])
        elif attributes.get("fldCharType") == "end" and self._open:
            self._open.pop()
        elif name == "fldSimple":
            self._codes.append([attributes.get("instr", "")])
        elif name == "tag" and (value := attributes.get("val", "")).startswith(_MENDELEY_CITE):
            self._codes.append(["CSL_CITATION ", _decode(value.removeprefix(_MENDELEY_CITE))])
        elif found := _PROPERTY.fullmatch(attributes.get("name", "")):
            self._text = self._properties.setdefault(found[1], {}).setdefault(int(found[2]), [])

    def data(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._unread_below == self._depth:
            self._unread_below = 0
        self._depth -= 1
        # EndNote stores a long citation here, in a field inside one that has the same data.
        if self._text and tag.endswith("fldData"):
            code = ["EN.CITE ", _decode("".join(self._text))]
            self._codes += [code] if "<EndNote" in code[1] and code not in self._codes[-3:] else []
        self._text = None

    def list_codes(self) -> list[str]:
        """Returns the codes in the order of the text."""
        for pieces in self._properties.values():
            self._codes.append([text for number in sorted(pieces) for text in pieces[number]])
        codes = map("".join, self._codes)
        return [
            code for code in codes if not re.fullmatch(r"\s*ADDIN EN\.CITE(?:\.DATA)?\s*", code)
        ]


def _decode(encoded: str) -> str:
    try:
        return base64.b64decode(encoded + "==").decode(errors="replace")
    except (binascii.Error, ValueError):
        return ""


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`. A work that is cited several times is one record.

    Works are told apart by their fields, because Mendeley numbers those of each citation from 1.
    """
    records: dict[object, tuple[int, Reading]] = {}
    for line, code in enumerate(file.text.split("\n")[:-1], 1):
        for reading in _read_citation(file._replace(text=code), line):
            identity = line if reading.fault else json.dumps(reading.item, sort_keys=True)
            records.setdefault(identity, (line, reading))
    return assemble(file, "word", records.values())


def _read_citation(code: TextFile, line: int) -> list[Reading]:
    try:
        if code.text.startswith("ADDIN EN.CITE"):
            readings = [reading for _, reading in read_xml(code, "record", to_reading)]
        else:
            readings = list(_read_csl(code))
    except RefmanError as error:
        if error.problems[0].rule == "limit":
            raise RefmanError(error.problems[0]._replace(line=line)) from None
        return [Reading(code.text, fault=_DAMAGED)]
    return readings or [Reading(code.text, fault=_NO_DATA)]


def _read_csl(code: TextFile) -> Iterator[Reading]:
    written = code.text[code.text.find("{") : code.text.rfind("}") + 1]
    citation = json_text.load(code._replace(text=written))
    cited = citation.get("citationItems") if isinstance(citation, dict) else None
    if isinstance(cited, list):
        for each in cited:
            if isinstance(each, dict) and isinstance(each.get("itemData"), dict):
                yield require_content(_to_reading(each["itemData"]), code.text)
            else:
                yield Reading(code.text, fault=_NO_DATA)


def _to_reading(data: Item) -> Reading:
    """Returns the item without the manager's own id, and without Mendeley's empty name parts."""
    item, clashes = take_from_note(items.normalize(data))
    del item["custom"]["uuid"]
    item.pop("id", None)
    for role in NAMES & item.keys():
        item[role] = [_drop_empty(name) for name in item[role]]
    if is_plain(key := item.get("citation-key", "")):
        item["id"] = key
    doubts = [Doubt(variable, value, NOTE_DISAGREES) for variable, value in clashes]
    return Reading(RawItem(_drop_empty(item)), doubts)


def _drop_empty(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value or type(value) is int}
