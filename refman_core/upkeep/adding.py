"""Adding records: which are new, and which keys they get."""

import re
import uuid
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from refman_core.canonical import now
from refman_core.differences import is_preprint, titles_differ
from refman_core.items import UUID, custom_strings, normalized
from refman_core.keys import KeyMaker, is_plain, is_suffixed
from refman_core.problems import Problem, listing, shorten
from refman_core.sameness import firsts
from refman_core.search.folding import sort_form
from refman_core.upkeep import changes
from refman_core.upkeep.changes import all_keys, former_keys, key_of
from refman_core.upkeep.folding import beyond
from refman_core.upkeep.importing import Incoming
from refman_core.variables import Item

# What reference managers put in `id` for want of a key.
_NO_KEY = re.compile(rf"|[0-9]+|\w+://.*|{UUID.pattern}", re.I | re.S)


class Fate(NamedTuple):
    kind: Literal["added", "renamed", "skipped"]
    old: str  # the incoming key, or else where the record stands
    key: str  # what cites the work now
    reason: str = ""


class Added(NamedTuple):
    works: list[Item]
    fates: list[Fate]  # one for each incoming record
    problems: list[Problem]


def add(
    library: Sequence[Item],
    incoming: Sequence[Incoming],
    reserved: Collection[str] = (),
    tags: Sequence[str] = (),
    rekey: bool = False,
    force: bool = False,
) -> Added:
    """`reserved` has the keys in the library's other files."""
    given = list(map(_given_key, incoming))
    # Where a key is defined twice Pandoc cites the last, so that one goes first. And a
    # published work goes before its preprint.
    last = {key: number for number, key in enumerate(given)}
    ranks = [
        (bool(key) and last[key] != n, is_preprint(incoming[n].work)) for n, key in enumerate(given)
    ]
    order = sorted(range(len(incoming)), key=ranks.__getitem__)
    works = [*library, *(incoming[number].work for number in order)]
    targets = (
        list(range(len(works)))
        if force
        else _targets(works, len(library), [given[n] for n in order])
    )
    keys = _Keys(library, reserved, incoming, given)
    fates: dict[int, Fate] = {}
    for index, number in enumerate(order, len(library)):
        each, old, target = incoming[number], given[number], targets[index]
        name = old or f"{each.record.file}:{each.record.line or 1}"
        if target == index:
            key, reason = keys.key_for(each, old, index, rekey, is_shadowed=last[old] != number)
            works[index] = changes.with_custom(each.work, "other-ids", None) | {"id": key}
            if reason and _is_like(works, keys.holder_of(old, index), index):
                reason += ", which has a like title: remove the new one if they are the same"
            fates[number] = Fate("renamed" if old and old != key else "added", name, key, reason)
        else:
            works[target], reason = _with_rest_of(works[target], each.work, target >= len(library))
            fates[number] = Fate("skipped", name, key_of(works[target]), reason)
    problems = []
    for index, number in enumerate(order, len(library)):
        each, target = incoming[number], targets[index]
        own = [given[number]] if given[number] and last[given[number]] == number else []
        for key in dict.fromkeys([*own, *former_keys(each.work)]):
            if keys.claim(key, target, key_of(works[target]), is_own=key in own):
                works[target] = changes.with_members(
                    works[target], "other-ids", [key], [key_of(works[target])]
                )
            elif key not in own or target != index:
                problems.append(_not_kept(key, key_of(works[target]), each))
        works[target] = changes.with_members(works[target], "tags", tags)
    kept = [changes.touched(old, new) for old, new in zip(library, works, strict=False)]
    new = sorted((n, works[i]) for i, n in enumerate(order, len(library)) if targets[i] == i)
    whole = kept + _stamped([work for _, work in new], library)
    return Added(whole, [fates[number] for number in range(len(incoming))], problems)


def _with_rest_of(kept: Item, skipped: Item, is_new: bool) -> tuple[Item, str]:
    """A record of the library stays as it is. A new one takes what its twin has besides."""
    rest = beyond(kept, skipped)
    if not rest:
        return kept, ""
    names = listing([*(name for name in rest if name != "custom"), *rest.get("custom", ())])
    if not is_new:
        return kept, f"not taken: {names}"
    kept = changes.with_members(kept, "tags", custom_strings(skipped, "tags"))
    kept = changes.with_members(kept, "folded", [{"id": key_of(skipped), **rest}])
    return kept, f"kept in custom.folded: {names}"


