"""The lines of a RIS record as a CSL item. Those with no place in CSL go to `custom`."""

import re
from collections.abc import Mapping
from functools import lru_cache

from refman_core.csl import identifiers
from refman_core.csl.languages import language_code
from refman_core.csl.names import is_organisation
from refman_core.csl.variables import NAMES, Item
from refman_core.formats.mapped_file import Reading
from refman_core.formats.ris.vocabulary import COUNTED_TYPES, CSL_TYPE_OF, tags_for
from refman_core.formats.tagged import dates, text
from refman_core.formats.tagged.fields import Fields, Test
from refman_core.formats.tagged.identifiers import (
    bare_doi,
    find_doi,
    is_doi,
    split_standard_numbers,
    take_standard_numbers,
)
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.people import take_people

# Scopus and Embase file some works under SER or GEN, and say in M3 what they are.
_LABELLED_TYPES = {
    "Conference Paper": "paper-conference",
    "Book Chapter": "chapter",
    "Preprint": "article",
}
_SPECIAL = NAMES | {"number", "note", "publisher-place"}  # no plain text, in `_take_variables`
_PERIODICALS = ("article-journal", "article-magazine", "article-newspaper")
_NUMBER = re.compile(r"(?!(?:0|9999)$)(?=.*[0-9])[^;()]{1,40}")
# An issue that no article's number is like: "1/2", "3-4", "Suppl 1" or "2 Pt 1".
_ISSUE = re.compile(
    r"(?i)[0-9]{1,2} ?[-–/] ?[0-9]{1,2}"
    r"|(?:[0-9]{1,4},? )?(?:suppl\w*|pt|part|special issue|issue)\b.{0,8}"
)
_DAY = re.compile("[0-9]{4}[/-][0-9]{1,2}[/-]")
_AUTHOR_YEAR = re.compile(r".*\([0-9]{4}[a-z]?\)")
# What a program has noted in the tags for any use, and no variable may get.
_REMARK_TESTS: Mapping[str, Test] = {
    "M1": lambda value: text.is_remark(value) or text.is_label(value),
    "M3": text.is_stamp,
    "C1": text.is_stamp,
    "C7": text.is_stamp,
}
# What a value must be like to count as the variable.
_TESTS: Mapping[str, Test] = {
    "collection-number": _NUMBER.fullmatch,
    "container-title": lambda value: not value.startswith(("http://", "https://")),
    # Ovid has its codes for the journal here.
    "issue": lambda value: (
        value.isdecimal() or (text.is_page(value) and not re.search(", [0-9]{7}", value))
    ),
    "edition": lambda value: not _DAY.match(value),
    "genre": lambda value: not (text.is_label(value) or value.isdecimal()),
    "title-short": lambda value: not _AUTHOR_YEAR.fullmatch(value),
}
# A record keeps these signs when it passes through EndNote or Zotero.
_SIGN_TAGS = ("DB", "DP", "AN", "UR", "L2", "M4")
_SIGNS = {
    "rayyan": "rayyan-",
    "citavi": "citavi",
    "ovid": "ovid",
    "scopus": "scopus",
    "embase": "embase",
    "web-of-science": "wos:|isi:|web of science",
    "ebsco": "ebsco",
    "proquest": "proquest",
    "lens": r"lens\.org",
    "pubmed": r"nlm$|pubmed$|medline$|pmc$",
}
_SIGN = re.compile("|".join(rf"(\b(?:{sign}))" for sign in _SIGNS.values()), re.M)
_SOURCES = tuple(_SIGNS)
_JSTOR = re.compile(r"(?i)\bjstor\b|\b10\.2307/|^Full publication date:")
_OVID_YEAR = re.compile("[0-9]{4}//")
_DOI_TAGS = ("DO", "DI", "M3", "L3", "N1")
_PMID_TAGS = ("AN", "C2", "C3", "C5", "U1", "U2", "N1")
_LABELLED_PMID = re.compile(r"(?i)(?:pmid|pubmed|medline):? ?([0-9]{1,9})|([0-9]{1,9}) ?\[pmid\]")
_PMCID = re.compile(r"(?i)(PMC[0-9]+)(?: ?\[pmcid\])?")
_OVID_MEDLINE = re.compile(r"&D=(?:me[ds]|prem|pmnm)\w*&.*\bAN=([0-9]{1,9})$")
_BARE_PMID_TAG = {"pubmed": "AN", "scopus": "C2", "embase": "C5"}


