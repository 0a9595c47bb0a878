"""Merging the two versions of one record, field by field."""

import json
from enum import Enum
from typing import Any

from refman_core.csl.canonical import uuid_of
from refman_core.csl.items import split_list
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import Item
from refman_core.editing import changes
from refman_core.editing.changes import STAMPS, key_of
from refman_core.system.problems import Problem

_SETS = {
    ("categories",),
    *(("custom", name) for name in ("tags", "additional_urls", "other-ids", "folded", "distinct")),
    ("custom", "attachments", "files"),
}


class _Absent(Enum):
    ABSENT = "nothing"


_ABSENT = _Absent.ABSENT


def _as_json(value: object) -> str:
    """Returns a value as JSON, for messages and for comparing, since in Python 1 equals True."""
    return "nothing" if value is _ABSENT else json.dumps(value, ensure_ascii=False, sort_keys=True)


def conflict(message: str) -> Problem:
    return Problem("conflict", "error", f"conflict: {message}")


class RecordMerge:
    """The merge of one record that both sides have. `base` is None if both added it.

    `prefer` is as for `merging.merge`. Conflicts and warnings are appended to `problems`.
    """

    def __init__(
        self,
        base: CanonicalItem | None,
        ours: CanonicalItem,
        theirs: CanonicalItem,
        prefer: str | None,
        problems: list[Problem],
    ) -> None:
        self._base, self._ours, self._theirs = base, ours, theirs
        self._prefer, self._problems = prefer, problems

    def merged(self) -> CanonicalItem:
        """Returns the merged record. A key or uuid that either side gave it still finds it."""
        ours, theirs = self._ours, self._theirs
        if self._base and changes.are_same(ours, theirs):
            return ours
        work: CanonicalItem = self._merge_value((), self._base or {}, ours, theirs)
        is_one_side = _as_json(work) in (_as_json(ours), _as_json(theirs))
        if self._base and is_one_side and key_of(ours) == key_of(theirs):
            return work
        # A key that one side gave the work may be in that side's documents by now.
        old = key_of(self._base) if self._base else None
        given = [key for key in (key_of(ours), key_of(theirs)) if key and key != old]
        work = changes.with_members(work, "other-ids", given, less=[key_of(work)])
        uuids = [side["custom"]["uuid"] for side in (ours, theirs) if "uuid" in side["custom"]]
        lost = [
            u for u in uuids if u != uuid_of(work) and not (self._base and u == uuid_of(self._base))
        ]
        return changes.with_members(work, "folded", [{"custom": {"uuid": uuid}} for uuid in lost])

    def _merge_value(self, path: tuple[str, ...], base: Any, ours: Any, theirs: Any) -> Any:
        if _as_json(theirs) in (_as_json(base), _as_json(ours)):
            return ours
        if _as_json(ours) == _as_json(base):
            return theirs
        values = (base, ours, theirs)
        if _is_merged_by_field(path, *values):
            sides: list[Item] = [{} if value is _ABSENT else value for value in values]
            names = dict.fromkeys((*sides[1], *sides[2]))
            merged = {
                n: self._merge_value((*path, n), *(s.get(n, _ABSENT) for s in sides)) for n in names
            }
            return {name: value for name, value in merged.items() if value is not _ABSENT}
        if (members := _merge_as_set(path, values)) is not None:
            return members
        if path[:1] == ("custom",) and path[1:] in [(name,) for name in STAMPS]:
            return self._merge_stamp(path[1], ours, theirs)
        return (
            ours if path == ("id",) and not self._base else self._settle_clash(path, ours, theirs)
        )

    def _merge_stamp(self, name: str, ours: Any, theirs: Any) -> Any:
        times = [changes.time_of(side, name) for side in (self._ours, self._theirs)]
        if name == "uuid" or not (times[0] and times[1]):
            return theirs if ours is _ABSENT or (times[1] and not times[0]) else ours
        return theirs if (times[1] > times[0]) == (name == "timestamp") else ours

    def _settle_clash(self, path: tuple[str, ...], ours: Any, theirs: Any) -> Any:
        """Chooses between two changed values of one field, and reports the choice."""
        mine, other = changes.time_of(self._ours), changes.time_of(self._theirs)
        is_conflict = False
        if mine and other and mine != other:
            is_ours, why = mine > other, "from the record that was changed last"
        elif self._prefer:
            is_ours, why = self._prefer == "ours", "as preferred"
        else:
            is_ours, why, is_conflict = True, "though neither record is newer", True
        sides = [f"our {_as_json(ours)}", f"their {_as_json(theirs)}"]
        winner, loser = sides if is_ours else reversed(sides)
        field = f"{key_of(self._ours)}'s {'.'.join(path)}"
        said = f"both sides changed {field}: kept {winner} {why}, not {loser}"
        warning = Problem("merge", "warning", said)
        self._problems.append(conflict(f"{said}; check it") if is_conflict else warning)
        return ours if is_ours else theirs


def _merge_as_set(path: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    """Returns the merged value of a list or of the keywords, or None for any other field."""
    if path in _SETS and all(isinstance(value, list | _Absent) for value in values):
        members = merge_sets(*([] if value is _ABSENT else value for value in values))
        return members if members or path[-1] == "files" else _ABSENT
    if path == ("keyword",) and all(isinstance(value, str | _Absent) for value in values):
        members = merge_sets(*([] if v is _ABSENT else split_list(v) for v in values))
        return "; ".join(members) or _ABSENT
    return None


def _is_merged_by_field(path: tuple[str, ...], base: Any, ours: Any, theirs: Any) -> bool:
    """Whether the value is an object whose fields are merged one by one.

    A date and `custom.check` are merged whole, and so are attachments in different folders.
    """
    if not (
        isinstance(ours, dict) and isinstance(theirs, dict) and isinstance(base, dict | _Absent)
    ):
        return False
    if path == ("custom", "attachments"):
        return ours.get("directory") == theirs.get("directory")
    return not path or (path[0] == "custom" and path != ("custom", "check"))


def merge_sets(base: list[Any], ours: list[Any], theirs: list[Any]) -> list[Any]:
    """Merges lists as sets: keeps what either side added, and drops what either side removed."""
    known, mine, other = (
        {_as_json(member): member for member in side} for side in (base, ours, theirs)
    )
    return [
        m
        for text, m in (mine | other).items()
        if text not in known or (text in mine and text in other)
    ]
