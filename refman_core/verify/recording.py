"""What `refman verify --write` and `--fix` put in a library."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from refman_core.csl.canonical import canonicalize, now
from refman_core.csl.variables import Item
from refman_core.editing import changes
from refman_core.editing.libraries import Parts
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.whole_library import open_library
from refman_core.records.record import Record, origin
from refman_core.system.problems import Problem
from refman_core.verify.checking import Verdict

_FILLED = ("title", "author", "issued", "container-title", "volume", "issue", "page", "DOI", "PMID")
# The types that reference-manager knows, the gravest first.
_TYPES = {
    "retracted": "retracted",
    "concern": "concern",
    "unknown-identifier": "metadata_mismatch",
    "wrong-identifier": "metadata_mismatch",
    "field-mismatch": "metadata_mismatch",
    "published-preprint": "version_changed",
    "corrected": "metadata_outdated",
}


class Saved(NamedTuple):
    """What was done to one library file."""

    lines: list[str]  # one for each record that gained fields
    changed: int
    notes: list[Problem]


def save(
    path: str,
    parts: Parts,
    verdicts: Mapping[Record, Verdict],
    saver: Saver,
    writes: bool,
    fixes: bool,
) -> Saved:
    """Records the verdicts in the file if it `writes`, and fills in fields if it `fixes`."""
    with open_library([path], parts, saver, Scope([record.key for record in verdicts])) as library:
        store, works, lines = library.own, {}, []
        keys = {at: changes.key_of(store.works[at]) for at in store.positions_in(path)}
        places = {key: at for at, key in keys.items()}
        repeated = {key for at, key in keys.items() if places[key] != at}
        for record, verdict in verdicts.items():
            if not record.key or record.key in repeated or record.key not in places:
                continue
            at, missing = places[record.key], _find_missing(record.item, verdict) if fixes else {}
            work, filled = store.with_missing(at, missing) if missing else (store.works[at], [])
            if filled:
                lines.append(f"filled in {record.key}: {', '.join(filled)}")
            if writes and (check := _make_check(record, verdict)):
                work = store.with_check(at, work, check)
            works[at] = changes.stamp_if_changed(store.works[at], canonicalize(work))
        changed = store.save(works)
    return Saved(lines, len(changed), store.notes)


def _find_missing(item: Item, verdict: Verdict) -> dict[str, Any]:
    registered = verdict.certain.item if verdict.certain else {}
    names = [*_FILLED, *(["publisher"] if item.get("type") in ("book", "chapter") else [])]
    # In a record of another type, a journal and its numbers would print wrongly or not at all.
    if item.get("type") != registered.get("type"):
        names = ["title", "issued", "DOI", "PMID"]
    elif "number" in item:
        names.remove("page")
    return {name: registered[name] for name in names if name in registered and not item.get(name)}


def _make_check(record: Record, verdict: Verdict) -> Item | None:
    """Returns the value for `custom.check`, or None where nothing was settled."""
    faults = sorted(
        (f for f in verdict.faults if f[0] in _TYPES), key=lambda f: list(_TYPES).index(f[0])
    )
    findings = [{"type": _TYPES[rule], "message": f"This work {said}."} for rule, said in faults]
    status = findings[0]["type"] if findings else "ok"
    is_open = verdict.failure or not verdict.is_checked or len(faults) < len(verdict.faults)
    # The author may know of a retraction that no service has heard of.
    source, position = origin(record)
    if status != "retracted" and (is_open or source.is_marked_retracted(position)):
        return None
    return {"checked_at": now(), "status": status, "findings": findings}
