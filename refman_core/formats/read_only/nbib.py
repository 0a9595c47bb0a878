"""PubMed's or ERIC's tagged text (MEDLINE format). Fields that CSL lacks go to `custom.pubmed`."""

import re
from collections.abc import Iterator

from refman_core.csl.languages import language_code
from refman_core.csl.names import Name, read_name
from refman_core.csl.variables import Item
from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.tagged import dates, text
from refman_core.formats.tagged.fields import Fields
from refman_core.formats.tagged.identifiers import bare_doi, is_doi, take_standard_numbers
from refman_core.formats.tagged.lines import (
    Lines,
    Seams,
    check_lengths,
    cut_at,
    find_starts,
    split_lines,
)
from refman_core.formats.tagged.people import read_usual_name
from refman_core.system.text_file import TextFile

_TAG = r"([A-Z][A-Z0-9]{1,3})[^\S\n]{0,3}(?:-|(?<=[^\S\n])–)(?:[^\S\n]|$|(?<=PMID-))"
_TAGGED = re.compile(rf"^\ufeff?{_TAG}", re.M)
_AFTER_GAP = re.compile(rf"\n[^\S\n]*\n(?=\ufeff?{_TAG})", re.M)
_SINGLE = re.compile(r"^\ufeff?(PMID|OWN|TI)[^\S\n]{0,3}-", re.M)
_OPENING = re.compile(r"^\ufeff?PMID[^\S\n]{0,3}-", re.M)
_SEAMS = Seams(
    re.compile(r"PMID ?- ?[0-9]+[^\S\n]*$", re.M),
    re.compile(r"\n(TI|DP|JT|STAT)[^\S\n]{0,3}-"),
    "TI",
    re.compile("OWN - ERIC"),
)
_TEXT_TAGS = {
    "container-title-short": "TA",
    "collection-title": "CTI",
    "volume-title": "VTI",
    "volume": "VI",
    "issue": "IP",
    "edition": "EN",
    "publisher": "PB",
    "abstract": "AB",
}
# PubMed's own types, and ERIC's.
_TYPES = {
    "Preprint": "article",
    "Dataset": "dataset",
    "Newspaper Article": "article-newspaper",
    "Books": "book",
    "Dissertations/Theses": "thesis",
    "Speeches/Meeting Papers": "paper-conference",
    "Reports": "report",
}
_ARTICLE_NUMBER = re.compile(r"([A-Za-z]{0,6}[0-9]{1,8})(?: \[pii\])?")


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    return assemble(file, "nbib", _read_records(file))


def _read_records(file: TextFile) -> Iterator[tuple[int, Reading]]:
    starts = find_starts(file.text, _TAGGED, _AFTER_GAP, _SINGLE, _OPENING)
    for line, written in _SEAMS.cut(cut_at(file, starts)):
        lines = split_lines(_TAGGED, written, ())
        check_lengths(lines, file.path, line)
        yield line, require_content(_SEAMS.check(to_reading(lines), written), written)


def to_reading(lines: Lines) -> Reading:
    """Returns a record's tags and values as an item without an id."""
    fields = Fields(lines)
    title, book, journal = (text.clean(fields.first(tag)) for tag in ("TI", "BTI", "JT"))
    kind = ("chapter" if title else "book") if book else _find_type(fields, journal)
    item: Item = {
        "type": kind,
        "title": text.without_full_stop(title) or book,
        "original-title": text.without_full_stop(text.clean(fields.first("TT"))),
        "author": _take_people(fields, "FAU", "AU", "CN"),
        "editor": _take_people(fields, "FED", "ED"),
        "container-title": book if kind == "chapter" else journal or fields.first("TA"),
    }
    for variable, tag in _TEXT_TAGS.items():
        if tag in fields.left:
            item[variable] = text.clean(fields.first(tag))
    if not item["title"]:
        item["title"] = item.pop("original-title")
    item["issued"] = dates.take_issued(fields, ("DP",), ("DP",))
    item["page"] = fields.first("PG")
    item["publisher-place"] = fields.first("PL") if book else ""  # a journal's is its country
    item["language"] = language_code(fields.first("LA"))
    item["keyword"] = text.clean("; ".join(fields.all("OT") + fields.all("MH")))
    item |= _take_identifiers(fields)
    if item.get("volume") and not item["page"]:
        item["number"] = fields.first("LID", test=_ARTICLE_NUMBER.fullmatch).removesuffix(" [pii]")
    return fields.finish(item, "pubmed")


def _find_type(fields: Fields, journal: str) -> str:
    labels = [label.partition(" - ")[0] for label in fields.left.get("PT", ())]
    kind = next(filter(None, map(_TYPES.get, labels)), "")
    is_in_journal = bool(journal) or "TA" in fields.left
    if is_in_journal and (kind in ("", "report") or any("Journal Art" in each for each in labels)):
        return "article" if kind == "article" else "article-journal"
    return kind or ("article-journal" if "PMID" in fields.left else "document")


def _take_people(fields: Fields, full: str, short: str, group: str = "") -> list[Name]:
    """Takes the names in order. A full name is followed by its short form, which is passed over."""
    if not fields.all(full, short, group):
        return []
    people: list[Name] = []
    has_full_form = False
    for tag, value in fields.lines:
        if tag == group and value:
            people.append({"literal": text.clean(value)})
        elif tag == short and has_full_form:
            has_full_form = False
        elif tag in (full, short) and value:
            has_full_form = tag == full
            is_surname = has_full_form and "," not in value
            name = {"family": value} if is_surname else read_usual_name(value)
            people.append(name or dict(read_name(value, True).name))
    return people


def _take_identifiers(fields: Fields) -> Item:
    doi = fields.first("LID", "AID", test=lambda value: is_doi(value) and "[pii]" not in value)
    return {
        "DOI": bare_doi(doi),
        "PMID": fields.first("PMID", test=str.isdecimal),
        "PMCID": fields.first("PMC"),
        "URL": fields.first("LID", test=lambda value: value.startswith(("http://", "https://"))),
        **take_standard_numbers(fields, "IS", "ISSN", "ISBN"),
    }
