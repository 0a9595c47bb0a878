"""The lines of a RIS record as a CSL item. Those with no place in CSL go to `custom.ris`."""

import re
from collections.abc import Callable, Sequence

from refman_core.csl import dates, identifiers, names
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import Item
from refman_core.formats.ris.vocabulary import (
    BOOK_TAGS,
    CSL_TYPE_OF,
    DATE_TAGS,
    NAME_TAGS,
    TEXT_TAGS,
)

Lines = Sequence[tuple[str, str]]  # tag and value

_DATE = re.compile(r"([0-9]{4})(?:[/-]([0-9]{0,2})(?:[/-]([0-9]{0,2})(?:/.*)?)?)?")


class _Unread:
    """The lines of a record that have not been mapped to a CSL variable yet."""

    def __init__(self, lines: Lines) -> None:
        self.lines = [(tag, value) for tag, value in lines if value]

    def all(self, *tags: str, test: Callable[[str], object] = bool) -> list[str]:
        """Removes and returns the values of these tags that pass `test`."""
        taken = [value for tag, value in self.lines if tag in tags and test(value)]
        if gone := set(taken):
            self.lines = [line for line in self.lines if line[0] not in tags or line[1] not in gone]
        return taken

    def first(self, *tags: str, test: Callable[[str], object] = bool) -> str:
        """Removes and returns the first value that passes `test`, trying the tags in order.

        Repetitions of that value are removed too. Returns "" if there is no such value.
        """
        values = (value for want in tags for tag, value in self.lines if tag == want)
        value = next(filter(test, values), "")
        self.all(*tags, test=value.__eq__)
        return value


def to_item(key: str, lines: Lines) -> RawItem:
    """Returns a record's tags and values as a CSL item with this key."""
    unread = _Unread(lines)
    has_id = unread.first("ID")
    code = next(iter(unread.all("TY", test=lambda code: code.upper() in CSL_TYPE_OF)), "GEN")
    item: Item = {"id": key, "type": CSL_TYPE_OF[code.upper()]}
    special = BOOK_TAGS if item["type"] == "book" else {}
    for variable, tags in NAME_TAGS.items():
        item[variable] = list(map(_read_name, unread.all(*special.get(variable, tags))))
    if special and not item["editor"]:  # other programs put a book's editor in A2
        item["editor"], item["collection-editor"] = item["collection-editor"], []
    for variable, tags in TEXT_TAGS.items():
        item[variable] = unread.first(*special.get(variable, tags))
    for variable, tags in DATE_TAGS.items():
        item[variable] = _read_date(unread, tags)
    item["page"] = "-".join(filter(None, (unread.first("SP"), unread.first("EP"))))
    if special and item["page"].isdecimal():
        item["number-of-pages"] = item.pop("page")
    item["ISBN"] = ", ".join(unread.all("SN", test=identifiers.isbns))
    item["ISSN"] = ", ".join(unread.all("SN", test=re.compile(r"\d{4}-?\d{3}[\dXx]").match))
    item["number"] = item["number"] or unread.first("SN")
    item["PMCID"] = unread.first("C2", test=re.compile(r"PMC\d+").fullmatch)
    item["PMID"] = unread.first("AN", test=re.compile(r"PMID:? ?\d+").fullmatch)
    item["keyword"] = "; ".join(unread.all("KW"))
    urls = unread.all("UR", "LK")
    item["URL"] = urls[0] if urls else ""
    rest: dict[str, list[str]] = {}
    for tag, value in unread.lines:
        rest.setdefault(tag, []).append(value)
    # Pandoc's key for a record dated 2020/03/04 has the whole date in it.
    short = [] if has_id else re.findall(r"^(.*_[0-9]{4})[/-][0-9/-]*$", key)
    item["custom"] = _drop_empty({"additional_urls": urls[1:], "other-ids": short, "ris": rest})
    return RawItem(_drop_empty(item))


def _drop_empty(fields: Item) -> Item:
    return {name: value for name, value in fields.items() if value}


def _read_name(text: str) -> names.Name:
    if text.endswith(","):  # EndNote's way to keep an organisation whole
        return {"literal": text[:-1].replace(",,", ",")}
    if text == "others":
        return {"literal": text}
    if pubmed := re.fullmatch(r"([^,]*[a-zà-ž]) ([A-Z]{1,3})", text):
        return {"family": pubmed[1], "given": " ".join(f"{letter}." for letter in pubmed[2])}
    groups = [words for group in text.split(",", 2) if (words := group.split())]
    return names.from_words([groups[0], *reversed(groups[1:])])


def _read_date(unread: _Unread, tags: Sequence[str]) -> dates.Date | None:
    """Returns the fullest date that agrees with the year, or None if the tags have no date."""
    written = [value for want in reversed(tags) for tag, value in unread.lines if tag == want]
    parsed = {text: _parse_date_parts(text) for text in written if _parse_date_parts(text)}
    if not parsed:
        text = unread.first(*reversed(tags))
        return {"raw": text} if text else None
    year = next(iter(parsed.values()))[0]
    fullest = max((parts for parts in parsed.values() if parts[0] == year), key=len)
    unread.all(
        *tags, test=lambda text: text in parsed and parsed[text] == fullest[: len(parsed[text])]
    )
    return {"date-parts": [fullest]}


def _parse_date_parts(text: str) -> list[int]:
    found = _DATE.fullmatch(text)
    year, month, day = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    if not 1 <= month <= 12:
        return [year] if year else []
    return [year, month, day] if 1 <= day <= 31 else [year, month]
