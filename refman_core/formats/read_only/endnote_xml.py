"""EndNote's XML, which Mendeley, Zotero and Bookends export too, as a library."""

from xml.etree.ElementTree import Element

from refman_core.csl.variables import words
from refman_core.formats.mapped_file import MappedFile, Reading, assemble
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.ris import endnote
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.xml import read_xml
from refman_core.syntax.xml_records import on_one_line, text_of
from refman_core.system.text_file import TextFile

# Each element, with its tag in RIS.
_FIELDS = """
    ref-type:TY authors:AU secondary-authors:A2 tertiary-authors:A3 subsidiary-authors:A4 title:TI
    secondary-title:T2 tertiary-title:T3 alt-title:J2 short-title:ST full-title:JO abbr-1:JA
    volume:VL number:M1 issue:IS num-vols:NV edition:ET section:SE keywords:KW year:PY pub-dates:DA
    pub-location:CY publisher:PB isbn:SN accession-num:AN call-num:CN abstract:AB notes:N1
    work-type:M3 related-urls:UR web-urls:UR custom1:C1 custom2:C2 custom3:C3 custom7:C7
    electronic-resource-num:DO remote-database-name:DB remote-database-provider:DP language:LA
    access-date:Y2 secondary-volume:SV pages:SP
"""
_TAGS = dict(pair.split(":") for pair in _FIELDS.split())
_GROUPS = words("contributors titles periodical dates urls")
_LISTS = words("""
    authors secondary-authors tertiary-authors subsidiary-authors translated-authors keywords
    pub-dates related-urls web-urls pdf-urls text-urls image-urls alt-periodical
""")
# These say where the record was on the computer that exported it.
_PASSED_OVER = words("database source-app foreign-keys")
_RICH = words("title secondary-title tertiary-title short-title abstract")
_FACES = {"italic": "i", "subscript": "sub", "superscript": "sup"}


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    records = read_xml(file, "record", to_reading)
    return assemble(file, "endnote-xml", endnote.with_labels_as_keys(records, "label"))


def to_reading(record: Element) -> Reading:
    """Returns a `record` element as an item without an id."""
    fields: Lines = []
    _add_children(record, fields)
    return endnote.to_reading(fields, _TAGS)


def _add_children(parent: Element, fields: Lines) -> None:
    for element in parent:
        name = element.tag
        if name in _GROUPS:
            _add_children(element, fields)
        elif name in _LISTS:
            fields += [(name, text_of(member)) for member in element]
        elif name == "ref-type":  # whose number means another type in Mendeley
            fields.append((name, element.get("name") or text_of(element)))
        elif name not in _PASSED_OVER:
            fields.append((name, _read_rich(element) if name in _RICH else text_of(element)))


def _read_rich(element: Element) -> str:
    """Returns the text with its italics and indexes. A face on the whole field means nothing."""
    if len(element) < 2:
        return text_of(element)
    pieces = [element.text or ""]
    for run in element:
        text = "".join(run.itertext())
        for face in run.get("face", "").split():
            if face in _FACES and (inner := text.strip()):
                text = text.replace(inner, f"<{_FACES[face]}>{inner}</{_FACES[face]}>")
        tail = run.tail or ""
        pieces += [text, "" if "\n" in tail and tail.isspace() else tail]
    return on_one_line("".join(pieces))
