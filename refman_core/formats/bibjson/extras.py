"""Carrying what the mapping would lose, and letting go of it once the record has been edited."""

from typing import Any

from refman_core.csl.items import normalize
from refman_core.csl.variables import Item
from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.mapping import Record, members

# The field of a BibJSON record that holds CSL's own variables. A null there means "none".
CSL_FIELD = "csl"
# In `custom`: the fields of the BibJSON record as they were written, and its collection's metadata.
KEPT, METADATA = "bibjson", "bibjson-metadata"

_CUSTOM = "custom."


def item_of(record: Record) -> Item:
    item = _flat(normalize(mapping.to_item(record)))
    plain = mapping.to_record(_nested(item))
    carried = record.get(CSL_FIELD)
    if isinstance(carried, dict):
        # Someone may have edited the record since: a variable counts if the fields still agree.
        whole = _overlaid(item, carried)
        if not _agree(mapping.to_record(whole), plain):
            still = {
                n: v
                for n, v in carried.items()
                if _agree(mapping.to_record(_overlaid(item, {n: v})), plain)
            }
            whole = _overlaid(item, still)
        item, plain = _flat(whole), mapping.to_record(whole)
    kept = {
        field: value
        for field, value in record.items()
        if (field not in plain or value != plain[field])
        and not (field == CSL_FIELD and isinstance(value, dict))
    }
    return _nested(item | ({_CUSTOM + KEPT: kept} if kept else {}))


def record_of(item: Item) -> Record:
    record = mapping.to_record(item)
    kept = item["custom"].get(KEPT)
    if isinstance(kept, dict):
        record = _with_kept(record, kept)
    wanted, read = _flat(item), _flat(normalize(mapping.to_item(record)))
    carried = {
        name: wanted.get(name) for name in read | wanted if wanted.get(name) != read.get(name)
    }
    for name in (KEPT, METADATA):
        carried.pop(_CUSTOM + name, None)
    return record | {CSL_FIELD: carried} if carried and CSL_FIELD not in record else record


def _agree(one: Record, other: Record) -> bool:
    return _meaning(one) == _meaning(other)


def _meaning(record: Record) -> Record:
    """The same for two records that differ only in spelling, or in what CSL has no place for."""
    return mapping.to_record(normalize(mapping.to_item(record)))


def _with_kept(fresh: Record, kept: Record) -> Record:
    """Each field as it was written, unless the item now says otherwise."""
    if _agree(fresh | kept, fresh):
        return fresh | kept
    record = dict(fresh)
    for field, old in kept.items():
        now = fresh.get(field)
        tries = [old]
        if field == "journal" and isinstance(old, dict):
            tries.append(old | (now or {}))
        elif field in ("author", "editor"):
            known = {str(_meaning({field: p}).get(field)): p for p in members(old)}
            tries.append([known.get(str(_meaning({field: p}).get(field)), p) for p in members(now)])
        elif field == "identifier":
            tries.append(_merged_identifiers(members(old), members(now)))
        elif field == "link":
            tries.append(_merged_links(members(old), members(now), fresh.get("url")))
        record = next(
            (record | {field: v} for v in tries if _agree(record | {field: v}, fresh)), record
        )
    return record


def _merged_links(old: list[Any], now: list[Any], main_url: str | None) -> list[Any]:
    """The present links, each with the anchor that it had."""
    by_url = {mapping.url_of(link): link for link in old}
    main = [by_url[main_url]] if main_url in by_url else []
    return main + [by_url.get(mapping.url_of(link), link) for link in now]


def _merged_identifiers(old: list[Any], now: list[Any]) -> list[Any]:
    """The old ones that still hold, with the new ones that they do not cover."""
    said = _meaning({"identifier": old}).get("identifier", [])
    # An ISSN is written under the journal, so its absence here says nothing.
    stale = {entry["type"] for entry in said if entry not in now} - {"issn"}
    holding = [e for e in old if stale.isdisjoint(dict(mapping.identifiers_in([e])))]
    return holding + [entry for entry in now if entry not in said]


def _flat(item: Item) -> Item:
    custom = {_CUSTOM + name: value for name, value in item.get("custom", {}).items()}
    return {name: value for name, value in item.items() if name != "custom"} | custom


def _nested(flat: Item) -> Item:
    custom = {n.removeprefix(_CUSTOM): v for n, v in flat.items() if n.startswith(_CUSTOM)}
    return {n: v for n, v in flat.items() if not n.startswith(_CUSTOM)} | {"custom": custom}


def _overlaid(flat: Item, carried: Item) -> Item:
    return normalize(_nested({n: v for n, v in (flat | carried).items() if v is not None}))