def to_reading(lines: Lines, home: str = "ris", names: Mapping[str, str] | None = None) -> Reading:
    """Returns a record as an item without an id. See `Fields.finish` for `home` and `names`."""
    fields = Fields(lines)
    source = _identify_source(fields)
    code = fields.first("TY", test=lambda code: code.upper() in CSL_TYPE_OF).upper()
    kind = _find_type(fields, code, source)
    # Identifiers go first, as they may stand in any tag.
    is_jstor = "M1" in fields.left and _is_from_jstor(fields)
    found = {"DOI": _take_doi(fields), **_take_pubmed_ids(fields, source)}
    remarks = fields.hide(_REMARK_TESTS)
    issue = _take_issue(fields, is_jstor) if kind == "article-journal" else ""
    item = {"type": kind, **_take_variables(fields, kind, source)}
    if issue:
        item["issue"] = text.without_label(issue)
    fields.restore(remarks)
    _settle_roles(item, code)
    _settle_titles(item, fields, source)
    item |= _take_dates(fields, kind, source) | _take_pages(fields, kind)
    if kind == "webpage" and not item.get("accessed") and dates.parse_date(fields.peek("M1")).day:
        item["accessed"] = dates.take_day(fields, "M1")  # as EndNote has it
    item |= take_standard_numbers(fields, "SN") | found
    item["keyword"] = text.clean("; ".join(fields.all("KW")))
    return fields.finish(item | _take_links(fields), home, names)


def _take_issue(fields: Fields, is_jstor: bool) -> str:
    """Takes a journal's issue from M1, if it can be nothing else."""
    if "M1" not in fields.left or "IS" in fields.left:
        return ""
    return fields.first("M1", test=_is_number if is_jstor else _ISSUE.fullmatch)


def _is_number(value: str) -> bool:
    """Whether the value may be the number of a work. EndNote has a day of access in such a tag."""
    if not _NUMBER.fullmatch(value):
        return False
    date = dates.parse_date(value)
    return not (date.is_whole and date.day and not value.isdecimal())


def _find_type(fields: Fields, code: str, source: str) -> str:
    if code == "ELEC" and source == "ovid" and {"JA", "VL"} <= fields.left.keys():
        return "article-journal"  # as the Cochrane trials are filed
    kind = CSL_TYPE_OF.get(code, "document")
    return _LABELLED_TYPES.get(fields.peek("M3"), kind) if code in ("SER", "GEN") else kind


def _choose_name_test(fields: Fields, variable: str, kind: str, source: str) -> Test | None:
    # Ovid's PsycINFO lists the cited authors in A2, and marks the editors.
    if source == "ovid" and variable == "editor" and kind in _PERIODICALS:
        return re.compile(r"\[Ed\]").search
    # Web of Science lists the body behind the proceedings, such as IEEE, after a paper's authors.
    if source == "web-of-science" and kind == "paper-conference" and "," in fields.peek("AU"):
        return re.compile(",").search
    return None


@lru_cache(256)
def _find_variables(
    kind: str, source: str, present: frozenset[str]
) -> list[tuple[str, tuple[str, ...]]]:
    """Returns the rows of the table that have one of these tags. An export has few such sets."""
    return [row for row in tags_for(kind, source).items() if not present.isdisjoint(row[1])]


def _take_variables(fields: Fields, kind: str, source: str) -> Item:
    item: Item = {}
    for variable, tags in _find_variables(kind, source, frozenset(fields.left)):
        if variable not in _SPECIAL:
            item[variable] = text.clean(fields.first(*tags, test=_TESTS.get(variable)))
        elif variable in NAMES:
            test = _choose_name_test(fields, variable, kind, source)
            item[variable] = take_people(fields, variable, *tags, test=test)
        elif variable == "number":
            item[variable] = _take_number(fields, tags, kind, item.get("issue", ""))
        elif variable == "note":
            item[variable] = fields.first(*tags, test=lambda n: not text.is_stamp(n, source))
        else:
            is_address = tags[0] == "C1" and is_organisation(fields.peek("C1"))
            item[variable] = text.clean(fields.first(*tags[is_address:]))
    for variable in item.keys() & ("volume", "issue"):
        item[variable] = text.without_label(item[variable])
    if "language" in item:
        item["language"] = language_code(item["language"])
    return item


