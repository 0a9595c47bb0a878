"""Which records of a base and of its two later versions are the same record."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from refman_core.csl.canonical import uuid_of
from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.groups import compare_works, find_duplicates
from refman_core.duplicates.replacement import REPLACED, rate_replacement
from refman_core.duplicates.verdicts import Kind
from refman_core.editing.changes import all_keys, all_uuids, key_of
from refman_core.editing.matching import content_of, has_same_uuid

_UUID_MARKS: tuple[Callable[[CanonicalItem], Iterable[Hashable]], ...] = (
    lambda work: [(uuid_of(work).lower(), key_of(work))],
    lambda work: [uuid_of(work).lower()],
    all_uuids,
)


class Versions(NamedTuple):
    """One record as the base and the two sides have it. None means that version lacks it."""

    base: CanonicalItem | None
    ours: CanonicalItem | None
    theirs: CanonicalItem | None


def pair_versions(
    base: Sequence[CanonicalItem], ours: Sequence[CanonicalItem], theirs: Sequence[CanonicalItem]
) -> list[Versions]:
    """Returns the versions of every record that either side has.

    The order is ours, or theirs if only they reordered the records. New records keep their places.
    """
    mine, other = _pair_with_base(ours, base), _pair_with_base(theirs, base)
    # A record's name is its position in the base, or else a number past those.
    our_names = [mine.get(at, len(base) + at) for at in range(len(ours))]
    same = _pair_new_works(ours, theirs, mine, other)
    their_names = [
        other.get(at, our_names[same[at]] if at in same else len(base) + len(ours) + at)
        for at in range(len(theirs))
    ]
    sides = [
        dict(enumerate(base)),
        dict(zip(our_names, ours, strict=True)),
        dict(zip(their_names, theirs, strict=True)),
    ]
    order = merge_orders(our_names, their_names, len(base))
    return [Versions(*(side.get(name) for side in sides)) for name in order]


def merge_orders(ours: Sequence[int], theirs: Sequence[int], known: int) -> list[int]:
    """Merges two orders of the base's positions, and of new names from `known` up."""
    is_theirs = _keeps_order(ours, known) and not _keeps_order(theirs, known)
    return _interleave(theirs, ours) if is_theirs else _interleave(ours, theirs)


def _pair_with_base(side: Sequence[CanonicalItem], base: Sequence[CanonicalItem]) -> dict[int, int]:
    """Maps positions in a side to those of the same records in the base.

    Without a stored uuid a key is only a hint, as it may have been given to another work since.
    """
    pairs: dict[int, int] = {}
    for marks in _UUID_MARKS:
        _pair(side, base, marks, _has_one_uuid, pairs)
    _pair(side, base, _own_key, _is_one_work, pairs)
    _pair(side, base, all_keys, _is_one_work, pairs)
    _pair(side, base, _content_without_uuid, None, pairs)  # whose key was changed by hand
    _pair_duplicates(side, base, (at for at, work in enumerate(side) if not _has_uuid(work)), pairs)
    _pair(side, base, _own_key, _may_be_one, pairs)
    _pair(side, base, all_keys, _may_be_one, pairs)
    return pairs


def _pair(
    later: Sequence[CanonicalItem],
    earlier: Sequence[CanonicalItem],
    marks: Callable[[CanonicalItem], Iterable[Hashable]],
    fit: Callable[[CanonicalItem, CanonicalItem], bool] | None,
    pairs: dict[int, int],
) -> None:
    """Adds to `pairs` the records left over that have a mark in common, and that `fit`."""
    paired = set(pairs.values())
    waiting: dict[Hashable, list[int]] = {}
    for at in reversed(range(len(earlier))):
        if at not in paired:
            for mark in marks(earlier[at]):
                waiting.setdefault(mark, []).append(at)
    for at, work in enumerate(later):
        if at in pairs:
            continue
        for mark in marks(work):
            options = waiting.get(mark, [])
            while options and options[-1] in paired:
                options.pop()
            if options and (not fit or fit(earlier[options[-1]], work)):
                pairs[at] = options.pop()
                paired.add(pairs[at])
                break


def _pair_duplicates(
    later: Sequence[CanonicalItem],
    earlier: Sequence[CanonicalItem],
    candidates: Iterable[int],
    pairs: dict[int, int],
) -> None:
    """Adds to `pairs` the `candidates` in `later` that are the same work as a record left over."""
    among_later = [at for at in candidates if at not in pairs]
    among_earlier = sorted(set(range(len(earlier))) - set(pairs.values()))
    if not (among_later and among_earlier):
        return
    works = [*(earlier[at] for at in among_earlier), *(later[at] for at in among_later)]
    firsts = find_duplicates(works, len(among_earlier), versions=False).firsts
    free = dict(enumerate(among_earlier))
    for at, first in zip(among_later, firsts[len(among_earlier) :], strict=True):
        if first in free:
            pairs[at] = free.pop(first)


def _own_key(work: CanonicalItem) -> list[str]:
    return [key_of(work)] if key_of(work) else []


def _content_without_uuid(work: CanonicalItem) -> list[str]:
    is_known_by_content = "title" in work and not _has_uuid(work)
    return [content_of(work)] if is_known_by_content else []


def _has_uuid(work: CanonicalItem) -> bool:
    return "uuid" in work["custom"]


def _has_one_uuid(old: CanonicalItem, new: CanonicalItem) -> bool:
    """A uuid that is derived from key and title proves nothing once the record has changed."""
    return _has_uuid(old) or _has_uuid(new) or old == new


def _is_same_addition(ours: CanonicalItem, theirs: CanonicalItem) -> bool:
    return uuid_of(ours) != uuid_of(theirs) or has_same_uuid(ours, theirs)


def _is_one_work(old: CanonicalItem, new: CanonicalItem) -> bool:
    """A record that was removed and added again has a new uuid."""
    verdict = compare_works(old, new)
    return verdict.kind is Kind.SAME if _has_uuid(old) and _has_uuid(new) else verdict.is_one_work


def _may_be_one(old: CanonicalItem, new: CanonicalItem) -> bool:
    return not (_has_uuid(old) and _has_uuid(new)) and rate_replacement(old, new) < REPLACED


def _pair_new_works(
    ours: Sequence[CanonicalItem],
    theirs: Sequence[CanonicalItem],
    mine: dict[int, int],
    other: dict[int, int],
) -> dict[int, int]:
    """Maps the position of each of their new records to our new record of the same work, if any."""
    our_new = [at for at in range(len(ours)) if at not in mine]
    their_new = [at for at in range(len(theirs)) if at not in other]
    left, right = [ours[at] for at in our_new], [theirs[at] for at in their_new]
    pairs: dict[int, int] = {}
    for marks in _UUID_MARKS:
        _pair(right, left, marks, _is_same_addition, pairs)
    _pair_duplicates(right, left, range(len(right)), pairs)
    return {their_new[at]: our_new[first] for at, first in pairs.items()}


def _keeps_order(names: Sequence[int], known: int) -> bool:
    old = [name for name in names if name < known]
    return old == sorted(old)


def _interleave(frame: Sequence[int], other: Sequence[int]) -> list[int]:
    """Merges two orders. A name that only `other` has goes before the next name that both have."""
    shared = set(frame)
    before: dict[int, list[int]] = {}
    run: list[int] = []
    for name in other:
        if name in shared:
            before[name], run = run, []
        else:
            run.append(name)
    return [each for name in frame for each in (*before.get(name, ()), name)] + run
