"""The canonical form of a CSL-JSON record: normalized as far as that changes nothing in print."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from refman_core.csl import dates, items, saving
from refman_core.csl.saving import make_portable
from refman_core.csl.stages import CanonicalItem, RawItem
from refman_core.csl.variables import DATES, NAME_PARTS, NAMES, STANDARD, VERBATIM, Item
from refman_core.syntax import json_text

# Not in CSL's schema, but Pandoc reads them. The first three are in CSL's specification, and
# the last holds former keys.
PRINTED_BEYOND_SCHEMA = ("part-number", "printing-number", "supplement-number", "other-ids")

_FIRST = "id type title author editor issued container-title volume issue page publisher"
_RANK = {name: rank for rank, name in enumerate(_FIRST.split())} | {"custom": 99}
_ISO_DAY = re.compile(r"[0-9]{4}(?:-(?:0[1-9]|1[0-2])(?:-[0-3][0-9])?)?")


def now() -> str:
    """Returns the present time as a timestamp. See `time_text`."""
    return time_text(datetime.now(UTC))


def time_text(time: datetime) -> str:
    """Returns a time as a UTC timestamp, such as "2020-05-31T12:00:00.000Z"."""
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def normalize_losslessly(raw: Item) -> Item:
    """Returns the normalized item, but keeps as written each value that normalizing would harm.

    A value is harmed if part of it is lost, or if Pandoc may print it differently.
    """
    return _restore_written_values(raw, items.normalize(raw))


def _restore_written_values(raw: Item, whole: Item) -> Item:
    written, item = items.with_standard_names(raw), dict(whole)
    changed = [n for n in written if n in STANDARD and n != "custom" and written[n] != item.get(n)]
    # Builds normalize a record that Pandoc would refuse, and pass on the others as written.
    is_readable = (changed or "type" not in written) and items.is_readable(RawItem(raw))
    for name in changed:
        old, new = written[name], item.get(name)
        if _is_lossy(name, old, new) or (is_readable and _may_print_differently(name, old, new)):
            item[name] = old
    if "type" not in written and is_readable:
        del item["type"]
    return item


def canonicalize(raw: Item) -> CanonicalItem:
    """Returns the item's `safe_form`, with the fields that are not CSL moved under `custom`.

    Fields that Pandoc prints stay where they are. The result has a uuid only if `raw` has a valid
    one.
    """
    whole = items.normalize(raw)
    item = _restore_written_values(raw, whole)
    # Of a name with no part that CSL knows, nothing would be left.
    nameless = (
        n for n in NAMES & whole.keys() if any(p.keys().isdisjoint(NAME_PARTS) for p in whole[n])
    )
    stays = ("type", *PRINTED_BEYOND_SCHEMA, *nameless)
    as_written = {n: v for n, v in item.items() if n in stays or v != whole.get(n)}
    item = saving.move_under_custom({n: v for n, v in item.items() if n not in as_written})
    item |= {"type": ""} | as_written  # Pandoc prints an empty type as it does a missing one
    custom, before = item["custom"], items.with_standard_names(raw).get("custom")
    stored = before.get("uuid") if isinstance(before, dict) else None
    if stored != custom["uuid"]:
        del custom["uuid"]
        if stored not in (None, ""):  # it may mean something to its owner
            custom.setdefault("uuid_", stored)
    return CanonicalItem(make_portable(item))


def uuid_of(item: CanonicalItem) -> str:
    """Returns the item's stored uuid, or else the one derived from its key and title."""
    return str(item["custom"].get("uuid") or items.normalize(item, ("uuid",))["custom"]["uuid"])


def stamp_for_saving(item: CanonicalItem, time: str) -> CanonicalItem:
    """Returns the item with its fields in order, a uuid and timestamps.

    `time` is used only if the item has no timestamp yet.
    """
    item = item | {"id": item.get("id", "")}  # reference-manager refuses a record with no id
    custom = item["custom"] | {"uuid": uuid_of(item)}
    custom.setdefault("timestamp", custom.get("created_at", time))
    custom.setdefault("created_at", custom["timestamp"])
    names = sorted(item, key=lambda name: (_RANK.get(name, 50), name.lower()))
    ordered = CanonicalItem({name: item[name] for name in names})
    return ordered | {"custom": dict(sorted(custom.items()))}


def _is_lossy(name: str, old: object, new: object) -> bool:
    """Whether normalizing a variable's value from `old` to `new` loses part of it."""
    if name == "type" or (name in VERBATIM and isinstance(old, str)):
        return not isinstance(old, str | None)
    if isinstance(old, dict) and name not in NAMES | DATES:
        return True  # it would become its own JSON text
    if isinstance(old, list) and len(old) > 1 and name == "URL":
        return not all(str(url).startswith(("http://", "https://")) for url in old)
    missing = set(_words_of(old)) - set(_words_of(new))
    return any(not (name in DATES and word[:3] in dates.MONTHS) for word in missing)


def _words_of(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _words_of(part)
    elif value is not None:
        text = unicodedata.normalize("NFC", str(value).removesuffix(".0")).lower()
        yield from (word.lstrip("0") for word in re.findall(r"\d+|[^\W\d]+", text))


def _may_print_differently(name: str, old: Any, new: Any) -> bool:
    """Whether Pandoc, which accepts the old value, may print the new one differently."""
    if name in NAMES:
        return not all(isinstance(person, dict) and "name" not in person for person in old)
    if name in DATES and isinstance(old, str):
        return not _ISO_DAY.fullmatch(old)
    if name in DATES:
        ends = len((new or {}).get("date-parts", ()))
        return new is None or "year" in old or len(old.get("date-parts", ())) != ends
    return name == "type"


def write_library(works: Iterable[CanonicalItem]) -> str:
    """Returns the text of a CSL-JSON library of these items, each with a uuid and timestamps."""
    time = now()
    return (
        json_text.dump_exactly([stamp_for_saving(work, time) for work in works], indented=True)
        + "\n"
    )
