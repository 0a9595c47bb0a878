"""Converting between BibJSON's fields and CSL's variables, in both directions and without loss.

What the mapping would lose is carried along in an extra field. A carried value is dropped once an
edit to the record contradicts it.
"""

from collections.abc import Iterator
from typing import Any

from refman_core.csl import dates, identifiers, names
from refman_core.csl.items import custom_strings, normalize, split_list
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
# The field of a BibJSON record that holds CSL's own variables. A null there means "none".
CSL_FIELD = "csl"
# In `custom`: the fields of the BibJSON record as they were written, and its collection's metadata.
KEPT, METADATA = "bibjson", "bibjson-metadata"

_CUSTOM = "custom."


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


def item_of(record: Record) -> Item:
    """Returns a BibJSON record as a CSL item, with the variables in its `csl` field restored.

    Fields that could not be written back as they are go to `custom.bibjson`.
    """
    item = _flatten(normalize(to_item(record)))
    plain = to_record(_nest(item))
    carried = record.get(CSL_FIELD)
    if isinstance(carried, dict):
        # Someone may have edited the record since: a variable counts if the fields still agree.
        whole = _overlay(item, carried)
        if not _agree(to_record(whole), plain):
            still = {
                n: v for n, v in carried.items() if _agree(to_record(_overlay(item, {n: v})), plain)
            }
            whole = _overlay(item, still)
        item, plain = _flatten(whole), to_record(whole)
    kept = {
        field: value
        for field, value in record.items()
        if (field not in plain or value != plain[field])
        and not (field == CSL_FIELD and isinstance(value, dict))
    }
    return _nest(item | ({_CUSTOM + KEPT: kept} if kept else {}))


def record_of(item: Item) -> Record:
    """Returns a CSL item as a BibJSON record, with the fields in `custom.bibjson` restored.

    Variables that BibJSON cannot hold go to the record's `csl` field.
    """
    record = to_record(item)
    kept = item["custom"].get(KEPT)
    if isinstance(kept, dict):
        record = _restore_kept(record, kept)
    wanted, read = _flatten(item), _flatten(normalize(to_item(record)))
    carried = {
        name: wanted.get(name) for name in read | wanted if wanted.get(name) != read.get(name)
    }
    for name in (KEPT, METADATA):
        carried.pop(_CUSTOM + name, None)
    return record | {CSL_FIELD: carried} if carried and CSL_FIELD not in record else record


def _agree(one: Record, other: Record) -> bool:
    return _canonicalize(one) == _canonicalize(other)


def _canonicalize(record: Record) -> Record:
    """Returns the record in one standard spelling, without what CSL has no place for."""
    return to_record(normalize(to_item(record)))


def _restore_kept(fresh: Record, kept: Record) -> Record:
    """Returns `fresh` with each `kept` field as it was written, unless the two now disagree."""
    if _agree(fresh | kept, fresh):
        return fresh | kept
    record = dict(fresh)
    for field, old in kept.items():
        now = fresh.get(field)
        tries = [old]
        if field == "journal" and isinstance(old, dict):
            tries.append(old | (now or {}))
        elif field in ("author", "editor"):
            known = {str(_canonicalize({field: p}).get(field)): p for p in to_list(old)}
            tries.append(
                [known.get(str(_canonicalize({field: p}).get(field)), p) for p in to_list(now)]
            )
        elif field == "identifier":
            tries.append(_merge_identifiers(to_list(old), to_list(now)))
        elif field == "link":
            tries.append(_merge_links(to_list(old), to_list(now), fresh.get("url")))
        record = next(
            (record | {field: v} for v in tries if _agree(record | {field: v}, fresh)), record
        )
    return record


def _merge_links(old: list[Any], now: list[Any], main_url: str | None) -> list[Any]:
    """The present links, each with the anchor that it had."""
    by_url = {url_of(link): link for link in old}
    main = [by_url[main_url]] if main_url in by_url else []
    return main + [by_url.get(url_of(link), link) for link in now]


def _merge_identifiers(old: list[Any], now: list[Any]) -> list[Any]:
    """Returns the old identifiers that still hold, and the new ones that they do not cover."""
    said = _canonicalize({"identifier": old}).get("identifier", [])
    # An ISSN is written under the journal, so its absence here says nothing.
    stale = {entry["type"] for entry in said if entry not in now} - {"issn"}
    holding = [e for e in old if stale.isdisjoint(dict(identifiers_in([e])))]
    return holding + [entry for entry in now if entry not in said]


def _flatten(item: Item) -> Item:
    custom = {_CUSTOM + name: value for name, value in item.get("custom", {}).items()}
    return {name: value for name, value in item.items() if name != "custom"} | custom


def _nest(flat: Item) -> Item:
    custom = {n.removeprefix(_CUSTOM): v for n, v in flat.items() if n.startswith(_CUSTOM)}
    return {n: v for n, v in flat.items() if not n.startswith(_CUSTOM)} | {"custom": custom}


def _overlay(flat: Item, carried: Item) -> Item:
    return normalize(_nest({n: v for n, v in (flat | carried).items() if v is not None}))
