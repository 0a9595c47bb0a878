"""Making one record of several that are the same work."""

from collections.abc import Sequence
from typing import Any

from refman_core.csl.canonical import uuid_of
from refman_core.csl.identifiers import KINDS
from refman_core.csl.items import is_retracted, normalize, split_list
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import SOURCE_FIELDS, Item, words
from refman_core.duplicates.identity import is_preprint, is_server_doi
from refman_core.editing import changes
from refman_core.editing.changes import all_keys, key_of

# What a published work may take from its preprint. All else describes the preprint alone.
_OF_ANY_VERSION = words("id custom title title-short author abstract keyword language categories")
_SETS = ("tags", "additional_urls", "folded", "distinct")


def group_duplicates(works: Sequence[CanonicalItem], firsts: Sequence[int]) -> list[list[int]]:
    """Returns, for each work that has several records, their positions with the oldest first.

    `firsts` is `Duplicates.firsts`. Records with no key come last.
    """
    found: dict[int, list[int]] = {}
    for index, first in enumerate(firsts):
        found.setdefault(first, []).append(index)

    def age(index: int) -> Any:
        # One that has no time yet was there before refman stamped any.
        created = changes.time_of(works[index], "created_at") or changes.NEVER
        return not key_of(works[index]), created

    return [sorted(group, key=age) for group in found.values() if len(group) > 1]


def fold(records: Sequence[CanonicalItem]) -> CanonicalItem:
    """Returns the first record with the values, keys and uuids of the others added.

    Where values clash, the one that loses is kept under `custom.folded`. The first record's value
    wins, except that a published version wins over a preprint and a retraction is never dropped.
    """
    work = records[0]
    for other in records[1:]:
        work = _fold(work, other)
    # The arXiv id may have been only in the preprint's DOI or URL, which the work has not taken.
    arxiv = [found for each in records for found in KINDS["arxiv"].implied(normalize(each))]
    shown = changes.with_custom(work, "additional_urls", None)
    if arxiv and not KINDS["arxiv"].loose_values(normalize(shown)):
        work = changes.with_custom(work, "arxiv_id", arxiv[0])
    work = changes.with_members(work, "distinct", (), less=changes.all_uuids(work))
    return changes.stamp_if_changed(records[0], work)


def mark_distinct(records: Sequence[CanonicalItem], names: Sequence[str]) -> list[CanonicalItem]:
    """The records, each with the `names` of the others, such as uuids, in `custom.distinct`."""
    return [
        changes.stamp_if_changed(work, changes.with_members(work, "distinct", names, less=[own]))
        for work, own in zip(records, names, strict=True)
    ]


def find_extra_values(work: CanonicalItem, other: CanonicalItem) -> Item:
    """The values of `other` that the work does not have, as a partial record."""

    def find_extra(own: Item, theirs: Item, left_out: Sequence[str]) -> Item:
        return {
            n: v for n, v in theirs.items() if n not in left_out and not _has_value(own.get(n), v)
        }

    custom = find_extra(work["custom"], other["custom"], (*changes.STAMPS, "other-ids"))
    return find_extra(work, other, ("id", "custom")) | ({"custom": custom} if custom else {})


def _has_value(own: object, value: object) -> bool:
    if isinstance(own, list) and isinstance(value, list) and all(isinstance(m, str) for m in value):
        return all(member in own for member in value)
    return own == value


def _identity_of(work: CanonicalItem) -> Item:
    return {name: work[name] for name in ("id", "custom") if name in work}


def _fold(work: CanonicalItem, other: CanonicalItem) -> CanonicalItem:
    if is_preprint(work) and not is_preprint(other):
        # The published version is the one to cite. A mix of the two would be neither.
        work, other = other | _identity_of(work), work | _identity_of(other)
    rest: Item = {"id": key_of(other)}
    work = changes.with_members(work, "other-ids", all_keys(other), less=[key_of(work)])
    work = CanonicalItem(dict(work))  # a copy, to be changed
    is_superseded = is_preprint(other) and not is_preprint(work)
    for name, value in other.items():
        if is_superseded and name not in _OF_ANY_VERSION:
            if name == "URL" and work.get(name) != value:
                work = changes.with_members(work, "additional_urls", [value])
            elif work.get(name) != value:
                rest[name] = value
            continue
        if name in ("id", "custom") or work.setdefault(name, value) == value:
            continue
        if name == "keyword":
            both = (*split_list(str(work[name])), *split_list(str(value)))
            work = work | {name: "; ".join(dict.fromkeys(both))}
        elif name == "URL":
            work = changes.with_members(work, "additional_urls", [value])
        elif name == "DOI" and is_server_doi(str(work[name])):
            work, rest[name] = work | {name: value}, work[name]  # a journal's DOI comes first
        else:
            rest[name] = value
    work, custom = _fold_custom(work, other, is_superseded)
    return changes.with_members(work, "folded", [rest | {"custom": custom}])


def _fold_custom(
    work: CanonicalItem, other: CanonicalItem, is_superseded: bool
) -> tuple[CanonicalItem, Item]:
    """Returns the work with what it takes from the other's `custom`, and the values that lose."""
    custom = {"uuid": uuid_of(other)}
    for name, value in other["custom"].items():
        own = work["custom"].get(name)
        if name in _SETS and isinstance(value, list):
            work = changes.with_members(work, name, value)
        elif name in changes.STAMPS or name == "other-ids" or own == value:
            continue
        elif is_superseded and name in SOURCE_FIELDS:  # which a writer may put back
            custom[name] = value
        elif own is None or (name == "check" and is_retracted(value) and not is_retracted(own)):
            work = work | {"custom": work["custom"] | {name: value}}
            if own is not None:
                custom[name] = own
        else:
            custom[name] = value
    return work, custom
