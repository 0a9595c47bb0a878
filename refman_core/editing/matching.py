"""Finding which incoming records are already in the library, or were removed from it."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.canonical import uuid_of
from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.fields import describing_fields
from refman_core.duplicates.groups import Duplicates, Match, compare_works, find_duplicates
from refman_core.duplicates.verdicts import Kind
from refman_core.editing.changes import all_keys, with_custom
from refman_core.editing.key_register import PendingRecord


class Targets(NamedTuple):
    """Which record each record is the same work as, and the pairs that are in doubt."""

    positions: list[int]  # for each record, the one that stands for it: itself, if it is new
    doubts: list[Match]  # each a new record, and another that may be the same work


def _index_copies(library: Sequence[CanonicalItem], new: Sequence[CanonicalItem]) -> dict[str, int]:
    """Returns, by their content, the first records that have or have folded a new one's title."""
    titles = {str(work.get("title")) for work in new}
    return {
        content_of(each): at
        for at in reversed(range(len(library)))
        for each in _unfold(library[at])
        if str(each.get("title")) in titles
    }


def find_targets(
    works: Sequence[CanonicalItem], known: int, arrivals: Sequence[PendingRecord]
) -> Targets:
    """Matches each incoming record to an earlier record of the same work, if there is one.

    `works` has the library's `known` records and then the incoming ones. `arrivals` has the keys
    that each incoming record came with.
    """
    found = find_duplicates(works, settled=known, versions=False)
    holders = {key: at for at in range(known) for key in all_keys(works[at])}
    copies = _index_copies(works[:known], works[known:])
    positions = list(found.firsts)
    for at, arrival in enumerate(arrivals, known):
        # Of several copies in the library, the one that has its key.
        with_key = (holders[key] for key in arrival.keys if key in holders)
        earlier = next((n for n in with_key if _is_record_of(works[n], works[at])), None)
        # An exact copy that brings no new key was added before, however few fields it has.
        if earlier is None and copies and (not arrival.key or arrival.key in holders):
            alike = (match.earlier for match in found.matches.get(at, ()) if match.earlier < known)
            hosts = (n for n in alike if _was_folded_into(works[n], works[at]))
            earlier = copies.get(content_of(works[at]), next(hosts, None))
        positions[at] = positions[found.firsts[at]] if earlier is None else earlier
    doubts = Duplicates(positions, found.matches).doubts()
    is_new = [max(positions[match.earlier], positions[match.later]) >= known for match in doubts]
    return Targets(positions, [match for match, new in zip(doubts, is_new, strict=True) if new])


def find_returning(
    removed: Sequence[CanonicalItem], incoming: Sequence[CanonicalItem]
) -> dict[int, list[CanonicalItem]]:
    """Returns the removed records of each incoming work that has any, by index in `incoming`."""
    if not removed:
        return {}
    by_uuid = {uuid_of(work): work for work in removed}
    matches = find_duplicates([*removed, *incoming], len(removed), versions=False).matches
    found = {}
    for number, work in enumerate(incoming):
        itself = by_uuid.get(work["custom"].get("uuid", ""))
        same = [
            removed[match.earlier]
            for match in matches.get(len(removed) + number, ())
            if match.earlier < len(removed) and match.verdict.kind is Kind.SAME
        ]
        if records := [itself] if itself and has_same_uuid(itself, work) else same:
            found[number] = records
    return found


def has_same_uuid(first: CanonicalItem, second: CanonicalItem) -> bool:
    """Whether a uuid says that these are one record.

    A uuid that was derived from key and title is also that of another work with both of them, so
    it counts only if the records do not contradict each other.
    """
    uuid = uuid_of(first).lower()
    if uuid != uuid_of(second).lower():
        return False
    is_derived = all(uuid == uuid_of(with_custom(work, "uuid", None)) for work in (first, second))
    return not (is_derived and compare_works(first, second).against)


def _is_record_of(known: CanonicalItem, work: CanonicalItem) -> bool:
    """Whether `known` is a record of the same work, given that the two have a key in common."""
    if "uuid" in work["custom"] and has_same_uuid(known, work):
        return True
    as_one = work | {"id": known.get("id")}
    return _was_folded_into(known, work) or any(
        compare_works(each, as_one).kind is Kind.SAME for each in _unfold(known)
    )


def _was_folded_into(host: CanonicalItem, work: CanonicalItem) -> bool:
    """Whether the host has all that the work says, partly as one of its folded records."""
    _, *folded = _unfold(host)
    return any(describing_fields(work).items() <= describing_fields(f).items() for f in folded)


def content_of(work: CanonicalItem) -> str:
    return json.dumps(describing_fields(work), sort_keys=True)


def _unfold(work: CanonicalItem) -> Iterator[CanonicalItem]:
    """The record, and each that was folded into it, as far as that can be told from the two."""
    yield work
    folded = work["custom"].get("folded")
    if isinstance(folded, list):
        for part in folded:
            if isinstance(part, dict) and isinstance(part.get("custom", {}), dict):
                custom = work["custom"] | part.get("custom", {})
                yield work | part | {"id": work.get("id"), "custom": custom}
