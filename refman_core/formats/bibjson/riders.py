"""Carrying what the mapping would lose, and letting go of it once the record has been edited."""

from typing import Any

from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.mapping import Record, members
from refman_core.items import normalized
from refman_core.variables import Item

# The field of a BibJSON record that holds CSL's own variables. A null there means "none".
CSL_FIELD = "csl"
# In `custom`: the fields of the BibJSON record as they were written, and its collection's metadata.
KEPT, METADATA = "bibjson", "bibjson-metadata"

_CUSTOM = "custom."


def item_of(record: Record) -> Item:
    item = _flat(normalized(mapping.to_item(record)))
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
    wanted, read = _flat(item), _flat(normalized(mapping.to_item(record)))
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
    return mapping.to_record(normalized(mapping.to_item(record)))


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
        elif field in ("identifier", "link"):
            tries.append(_merged(field, members(old), fresh))
        record = next(
            (record | {field: v} for v in tries if _agree(record | {field: v}, fresh)), record
        )
    return record


def _merged(field: str, old: list[Any], fresh: Record) -> list[Any]:
    """The old members that still hold, with the new ones that they do not cover."""
    now = members(fresh.get(field))
    if field == "link":
        by_url = {mapping.url_of(link): link for link in old}
        urls = [fresh.get("url"), *map(mapping.url_of, now)]
        return (
            [by_url.get(url, {"url": url}) for url in urls if url in by_url or url != urls[0]]
            if urls[0]
            else now
        )
    said = _meaning({field: old}).get(field, [])
    stale = {
        entry["type"]
        for entry in said
        if entry not in _meaning({field: now, "journal": None}).get(field, [])
        and entry["type"] != "issn"
    }
    holding = [e for e in old if not any(kind in stale for kind, _ in mapping.identifiers_in([e]))]
    return holding + [entry for entry in now if entry not in said]


def _flat(item: Item) -> Item:
    custom = {_CUSTOM + name: value for name, value in item.get("custom", {}).items()}
    return {name: value for name, value in item.items() if name != "custom"} | custom


def _nested(flat: Item) -> Item:
    custom = {n.removeprefix(_CUSTOM): v for n, v in flat.items() if n.startswith(_CUSTOM)}
    return {n: v for n, v in flat.items() if not n.startswith(_CUSTOM)} | {"custom": custom}


def _overlaid(flat: Item, carried: Item) -> Item:
    return normalized(_nested({n: v for n, v in (flat | carried).items() if v is not None}))
