"""A three-way merge of libraries. What neither side dropped is kept, or else reported."""

import uuid
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.canonical import uuid_of
from refman_core.csl.keys import KeyMaker
from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.groups import describe_doubt, find_duplicates
from refman_core.duplicates.replacement import MAY_BE_REPLACED, rate_replacement
from refman_core.editing import changes
from refman_core.editing.changes import all_keys, all_uuids, key_of, without_stamps
from refman_core.editing.folding import fold
from refman_core.editing.pairing import Versions, pair_versions
from refman_core.editing.record_merge import RecordMerge, conflict
from refman_core.system.problems import Problem


class Merged(NamedTuple):
    works: list[CanonicalItem]
    problems: list[Problem]  # one of severity "error" is a conflict


def merge(
    base: Sequence[CanonicalItem],
    ours: Sequence[CanonicalItem],
    theirs: Sequence[CanonicalItem],
    prefer: str | None = None,
) -> Merged:
    """Merges the changes that `ours` and `theirs` made to `base`, record by record.

    If both changed a field, the record with the later timestamp wins. Where the timestamps do not
    decide, `prefer` does: "ours" or "theirs". With None, ours is kept and a conflict is reported.
    """
    problems: list[Problem] = []
    rows = pair_versions(base, ours, theirs)
    works = [_merge_versions(row, prefer, problems) for row in rows]
    _settle_removals(rows, works, prefer, problems)
    kept = [(row, work) for row, work in zip(rows, works, strict=True) if work]
    whole = _make_keys_unique(_make_uuids_unique(kept), base, problems)
    rows = [row for row, _ in kept]
    return Merged(whole, [*problems, *check_reused_keys(rows), *check_doubtful_pairs(rows, whole)])


def _settle_removals(
    rows: Sequence[Versions],
    works: list[CanonicalItem | None],
    prefer: str | None,
    problems: list[Problem],
) -> None:
    """Takes out of `works` what one side removed, unless the other side edited it."""
    hosts = {
        u: at
        for at, work in enumerate(works)
        if work and "folded" in work["custom"]
        for u in all_uuids(work)[1:]
    }
    removed: dict[int, CanonicalItem] = {}
    for at, (row, work) in enumerate(zip(rows, works, strict=True)):
        if not (row.base and work) or (row.ours and row.theirs):
            continue
        is_edited = not changes.are_same(without_stamps(row.base), without_stamps(work))
        host = hosts.get(uuid_of(row.base).lower(), at)
        if host != at and (into := works[host]):  # the other side folded it, and the edit follows
            sides = (work, into) if row.ours else (into, work)
            works[at] = None
            if is_edited:
                works[host] = RecordMerge(row.base, *sides, prefer, problems).merged()
        elif is_edited:
            problems.append(report_edit_of_removed(key_of(work), bool(row.ours)))
        else:
            works[at], removed[at] = None, work
    for at, problem in find_removed_crosswise(removed, rows):
        works[at] = removed[at]
        problems.append(problem)


def report_edit_of_removed(name: str, is_our_edit: bool) -> Problem:
    """Returns the conflict over what one side edited and the other removed, which is kept."""
    whose, other = ("our", "their") if is_our_edit else ("their", "our")
    said = f"{whose} side edited {name}, which {other} side has removed or lacks"
    return conflict(f"{said}; it is kept, so remove it if you wish")


def _merge_versions(
    row: Versions, prefer: str | None, problems: list[Problem]
) -> CanonicalItem | None:
    if not (row.ours and row.theirs):
        return row.ours or row.theirs
    if not row.base and set(all_uuids(row.ours)).isdisjoint(all_uuids(row.theirs)):
        return fold([row.ours, row.theirs])  # each side added the work, in its own spelling
    return RecordMerge(row.base, row.ours, row.theirs, prefer, problems).merged()


def check_reused_keys(rows: Sequence[Versions]) -> Iterator[Problem]:
    """Warns where one side edited a work whose key the other has, or may have, given away."""
    for whose, other, side in (("our", "their", 1), ("their", "our", 2)):
        keys = {key_of(work) for row in rows if (work := row[side])}
        for row in rows:
            old, new, rival = row.base, row[side], row[3 - side]
            if not (old and new and rival) or old in (new, rival):
                continue
            key = key_of(old)
            if key and key in keys and key == key_of(rival) != key_of(new):
                said = f"{whose} side has given the key {key} to another work"
                advice = f"in {other} documents, write {key_of(new)} for {key}"
                yield Problem("merge", "warning", f"{said}; {advice}")
            elif rival != new and _may_be_misplaced(old, new, rival):
                said = f"{whose} {key_of(new)} has changed so much that it may be another work"
                yield Problem("merge", "warning", f"{said}; check that {other} edits fit it")