def _take_number(fields: Fields, tags: tuple[str, ...], kind: str, issue: str) -> str:
    if tags[0] == "SN":
        own = fields.first("SN", test=lambda n: kind == "patent" or _is_own_number(fields, n))
        return own or fields.first(*tags[1:], test=_is_number)
    if kind == "article-journal" and "M1" in tags:
        fields.discard(issue, "M1")
        value = fields.peek("M1")
        # EndNote writes the issue in M1, and Pure the article's number.
        if not issue and "C7" not in fields.left and re.fullmatch("[1-9][0-9]{0,2}", value):
            fields.doubt(
                "number", value, "may be the issue or the article's, so it is under custom"
            )
            return ""
    return fields.first(*tags, test=_is_number)


def _settle_roles(item: Item, code: str) -> None:
    if code == "EDBOOK" and not item.get("editor"):
        item["editor"] = item.pop("author", [])
    is_in_series = item.get("collection-title") and item.get("author")
    if item["type"] == "book" and not (item.get("editor") or is_in_series):
        # A2 is the series' editor in EndNote and Zotero, and the book's in other programs.
        item["editor"] = item.pop("collection-editor", [])


def _settle_titles(item: Item, fields: Fields, source: str) -> None:
    title, container = item.get("title", ""), item.get("container-title", "")
    if item.get("title-short") == title:
        del item["title-short"]
    if source == "scopus" and item.get("title-short", "").lower() not in title.lower():
        item["original-title"] = item.pop("title-short")
    if source in ("ebsco", "ovid", "pubmed"):
        item["title"] = text.without_full_stop(title)
    if item["type"] in ("book", "report") and container == title:
        item["container-title"] = ""
    elif container and not item.get("container-title-short"):
        item["container-title-short"] = text.clean(
            fields.first("JO", test=lambda short: len(short) < len(container))
        )
    elif not container and item["type"] in _PERIODICALS:
        item["container-title"] = item.pop("container-title-short", "")


def _take_dates(fields: Fields, kind: str, source: str) -> Item:
    if fields.left.keys().isdisjoint(("Y1", "Y2")):
        return {"issued": dates.take_issued(fields, ("PY", "DA"), ("DA", "PY"))}
    has_year = any(dates.parse_date(value).year for value in fields.left.get("PY", ()))
    # Beside PY, publishers put the day of download in Y1, unless they have put it in Y2.
    day_tags = ("DA", "PY") if has_year and "Y2" not in fields.left else ("DA", "PY", "Y1")
    years = {dates.parse_date(fields.peek(tag)).year for tag in ("DA", "Y1")} - {0}
    if not has_year and years - {min(years, default=0)}:
        fields.doubt("issued", fields.peek("Y1"), "differs from the one in DA, which is read")
    issued = dates.take_issued(fields, ("PY", "DA", "Y1"), day_tags)
    # Y2 is a second date of publication in these, and the day of application in a patent.
    is_access = source not in ("ovid", "citavi") and kind != "patent"
    return {"issued": issued, "accessed": dates.take_day(fields, "Y2") if is_access else None}


def _take_pages(fields: Fields, kind: str) -> Item:
    first, last = (fields.first(tag, test=text.is_page) for tag in ("SP", "EP"))
    if (
        not last
        and kind not in _PERIODICALS
        and (count := text.count_pages(first, kind in COUNTED_TYPES))
    ):
        return {"number-of-pages": count}
    return {"page": text.join_pages(first, last)}


def _is_from_jstor(fields: Fields) -> bool:
    """Whether the record comes from JSTOR, or from elsewhere with JSTOR's link or DOI."""
    signs = (value for tag in ("DB", "DP", "UR", "DO", "C1") for value in fields.left.get(tag, ()))
    return any(map(_JSTOR.search, signs))


