"""Converting between BibJSON and CSL without loss.

What the mapping would lose is carried along in an extra field. A carried value is dropped once an
edit to the record contradicts it.
"""

from typing import Any

from refman_core.csl.items import normalize
from refman_core.csl.variables import Item
from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.mapping import Record, to_list

# The field of a BibJSON record that holds CSL's own variables. A null there means "none".
CSL_FIELD = "csl"
# In `custom`: the fields of the BibJSON record as they were written, and its collection's metadata.
KEPT, METADATA = "bibjson", "bibjson-metadata"

_CUSTOM = "custom."


def item_of(record: Record) -> Item:
    """Returns a BibJSON record as a CSL item, with the variables in its `csl` field restored.

    Fields that could not be written back as they are go to `custom.bibjson`.
    """
    item = _flatten(normalize(mapping.to_item(record)))
    plain = mapping.to_record(_nest(item))
    carried = record.get(CSL_FIELD)
    if isinstance(carried, dict):
        # Someone may have edited the record since: a variable counts if the fields still agree.
        whole = _overlay(item, carried)
        if not _agree(mapping.to_record(whole), plain):
            still = {
                n: v
                for n, v in carried.items()
                if _agree(mapping.to_record(_overlay(item, {n: v})), plain)
            }
            whole = _overlay(item, still)
        item, plain = _flatten(whole), mapping.to_record(whole)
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
    record = mapping.to_record(item)
    kept = item["custom"].get(KEPT)
    if isinstance(kept, dict):
        record = _restore_kept(record, kept)
    wanted, read = _flatten(item), _flatten(normalize(mapping.to_item(record)))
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
    return mapping.to_record(normalize(mapping.to_item(record)))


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
    by_url = {mapping.url_of(link): link for link in old}
    main = [by_url[main_url]] if main_url in by_url else []
    return main + [by_url.get(mapping.url_of(link), link) for link in now]


def _merge_identifiers(old: list[Any], now: list[Any]) -> list[Any]:
    """Returns the old identifiers that still hold, and the new ones that they do not cover."""
    said = _canonicalize({"identifier": old}).get("identifier", [])
    # An ISSN is written under the journal, so its absence here says nothing.
    stale = {entry["type"] for entry in said if entry not in now} - {"issn"}
    holding = [e for e in old if stale.isdisjoint(dict(mapping.identifiers_in([e])))]
    return holding + [entry for entry in now if entry not in said]


def _flatten(item: Item) -> Item:
    custom = {_CUSTOM + name: value for name, value in item.get("custom", {}).items()}
    return {name: value for name, value in item.items() if name != "custom"} | custom


def _nest(flat: Item) -> Item:
    custom = {n.removeprefix(_CUSTOM): v for n, v in flat.items() if n.startswith(_CUSTOM)}
    return {n: v for n, v in flat.items() if not n.startswith(_CUSTOM)} | {"custom": custom}


def _overlay(flat: Item, carried: Item) -> Item:
    return normalize(_nest({n: v for n, v in (flat | carried).items() if v is not None}))