def _may_be_misplaced(old: CanonicalItem, new: CanonicalItem, rival: CanonicalItem) -> bool:
    """An identifier on the wrong work is the worst edit, so there a new title is cause enough."""
    is_identified = any(name in rival and name not in old for name in ("DOI", "ISBN", "PMID"))
    return rate_replacement(old, new) + is_identified >= MAY_BE_REPLACED


def check_doubtful_pairs(
    rows: Sequence[Versions], works: Sequence[CanonicalItem]
) -> Iterator[Problem]:
    """Warns of each of their new records that may be the same work as one of our new records."""
    new = [(row, work) for row, work in zip(rows, works, strict=True) if not row.base]
    ours = [work for row, work in new if not row.theirs]
    both = ours + [work for row, work in new if not row.ours]
    for earlier, later, verdict, _ in find_duplicates(both, len(ours), versions=False).doubts():
        if earlier < len(ours):
            said = describe_doubt(key_of(both[later]), key_of(both[earlier]), verdict)
            yield Problem("duplicate-work", "warning", said)


def _make_uuids_unique(
    kept: Sequence[tuple[Versions, CanonicalItem]],
) -> list[tuple[Versions, CanonicalItem]]:
    """Gives their new record a random uuid if one of our new records has the same uuid.

    That happens when two works have one key and one title, from which a uuid is derived.
    """
    ours = {uuid_of(work) for row, work in kept if not (row.base or row.theirs)}
    return [
        (row, changes.with_custom(work, "uuid", str(uuid.uuid4())))
        if not (row.base or row.ours) and uuid_of(work) in ours
        else (row, work)
        for row, work in kept
    ]


def find_removed_crosswise(
    removed: dict[int, CanonicalItem], rows: Sequence[Versions]
) -> Iterator[tuple[int, Problem]]:
    """Yields each of our records to keep, as they removed it while we removed its duplicate."""
    places = sorted(removed, key=lambda at: not rows[at].ours)
    found = find_duplicates([removed[at] for at in places]).firsts
    pairs = ((places[first], at) for first, at in zip(found, places, strict=True))
    for at in dict.fromkeys(first for first, at in pairs if rows[first].ours and rows[at].theirs):
        said = f"each side removed another copy of the work {key_of(removed[at])}"
        yield at, conflict(f"{said}; ours is kept, so remove it if you wish")


def _make_keys_unique(
    kept: Sequence[tuple[Versions, CanonicalItem]],
    base: Sequence[CanonicalItem],
    problems: list[Problem],
) -> list[CanonicalItem]:
    works = [work for _, work in kept]
    maker = KeyMaker(key for work in (*base, *works) for key in all_keys(work))
    for at, key in find_taken_keys([row for row, _ in kept], list(map(all_keys, works))):
        is_own = key == key_of(works[at])
        if is_own:
            works[at] = changes.with_key(works[at], maker.like(key), keep_old=False)
        else:
            works[at] = changes.with_members(works[at], "other-ids", (), less=[key])
        problems.append(report_taken_key(key, key_of(works[at]), is_own))
    return works


def find_taken_keys(
    rows: Sequence[Versions], keys: Sequence[Sequence[str]]
) -> Iterator[tuple[int, str]]:
    """Yields each record of theirs with a key that it must give up, as we use it for another work.

    `keys` has each merged record's key and former keys. What one side had twice by itself stays.
    """

    def has_key(side: CanonicalItem | None, key: str) -> bool:
        return bool(side and key.lower() in map(str.lower, all_keys(side)))

    claims = [(at, key) for at, own in enumerate(keys) for key in own if key]
    ours = {key.lower(): at for at, key in claims if has_key(rows[at].ours, key)}
    for at, key in claims:
        holder = ours.get(key.lower(), at)
        if not (holder == at or has_key(rows[at].ours, key) or has_key(rows[holder].theirs, key)):
            yield at, key


def report_taken_key(key: str, present: str, was_own: bool) -> Problem:
    """Returns the conflict over a key from `find_taken_keys`, whose record is now `present`."""
    said = f"the two sides use the key {key} for different works"
    how = f"theirs is now {present}" if was_own else f"theirs, {present}, loses it as a former key"
    return conflict(f"{said}: {how}; in their documents, write {present} for {key}")
