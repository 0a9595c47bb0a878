"""Reading and changing parts of a canonical item. No function changes the item that it is given."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from refman_core.csl.canonical import now, time_text, uuid_of
from refman_core.csl.identifiers import KINDS, as_version_4
from refman_core.csl.items import custom_strings
from refman_core.csl.stages import CanonicalItem

STAMPS = ("uuid", "created_at", "timestamp")
NEVER = datetime.min.replace(tzinfo=UTC)


def are_same(first: object, second: object) -> bool:
    """Whether two values are equal as JSON, where 1 and true differ."""
    return first is second or (
        first == second and json.dumps(first, sort_keys=True) == json.dumps(second, sort_keys=True)
    )


def key_of(work: CanonicalItem) -> str:
    """Returns the work's key, or "" if it has none."""
    key = work.get("id")
    return key if isinstance(key, str) else ""


def former_keys(work: CanonicalItem) -> list[str]:
    """Returns the keys in `custom.other-ids`, which still cite the work."""
    return custom_strings(work, "other-ids")


def all_keys(work: CanonicalItem) -> list[str]:
    """Returns the work's key, if it has one, and then its former keys."""
    return list(filter(None, (key_of(work), *former_keys(work))))


def all_uuids(work: CanonicalItem) -> list[str]:
    """Returns the work's uuid and then those of the records folded into it, in lower case."""
    return [as_version_4(uuid).lower() for uuid in (uuid_of(work), *KINDS["uuid"].implied(work))]


def with_custom(work: CanonicalItem, name: str, value: Any) -> CanonicalItem:
    """Returns the work with `custom[name]` set to the value. None or [] removes the field."""
    custom = {n: v for n, v in work["custom"].items() if n != name}
    return work | {"custom": custom if value is None or value == [] else custom | {name: value}}


def with_members(
    work: CanonicalItem, name: str, more: Iterable[Any], less: Iterable[Any] = ()
) -> CanonicalItem:
    """Returns the work with `more` added to the list `custom[name]`, and `less` taken out.

    No member is added twice, and one that is in both `more` and `less` is left out.
    """
    known, gone = work["custom"].get(name, []), list(less)
    members = [m for m in (known if isinstance(known, list) else [known]) if m not in gone]
    for member in more:
        members += [member] if member not in members and member not in gone else []
    return work if members == known else with_custom(work, name, members)


def with_key(work: CanonicalItem, key: str, keep_old: bool = True) -> CanonicalItem:
    """Returns the work with a new key. With `keep_old`, the old key becomes a former key."""
    old = [key_of(work)] if keep_old and key_of(work) else []
    return with_members(work, "other-ids", old, less=[key]) | {"id": key}


def without_stamps(work: CanonicalItem) -> CanonicalItem:
    return work | {"custom": {n: value for n, value in work["custom"].items() if n not in STAMPS}}


def time_of(work: CanonicalItem, name: str = "timestamp") -> datetime | None:
    """Returns the time in `custom[name]`, or None if missing or invalid. No zone means UTC."""
    try:
        time = datetime.fromisoformat(work["custom"].get(name))
    except (TypeError, ValueError):
        return None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def stamp_if_changed(old: CanonicalItem, new: CanonicalItem) -> CanonicalItem:
    """Returns `new` with a new timestamp and the uuid and creation time of `old`.

    If the two are the same, returns `old` itself.
    """
    if are_same(old, new):
        return old
    time, last = now(), time_of(old)
    # Another machine's clock may have been ahead, and in a merge the later change must win.
    if last and last >= datetime.fromisoformat(time) and last.year < datetime.max.year:
        time = time_text(last + timedelta(milliseconds=1))
    stamps = {"uuid": uuid_of(old), "created_at": old["custom"].get("created_at", time)}
    return new | {"custom": new["custom"] | stamps | {"timestamp": time}}
