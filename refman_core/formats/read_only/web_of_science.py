"""Web of Science's plain text as a library. Other fields go to `custom.web_of_science`."""

import re
from collections.abc import Iterator

from refman_core.csl.languages import language_code
from refman_core.csl.names import Name
from refman_core.csl.variables import Item
from refman_core.formats.mapped_file import (
    CUT_SHORT,
    MappedFile,
    Reading,
    assemble,
    require_content,
)
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.tagged import dates, text
from refman_core.formats.tagged.fields import Fields
from refman_core.formats.tagged.identifiers import bare_doi, is_doi, take_standard_numbers
from refman_core.formats.tagged.lines import Lines, Seams, check_lengths, cut_at, split_lines
from refman_core.formats.tagged.people import take_people
from refman_core.system.text_file import TextFile

_TAGGED = re.compile(r"^\ufeff?([A-Z][A-Z0-9])(?:[^\S\n]|$)", re.M)
_OPENING = r"PT [A-Z][^\S\n]*$"
# A record's first line, its last, and the lines that open and close the file. The first line of
# a file may follow the last of another without a line end.
_BOUND = re.compile(
    rf"^\ufeff?(?:(PT)[^\S\n]|E[RF][^\S\n]*[\ufeff\x1a]*(?=$|{_OPENING}|FN )|FN .*|VR .*)", re.M
)
_GLUED_HEADER = re.compile(r"FN .*\s*\Z")
_SEAMS = Seams(re.compile(_OPENING, re.M), re.compile(r"\n(TI|PY|SO|UT) "), "TI")
_LISTING = frozenset(("AU", "AF", "BA", "BF", "BE", "ED", "CA", "GP", "CR", "C1"))
_TEXT_TAGS = {
    "title": "TI",
    "container-title": "SO",
    "container-title-short": "JI",
    "collection-title": "SE",
    "volume": "VL",
    "issue": "IS",
    "supplement": "SU",
    "publisher": "PU",
    "publisher-place": "PI",
    "keyword": "DE",
    "abstract": "AB",
}
# By a word in the document type, for what is not in a journal.
_TYPES = {
    "proceedings": "paper-conference",
    "conference": "paper-conference",
    "meeting": "paper-conference",
    "chapter": "chapter",
    "thesis": "thesis",
    "preprint": "article",
    "data set": "dataset",
    "book": "book",
}
_PLACEHOLDER = re.compile("^(?:ARTN|UNSP|PII) ")  # before an article's number
_INSPEC_INDEX = re.compile("/(su[bp]) ([^/]{1,20})/")


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    return assemble(file, "web-of-science", _read_records(file))


def _read_records(file: TextFile) -> Iterator[tuple[int, Reading]]:
    starts = (bound.start() if bound[1] else bound.end() for bound in _BOUND.finditer(file.text))
    for line, stretch in cut_at(file, starts):
        end = _BOUND.search(stretch, 1)
        text = stretch[: end.start()] if end else stretch
        if end and end[0].startswith("VR"):
            text = _GLUED_HEADER.sub("", text)
        if not (first := _TAGGED.search(text)):
            continue
        line += text.count("\n", 0, first.start())
        records = list(_SEAMS.cut([(line, text[first.start() :])]))
        for number, (line, text) in enumerate(records, 1):
            lines = split_lines(_TAGGED, text, _LISTING)
            check_lengths(lines, file.path, line)
            reading = to_reading(lines)
            if number < len(records) or not (end and end[0].startswith("ER")):
                reading = reading._replace(doubts=[*reading.doubts, CUT_SHORT])
            yield line, require_content(reading, text)


def to_reading(lines: Lines) -> Reading:
    """Returns a record's tags and values as an item without an id."""
    fields = Fields(lines)
    kind = _find_type(fields)
    item: Item = {"type": kind, "author": _take_names(fields, "author", "AF", "AU")}
    item["author"] += [{"literal": group} for group in fields.all("CA")]
    item["editor"] = take_people(fields, "editor", "BE", "ED", has_initials=True)
    if kind == "chapter":
        item["container-author"] = _take_names(fields, "container-author", "BF", "BA")
    elif kind == "book" and not item["author"]:
        item["author"] = _take_names(fields, "author", "BF", "BA")
    for variable, tag in _TEXT_TAGS.items():
        if tag in fields.left and (tag, kind) != ("PI", "article-journal"):
            item[variable] = text.clean(fields.first(tag))
    item["title"] = text.without_full_stop(_INSPEC_INDEX.sub(r"<\1>\2</\1>", item.get("title", "")))
    if kind == "article-journal" and "collection-title" in item and "container-title" in item:
        fields.keep("SO", item["container-title"])  # which may have the volume in it
        item["container-title"] = item.pop("collection-title")
    if kind == "book":
        item["number-of-pages"] = fields.first("PG")
        if item.get("container-title", "").lower().rstrip(".") == item["title"].lower():
            item["container-title"] = ""
    if kind == "paper-conference":
        item |= {"event-title": fields.first("CT"), "event-place": fields.first("CL")}
    # An article in early access has no year of publication yet.
    tags = ("PY", "PD") if "PY" in fields.left or "PD" in fields.left else ("EA",)
    item["issued"] = dates.take_issued(fields, tags, tags)
    first, last = (fields.first(tag, test=text.is_page) for tag in ("BP", "EP"))
    item["page"] = fields.first("PS") or text.join_pages(first, last)
    item["number"] = _PLACEHOLDER.sub("", fields.first("PN" if kind == "patent" else "AR"))
    item["language"] = language_code(fields.first("LA"))
    return fields.finish(item | _take_identifiers(fields), "web_of_science")


def _find_type(fields: Fields) -> str:
    code, label = fields.first("PT"), fields.peek("DT").lower()
    named = next((kind for word, kind in _TYPES.items() if word in label), "")
    if code == "P":
        return "patent"
    if code == "J":  # a book review and a meeting's abstract are articles too
        return named if named in ("thesis", "article") else "article-journal"
    if code == "S" and "review" in label and "VL" in fields.left:  # as the Annual Reviews are filed
        return "article-journal"
    if named or code == "C":
        return named or "paper-conference"
    source = fields.peek("SO").lower().rstrip(".")
    if code == "B":
        return "book" if source in ("", fields.peek("TI").lower().rstrip(".")) else "chapter"
    return "article-journal" if source and "VL" in fields.left else "document"


def _take_names(fields: Fields, variable: str, full: str, short: str) -> list[Name]:
    """Takes the full names if all are there, and otherwise those with initials."""
    if len(fields.left.get(full, ())) >= len(fields.left.get(short, ())):
        # Older records repeat the short form in the place of the full one.
        is_short = fields.all(short) == fields.left.get(full)
        people = take_people(fields, variable, full, has_initials=is_short)
    else:
        people = take_people(fields, variable, short, has_initials=True)
    return [name for name in people if name != {"family": "[Anonymous]"}]


def _take_identifiers(fields: Fields) -> Item:
    database, _, number = fields.peek("UT").partition(":")
    return {
        "DOI": bare_doi(fields.first("DI", test=is_doi)),
        "PMID": fields.first("PM", test=str.isdecimal) or (number if database == "MEDLINE" else ""),
        **take_standard_numbers(fields, "SN", "EI", "BN"),
    }
