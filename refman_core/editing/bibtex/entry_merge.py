"""Merging the two versions of one BibTeX entry or macro, field by field."""

import re
from collections.abc import Callable
from typing import TypeVar

from refman_core.editing.bibtex import lists
from refman_core.editing.record_merge import conflict, merge_sets
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.system.problems import Problem, shorten
from refman_core.system.splices import readable

Value = TypeVar("Value")

_SETS = {"keywords", *(field for fields in lists.FIELDS.values() for field in fields)}
_STAMPS = ("timestamp", "modificationdate", "date-modified")  # that JabRef and BibDesk keep


class Conflicts:
    """Chooses between two different changes, and collects the `problems` of a merge."""

    def __init__(self, prefer: str | None) -> None:
        self.problems: list[Problem] = []
        self._prefer = prefer

    def takes_theirs(
        self, what: str, sides: tuple[Value, Value, Value], show: Callable[[Value], str] = str
    ) -> bool:
        """Whether their value counts. `sides` has the base's value, ours and theirs."""
        base, ours, theirs = sides
        if theirs in (base, ours) or ours == base:
            return theirs not in (base, ours)
        said = [
            f"{whose} {readable(shorten(show(v), 200))}"
            for whose, v in (("our", ours), ("their", theirs))
        ]
        winner, loser = reversed(said) if self._prefer == "theirs" else said
        why = " as preferred" if self._prefer else ""
        message = f"both sides changed {what}: kept {winner}{why}, not {loser}"
        self.problems.append(
            Problem("merge", "warning", message)
            if self._prefer
            else conflict(f"{message}; check it")
        )
        return self._prefer == "theirs"


def content_of(entry: EntryText) -> object:
    """A value that changes when the entry does, but not when only its layout does."""
    return entry.kind, entry.key, {name: _meaning_of(entry, name) for name in entry.values}


def merge_entries(
    base: EntryText | None, ours: EntryText, theirs: EntryText, conflicts: Conflicts
) -> EntryText:
    """Returns our entry with their changes. `base` is None if both sides added it."""
    if base and ours.text == base.text:
        return theirs
    # The entry is built on the side that changed what stands between the fields, if only one did.
    old, mine, other = (
        (each.comments(), each.repeats()) if each else () for each in (base, ours, theirs)
    )
    merged = merge_fields(base, ours, theirs, conflicts, theirs if old == mine != other else ours)
    if base and theirs.repeats() not in (base.repeats(), merged.repeats()):
        conflicts.problems.append(
            conflict(f"their {ours.key} has a field twice, and only the last is kept; check it")
        )
    kinds = (base.kind if base else "", ours.kind, theirs.kind)
    kind = theirs.kind if conflicts.takes_theirs(f"{ours.key}'s type", kinds) else ours.kind
    merged = merged if merged.kind == kind else merged.with_kind(kind)
    if base and ours.kind != "string" and ours.key != theirs.key:
        merged = _merge_keys(merged, (base.key, ours.key, theirs.key), conflicts)
    known = base.comments() if base else []
    return merged.with_comments([comment for comment in theirs.comments() if comment not in known])


def _merge_keys(merged: EntryText, keys: tuple[str, str, str], conflicts: Conflicts) -> EntryText:
    base, ours, theirs = keys
    merged = merged.with_key(theirs if conflicts.takes_theirs(f"the key {base}", keys) else ours)
    # A key that one side gave the work may be in that side's documents by now.
    former = dict.fromkeys([*lists.members_of(merged, "ids"), *(k for k in keys if k != base)])
    return lists.with_members(merged, "ids", [key for key in former if key != merged.key])


def merge_fields(
    base: EntryText | None,
    ours: EntryText,
    theirs: EntryText,
    conflicts: Conflicts,
    frame: EntryText,
) -> EntryText:
    """Returns `frame`, which is ours or theirs, with both sides' changes to `base`."""
    merged = frame
    for name in dict.fromkeys([*ours.values, *theirs.values]):
        old, mine, other = (
            _meaning_of(each, name) if each else () for each in (base, ours, theirs)
        )
        what = f"the macro {name}" if ours.kind == "string" else f"{ours.key}'s {name}"
        is_clash = len({old, mine, other}) == 3
        if name in _SETS and is_clash:
            sides = (lists.members_of(each, name) if each else [] for each in (base, ours, theirs))
            merged = lists.with_members(merged, name, merge_sets(*sides))
            continue
        if name in _STAMPS and is_clash:
            winner = theirs if other > mine else ours
        else:
            winner = theirs if conflicts.takes_theirs(what, (old, mine, other), _show) else ours
        if _meaning_of(winner, name) != _meaning_of(frame, name):
            is_there = name in winner.values
            merged = (
                merged.with_value(name, winner.values[name]) if is_there else merged.without(name)
            )
    return merged


def _show(parts: tuple[str, ...]) -> str:
    return " # ".join(parts) or "removal of it"


def _meaning_of(entry: EntryText, name: str) -> tuple[str, ...]:
    """Returns a field's parts, whatever their delimiters and line breaks. () if it is not there."""
    parts = entry.parts.get(name, ()) or (["{}"] if name in entry.parts else [])
    return tuple(
        "{" + re.sub(r"[ \t\r\n]+", " ", part[1:-1] if part[0] in '{"' else part).strip() + "}"
        if part[0] in '{"' or part.isdecimal()
        else part.lower()
        for part in parts
    )
