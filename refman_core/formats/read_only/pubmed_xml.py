"""A file of PubMed's XML as a library.

A record is read as MEDLINE's tagged fields, so that both formats give one item. An element that
MEDLINE has no tag for keeps its own name.
"""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from refman_core.csl.variables import words
from refman_core.formats.mapped_file import MappedFile, assemble
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.read_only.nbib import to_reading
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.xml import read_xml
from refman_core.syntax.xml_records import text_of
from refman_core.system.text_file import TextFile

_MARKUP = {name: name for name in ("i", "b", "sub", "sup")}
# Elements that only group others.
_GROUPS = words("""
    MedlineCitation Article Journal JournalIssue MedlineJournalInfo PubmedData BookDocument Book
    Publisher PubmedBookData PublicationTypeList KeywordList MeshHeadingList ArticleIdList
""")
_TAGS = {
    "ArticleTitle": "TI",
    "BookTitle": "BTI",
    "VernacularTitle": "TT",
    "CollectionTitle": "CTI",
    "VolumeTitle": "VTI",
    "Title": "JT",
    "ISOAbbreviation": "TA",
    "MedlineTA": "TA",
    "Volume": "VI",
    "Issue": "IP",
    "Edition": "EN",
    "PublisherName": "PB",
    "PublisherLocation": "PL",
    "Country": "PL",
    "ISSN": "IS",
    "ISSNLinking": "IS",
    "Isbn": "ISBN",
    "PMID": "PMID",
    "Language": "LA",
    "PublicationType": "PT",
    "Keyword": "OT",
    "NlmUniqueID": "JID",
    "PublicationStatus": "PST",
    "CoiStatement": "COIS",
}


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    records = read_xml(file, "Pubmed(?:Book)?Article", lambda record: to_reading(to_lines(record)))
    return assemble(file, "pubmed-xml", records)


def to_lines(parent: Element) -> Lines:
    """Returns the fields of a PubmedArticle or PubmedBookArticle, or of a group inside it."""
    lines: Lines = []
    for element in parent:
        name = element.tag
        if name in _TAGS:
            lines.append((_TAGS[name], text_of(element, _MARKUP)))
        elif name in _GROUPS:
            lines += to_lines(element)
        elif name in _READERS:
            lines += _READERS[name](element)
        else:
            parts = element if name.endswith(("List", "History", "Sections")) else (element,)
            lines += [(name, _flatten(part)) for part in parts]
    return lines


def _flatten(element: Element) -> str:
    text = " ".join(" ".join(element.itertext()).split())
    label = element.get("PubStatus") or element.get("RefType")
    return f"{text} [{label}]" if label else text


def _read_people(people: Element) -> Lines:
    lines: Lines = []
    tag = "FED" if people.get("Type") == "editors" else "FAU"
    for person in people:
        parts = {part.tag: part for part in person}
        given = text_of(parts.get("ForeName")) or text_of(parts.get("Initials"))
        name = (text_of(parts.get("LastName")), given, text_of(parts.get("Suffix")))
        if person.get("ValidYN") == "N":  # a misspelling that an erratum has corrected
            lines.append(("InvalidAuthor", _flatten(person)))
        elif "CollectiveName" in parts:
            group = text_of(parts["CollectiveName"], _MARKUP)
            lines.append(("CN", group) if tag == "FAU" else ("ED", f"{group.replace(',', ',,')},"))
        else:
            lines.append((tag, ", ".join(filter(None, name))))
        lines += [("AUID", text_of(each)) for each in person.findall("Identifier")]
        lines += [("AD", text_of(each)) for each in person.iter("Affiliation")]
    return lines


def _read_date(date: Element) -> Lines:
    parts = [text_of(part) for part in date]
    return [("DP", ("/" if "".join(parts).isdecimal() else " ").join(parts))]


def _read_pages(pages: Element) -> Lines:
    ends = (text_of(pages.find(name)) for name in ("StartPage", "EndPage"))
    return [("PG", text_of(pages.find("MedlinePgn")) or "-".join(filter(None, ends)))]


def _read_abstract(abstract: Element) -> Lines:
    parts = [(part.get("Label"), text_of(part, _MARKUP)) for part in abstract.iter("AbstractText")]
    text = " ".join(f"{label}: {said}" if label else said for label, said in parts)
    return [("AB", text), ("CI", text_of(abstract.find("CopyrightInformation")))]


def _read_heading(heading: Element) -> Lines:
    parts = (("*" if part.get("MajorTopicYN") == "Y" else "") + text_of(part) for part in heading)
    return [("MH", "/".join(parts))]


def _read_identifier(element: Element) -> Lines:
    kind, value = element.get("IdType") or element.get("EIdType"), text_of(element)
    if element.get("ValidYN") == "N":
        return [("InvalidId", value)]
    if kind in ("pubmed", "pmc"):
        return [("PMID" if kind == "pubmed" else "PMC", value)]
    return [
        ("LID" if element.tag == "ELocationID" else "AID", f"{value} [{kind}]" if value else "")
    ]


_READERS: dict[str, Callable[[Element], Lines]] = {
    "AuthorList": _read_people,
    "PubDate": _read_date,
    "Pagination": _read_pages,
    "Abstract": _read_abstract,
    "MeshHeading": _read_heading,
    "ArticleId": _read_identifier,
    "ELocationID": _read_identifier,
}
