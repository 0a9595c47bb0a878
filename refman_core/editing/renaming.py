"""Giving a record a new key, while its old one still cites it."""

import re

from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.groups import compare_works
from refman_core.editing import changes
from refman_core.editing.libraries import is_bibtex
from refman_core.editing.store import Changes, Held
from refman_core.editing.whole_library import WholeLibrary
from refman_core.project.settings import Settings
from refman_core.system.problems import refusal


def find_fault(old: str, new: str, library: str, settings: Settings) -> str | None:
    """Returns why `new` is no key to give a record of the library at this path, or None."""
    marks = "-:./+" if settings.key_pattern or is_bibtex(library) else "-"
    if not re.fullmatch(rf"\w+(?:[{marks}]\w+)*", new, re.A):
        inner = "hyphens" if marks == "-" else " ".join(marks)
        return f"a key has ASCII letters, digits, _ and single inner {inner}, unlike {new!r}"
    if new in settings.queries:
        return f"{new} is the name of a query, whose citations would then cite this work"
    return "the two keys are the same" if old == new else None


def plan_rename(library: WholeLibrary, old: str, new: str) -> Changes:
    """Returns the change for the library's own store to save.

    Raises RefmanError if `old` cannot become `new`.
    """
    store, at = library.own, _find_record_to_rename(library, old, new)
    return {at: changes.stamp_if_changed(store.works[at], changes.with_key(store.works[at], new))}


def _find_record_to_rename(library: WholeLibrary, old: str, new: str) -> int:
    """Returns the position of the record `old`. Raises RefmanError if it cannot become `new`."""
    store, at = library.find(old)
    key = changes.key_of(store.works[at])
    if key not in (old, new):
        raise refusal("usage", f"{old} is a former key of {key}; rename that", store.path)
    in_file = [Held(store, position) for position in store.positions_in(store.path)]
    others = [held.work for held in in_file if held.position != at]
    if sum(changes.key_of(held.work) == old for held in in_file) > 1:
        message = f"two records have the key {old}, and the other would take its citations"
        raise refusal("duplicate-key", f"{message}; change that one's id by hand", store.path)
    holders = {k.lower(): changes.key_of(work) for work in others for k in changes.all_keys(work)}
    holders |= {k.lower(): "a record in another file" for k in library.keys_outside(set(in_file))}
    if key != new and new.lower() not in holders and _was_removed(library, new, store.works[at]):
        message = f"{new} was the key of a work that was removed, and documents may still cite it"
        raise refusal("duplicate-key", f"{message}; choose another", store.path)
    if key != new and new.lower() in holders:
        holder, advice = holders[new.lower()], "choose another"
        if holder.lower() == new.lower():
            raise refusal(
                "duplicate-key", f"{holder} is another record's key; {advice}", store.path
            )
        advice += (
            "" if " " in holder else f", or free it with `refman edit {holder} --forget {new}`"
        )
        raise refusal("duplicate-key", f"{new} is taken by {holder}; {advice}", store.path)
    return at


def _was_removed(library: WholeLibrary, key: str, work: CanonicalItem) -> bool:
    """Whether the key belonged to a removed work other than this one."""
    return any(
        key.lower() in map(str.lower, changes.all_keys(gone))
        and not compare_works(gone, work).is_one_work
        for store in library.removed()
        for gone in store.works
    )