def _identify_source(fields: Fields) -> str:
    """Returns the name of the database or program that the record comes from, or ""."""
    left = fields.left
    if left.keys().isdisjoint((*_SIGN_TAGS, "A1", "J9", "WE")):
        return ""
    signs = "\n".join([left[tag][0][:200] for tag in _SIGN_TAGS if tag in left]).lower()
    found = [sign.lastindex or 0 for sign in _SIGN.finditer(signs)]
    if found:
        return _SOURCES[min(found) - 1]
    if "A1" in left and _OVID_YEAR.fullmatch(fields.peek("Y1")):
        return "ovid"
    return "web-of-science" if "J9" in left or "WE" in left else ""


def _take_doi(fields: Fields) -> str:
    """Takes the DOI. One in DO is returned as written, so that lint can tidy it."""
    own = fields.peek("DO")
    if own.startswith("10.") and fields.left.keys().isdisjoint(_DOI_TAGS[1:]) and is_doi(own):
        return bare_doi(fields.first("DO"))
    written = fields.all(*_DOI_TAGS, test=is_doi)
    links = (url for tag in ("UR", "L2", "L1") for url in fields.left.get(tag, ()) if is_doi(url))
    doi = bare_doi(own if own in written else written[0]) if written else find_doi(own)
    doi = doi or bare_doi(next(links, ""))
    for other in dict.fromkeys(written):
        if bare_doi(other).lower() != doi.lower():
            fields.keep("DO", other)
    if not doi:  # a mistyped one, which lint reports
        return fields.first("DO", test=lambda text: not re.search(r"[\s:]", text))
    return own if identifiers.doi(own) == doi else doi


def _take_pubmed_ids(fields: Fields, source: str) -> Item:
    """Takes the PMID and PMCID. A bare number counts only where the source is known to put it."""
    if fields.left.keys().isdisjoint((*_PMID_TAGS, "C7", "L2")):
        return {}
    if source == "ovid":  # which has it as the ID, and in the link to its MEDLINE
        linked = _OVID_MEDLINE.search(fields.peek("L2"))
        pmid = linked[1] if linked else ""
    elif found := _LABELLED_PMID.fullmatch(
        fields.first(*_PMID_TAGS, test=_LABELLED_PMID.fullmatch)
    ):
        pmid = found[1] or found[2]
    else:
        is_linked = f"/{fields.peek('AN')}" in (url := fields.peek("UR")) and "pubmed" in url
        tag = "AN" if is_linked else _BARE_PMID_TAG.get(source, "")
        pmid = fields.first(tag, test=lambda text: text.isdecimal() and len(text) <= 9)
    pmcid = fields.first(*_PMID_TAGS, "C7", test=_PMCID.fullmatch)
    return {"PMID": pmid, "PMCID": pmcid.partition("[")[0].strip()}


def _is_own_number(fields: Fields, text: str) -> bool:
    """Whether a value in a report's SN is the report's number, and no ISBN or ISSN."""
    isbns, issns, is_whole = split_standard_numbers(text)
    numbers = [*isbns, *(issn.replace("-", "") for issn in issns)]
    if not (is_whole and all(map(identifiers.has_valid_check_digit, numbers))):
        return not re.search("(?i)IS[BS]N", text)
    if issns and re.fullmatch("[0-9Xx-]+", text):
        fields.doubt("number", text, "may be an ISSN instead, as its last digit fits one")
        return True
    return False


def _take_links(fields: Fields) -> Item:
    """Takes the links. The URL, which styles print, is the first that is not a database's own."""
    if "UR" not in fields.left and "LK" not in fields.left:
        return {}
    urls = [re.sub("^//", "https://", url) for url in dict.fromkeys(fields.all("UR", "LK"))]
    url = next((url for url in urls if not text.is_search_link(url)), "")
    others = [other for other in urls if other != url and "<" not in other]
    for other in urls:
        if "<" in other and other != url:  # EndNote's "<Go to ISI>://…"
            fields.keep("UR", other)
    return {"URL": url, "custom": {"additional_urls": others}}
