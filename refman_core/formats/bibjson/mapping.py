"""The fields of a BibJSON record and the CSL variables that they stand for, in both directions."""

from collections.abc import Iterator
from typing import Any

from refman_core.csl import dates, identifiers, names
from refman_core.csl.items import custom_strings, split_list
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import TYPES, Item
from refman_core.formats.bibtex.dialects import CLASSIC_TYPES
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF

Record = dict[str, Any]

TEXT_FIELDS = {"id": "id", "title": "title", "publisher": "publisher", "url": "URL"}
# BibJSON borrows BibTeX's names for whatever else a record has.
BORROWED_FIELDS = {
    "booktitle": "container-title",
    "volume": "volume",
    "number": "issue",
    "pages": "page",
    "edition": "edition",
    "series": "collection-title",
    "address": "publisher-place",
    "note": "note",
    "abstract": "abstract",
    "language": "language",
}
JOURNAL_FIELDS = {
    "name": "container-title",
    "shortcode": "container-title-short",
    "volume": "volume",
    "pages": "page",
}
IDENTIFIER_TYPES = {name.lower(): name for name in ("DOI", "ISBN", "ISSN", "PMID", "PMCID")}
_NOT_IN_JOURNALS = ("incollection", "inproceedings")


def to_list(value: object) -> list[Any]:
    """Returns a value as a list: a list as it is, None as [], and anything else as one member."""
    return value if isinstance(value, list) else [] if value is None else [value]


def _to_text(value: object) -> str | None:
    return str(value) if type(value) in (str, int, float) and value != "" else None


def to_item(record: Record) -> RawItem:
    """Returns a BibJSON record as a CSL item, leaving out what has no place in CSL."""
    journal = record.get("journal")
    journal = journal if isinstance(journal, dict) else {"name": journal}
    kind = str(record.get("type", "")).strip().lower()
    item: Item = {"id": None, "type": CSL_TYPE_OF.get(kind, kind if kind in TYPES else "document")}
    for fields, table in (
        (record, TEXT_FIELDS),
        (journal, JOURNAL_FIELDS),
        (record, BORROWED_FIELDS),
    ):
        for field, variable in table.items():
            item[variable] = item.get(variable) or _to_text(fields.get(field))
    item["page"] = item["page"] and item["page"].replace("--", "-")
    for role in ("author", "editor"):
        item[role] = [name for person in to_list(record.get(role)) if (name := to_name(person))]
    if year := _to_text(record.get("year")):
        month = dates.month_number(str(record.get("month", ""))) if year.isdecimal() else None
        item["issued"] = dates.from_text(f"{year}-{month}" if month else year)
    item["keyword"] = "; ".join(filter(None, map(_to_text, to_list(record.get("keyword")))))
    custom: Item = {}
    for kind, value in identifiers_in(
        [*to_list(record.get("identifier")), *to_list(journal.get("identifier"))]
    ):
        if kind == "arxiv":
            custom.setdefault("arxiv_id", value)
        else:
            item.setdefault(IDENTIFIER_TYPES[kind], value)
    urls = list(
        dict.fromkeys(filter(None, (item["URL"], *map(url_of, to_list(record.get("link"))))))
    )
    item["URL"] = next(iter(urls), None)
    item["custom"] = custom | ({"additional_urls": urls[1:]} if urls[1:] else {})
    return RawItem({name: value for name, value in item.items() if value or name == "custom"})


def identifiers_in(entries: list[Any]) -> Iterator[tuple[str, str]]:
    """Yields the lower-case type and the value of each identifier that an item can hold."""
    for entry in entries:
        if isinstance(entry, dict) and (value := _to_text(entry.get("id"))):
            kind = str(entry.get("type")).lower()
            if kind in IDENTIFIER_TYPES or kind == "arxiv":
                yield kind, value


def url_of(link: object) -> str | None:
    """Returns the URL of a link, which is a string or an object, or None if it has none."""
    return _to_text(link.get("url") if isinstance(link, dict) else link)


def to_name(person: object) -> names.Name:
    """Returns a BibJSON person, a string or an object, as a CSL name. It may be empty."""
    fields = person if isinstance(person, dict) else {"name": person}
    whole, given, family = (
        _to_text(fields.get(part)) for part in ("name", "firstname", "lastname")
    )
    name = next(iter(names.repair(whole)), {})
    if family:
        kept = {"given": name["given"]} if name.get("family") == family and "given" in name else {}
        name = {"family": family, **kept}
    return name | {"given": given} if given else name


def from_name(name: names.Name) -> Record:
    """Returns a CSL name as a BibJSON person."""
    surname, given = names.surname(name), names.given(name)
    if not given:
        return {"name": surname, "lastname": surname}
    return {"name": f"{surname}, {given}", "firstname": given, "lastname": surname}


def to_record(item: Item) -> Record:
    """Returns a CSL item as a BibJSON record, leaving out what has no place in BibJSON."""
    kind = CLASSIC_TYPES.get(item["type"], "misc")
    record: Record = {"id": None, "type": kind}
    record |= {field: _to_text(item.get(variable)) for field, variable in TEXT_FIELDS.items()}
    for role in ("author", "editor"):
        record[role] = [from_name(name) for name in item.get(role, ()) if names.surname(name)]
    record |= _write_date(item)
    journal = {}
    if _to_text(item.get("container-title")) and kind not in _NOT_IN_JOURNALS:
        journal = {
            field: _to_text(item.get(variable)) for field, variable in JOURNAL_FIELDS.items()
        }
    record["journal"] = {field: text for field, text in journal.items() if text}
    for field, variable in BORROWED_FIELDS.items():
        if not (journal and variable in JOURNAL_FIELDS.values()):
            record[field] = _to_text(item.get(variable))
    record["keyword"] = split_list(item.get("keyword", ""))
    record["identifier"] = _list_identifiers(item)
    if journal and item.get("ISSN"):
        record["journal"]["identifier"] = [{"type": "issn", "id": item["ISSN"]}]
        record["identifier"].remove(record["journal"]["identifier"][0])
    record["link"] = [{"url": url} for url in custom_strings(item, "additional_urls")]
    return {field: value for field, value in record.items() if value}


def _write_date(item: Item) -> Record:
    parts = item.get("issued", {}).get("date-parts", [[]])[0]
    month = _to_text(parts[1]) if parts[1:] and 1 <= parts[1] <= 12 else None
    return {"year": _to_text(dates.year_of(item)), "month": month}


def _list_identifiers(item: Item) -> list[Record]:
    known = {kind: item.get(variable) for kind, variable in IDENTIFIER_TYPES.items()}
    known["arxiv"] = next(iter(identifiers.KINDS["arxiv"].stored(item)), None)
    return [{"type": kind, "id": value} for kind, value in known.items() if value]