def _is_like(works: Sequence[Item], first: int, second: int) -> bool:
    titles = [sort_form(str(works[at].get("title", ""))) for at in (first, second)]
    return first not in (second, -1) and all(titles) and not titles_differ(titles[0], titles[1])


def _given_key(each: Incoming) -> str:
    """Zotero's CSL-JSON has a URL for an id, and the key in a field or in the note."""
    work = each.work
    if each.has_poor_key:
        return key_of(work)
    pinned = re.findall(r"(?im)^citation key: *(\S+)", str(work.get("note", "")))
    keys = (key_of(work), str(work.get("citation-key", "")), *pinned)
    return next((key for key in keys if not _NO_KEY.fullmatch(key)), "")


def _targets(works: Sequence[Item], known: int, given: Sequence[str]) -> list[int]:
    """For each work, the one that stands for it: itself, unless it is there already."""
    targets = firsts(works, settled=known)
    holders = {key: index for index in range(known) for key in all_keys(works[index])}
    for index, key in enumerate(given, known):
        holder = holders.get(key, targets[index])
        if holder != targets[index] and _is_version_of(works[holder], works[index]):
            targets[index] = holder  # of several copies in the library, the one with its key
        else:
            targets[index] = targets[targets[index]]
    return targets


def _is_version_of(known: Item, work: Item) -> bool:
    """For two records that have a key in common."""
    uuid = work["custom"].get("uuid")
    if uuid and uuid == known["custom"].get("uuid"):
        return True
    return firsts([known, work | {"id": known.get("id")}]) == [0, 0]


class _Keys:
    """Who holds which key. All incoming keys count as taken, so that no new key steals one."""

    def __init__(
        self,
        library: Sequence[Item],
        reserved: Collection[str],
        incoming: Sequence[Incoming],
        given: Sequence[str],
    ) -> None:
        self._exact = dict.fromkeys(reserved, -1)
        self._exact |= {key: index for index, work in enumerate(library) for key in all_keys(work)}
        self._holders = {key.lower(): index for key, index in self._exact.items()}
        self._given = {key.lower() for key in given}
        # A former key that several records have cited nothing before, and goes to none of them.
        self._former = Counter(key for each in incoming for key in set(former_keys(each.work)))
        self._maker = KeyMaker([*self._exact, *given, *self._former])

    def holder_of(self, key: str, default: int) -> int:
        return self._holders.get(key.lower(), default)

    def key_for(
        self, each: Incoming, old: str, index: int, rekey: bool, is_shadowed: bool
    ) -> tuple[str, str]:
        """The key for a new record, and why it is not the old one."""
        key, reason = old, ""
        if rekey or each.has_poor_key or not is_plain(old):
            key = self._maker.key_for(normalized(each.work))
            reason = (
                "" if rekey or each.has_poor_key else "has other characters than A-Z, 0-9, - and _"
            )
        elif old.lower() in self._holders:
            key, reason = self._maker.like(old), "is taken in another letter case"
        if old and (is_shadowed or old in self._exact):
            reason = "is taken, and cites another record"
        self._exact[key] = self._holders[key.lower()] = index
        return key, reason

    def claim(self, key: str, index: int, present: str, is_own: bool) -> bool:
        """Whether the key can be a former key of the record, which has the key `present`."""
        if key in self._exact:
            return self._exact[key] == index
        is_given = key.lower() in self._given and key.lower() != present.lower()
        if not is_own and (is_given or self._former[key] > 1):
            return False
        # A key that lost to its own twin in another letter case still cites its work.
        has_lost = is_own and is_suffixed(present, key)
        if self._holders.setdefault(key.lower(), index) != index and not has_lost:
            return False
        self._exact[key] = index
        return True


def _not_kept(key: str, present: str, each: Incoming) -> Problem:
    message = f"{shorten(key)} is another record's key too, so it does not cite {present}"
    advice = f"write {present} where this work is meant"
    return Problem(
        "duplicate-key", "warning", f"{message}; {advice}", each.record.file, each.record.line
    )


def _stamped(works: Sequence[Item], library: Sequence[Item]) -> list[Item]:
    """A record from another library keeps its uuid and times."""
    time, result = now(), []
    taken = {str(work["custom"].get("uuid")).lower() for work in library}
    for work in works:
        custom = {"created_at": time, "timestamp": time} | work["custom"]
        if "uuid" not in custom or custom["uuid"].lower() in taken:
            custom["uuid"] = str(uuid.uuid4())
        taken.add(custom["uuid"].lower())
        result.append(work | {"custom": custom})
    return result
