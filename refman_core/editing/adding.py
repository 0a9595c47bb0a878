"""Adding records from files of any format: which are new, and which keys they get."""

import re
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from refman_core import formats
from refman_core.csl import saving
from refman_core.csl.canonical import canonicalize, now
from refman_core.csl.identifiers import as_version_4
from refman_core.csl.items import UUID, custom_strings
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import SOURCE_FIELDS, Item
from refman_core.duplicates.groups import describe_doubt
from refman_core.duplicates.titles import compare_titles, parse_title
from refman_core.editing import changes
from refman_core.editing.changes import all_keys, former_keys, key_of
from refman_core.editing.folding import find_extra_values
from refman_core.editing.key_register import KeyRegister, KeyRules, PendingRecord
from refman_core.editing.matching import Targets, find_returning, find_targets
from refman_core.export.writing import convert_records
from refman_core.formats.row import Options
from refman_core.records.record import Record, origin
from refman_core.system.problems import Problem, listing, shorten

FOLDED = "custom.folded"
# What reference managers put in `id` for want of a key.
_NO_KEY = re.compile(rf"|[0-9]+|\w+://.*|{UUID.pattern}", re.I | re.S)


class Incoming(NamedTuple):
    """A record that is to be added: its canonical item, and the record that it was read from."""

    work: CanonicalItem
    record: Record
    # Its key is a number or was made up for RIS. It gets a new one, but documents may cite the old.
    has_poor_key: bool = False


def read_incoming(
    records: Sequence[Record], options: Options, keeps_bibtex: bool = False
) -> tuple[list[Incoming], list[Problem]]:
    """Converts records to canonical items, and returns them with the problems of converting.

    An item has a uuid only if its file stored one. With `keeps_bibtex`, BibTeX entries are to be
    added as they are written, and so are read as plain text.
    """
    copied = {r for r in records if keeps_bibtex and formats.of(origin(r)[0]).is_for_latex}
    converted = [record for record in records if record not in copied]
    works, problems = convert_records(converted, options, {})
    rich, found = dict(zip(converted, works, strict=True)), []
    for record in records:
        source, position = origin(record)
        work = canonicalize(
            record.item if record in copied else saving.with_arxiv_links(rich[record])
        )
        stored = source.stored_uuid(position)
        if stored is None or as_version_4(stored) != work["custom"].get("uuid"):
            work["custom"].pop("uuid", None)  # which loading has supplied
        if source.has_generated_key(position):
            del work["id"]
        found.append(Incoming(work, record, source.has_poor_key(position)))
    return found, problems


class AddResult(NamedTuple):
    """What became of one incoming record."""

    kind: Literal["added", "renamed", "skipped"]
    old: str  # the incoming key, or else where the record stands
    key: str  # what cites the work now
    reason: str = ""


class Added(NamedTuple):
    """The result of `add`. `works` is the whole library, with the new records at its end."""

    works: list[CanonicalItem]
    results: list[AddResult]  # one for each incoming record
    problems: list[Problem]


def add(
    library: Sequence[CanonicalItem],
    incoming: Sequence[Incoming],
    reserved: Collection[str] = (),
    tags: Sequence[str] = (),
    rekey: bool = False,
    force: bool = False,
    removed: Sequence[CanonicalItem] = (),
    rules: KeyRules = KeyRules(),  # noqa: B008 (never changed)
) -> Added:
    """Returns the library with the incoming records added, except those whose works it has.

    `reserved` has the keys in the library's other files. `removed` has the records that were taken
    out of the library, whose keys go to no other work. `tags` go on each incoming work, even one
    that the library has. `rekey` generates a key for every new record, and `force` adds duplicates
    too. No file is written.
    """
    returning = find_returning(removed, [each.work for each in incoming])
    arrivals = _make_arrivals(incoming, returning)
    known = len(library)
    works = [*library, *(arrival.work for arrival in arrivals)]
    targets, doubts = (
        Targets(list(range(len(works))), []) if force else find_targets(works, known, arrivals)
    )
    keys = KeyRegister(library, reserved, removed, arrivals, targets, rules)
    results: dict[int, AddResult] = {}
    for index, arrival in enumerate(arrivals, known):
        old, target = arrival.key, targets[index]
        name = old or f"{arrival.record.file}:{arrival.record.line or 1}"
        if target == index:
            key, reason = keys.key_for(arrival, index, rekey)
            works[index] = changes.with_custom(arrival.work, "other-ids", None) | {"id": key}
            if reason and _has_similar_title(works, keys.holder_of(old, index), index):
                reason += ", which has a like title: fold the two if they are the same"
            is_renamed = _is_renamed(arrival, key)
            result = AddResult("renamed" if is_renamed else "added", name, key, reason)
        else:
            works[target], reason = _take_extra_values(works[target], arrival.work, target >= known)
            result = AddResult("skipped", name, key_of(works[target]), reason)
        results[arrival.number] = result

    problems: list[Problem] = []
    for index, arrival in enumerate(arrivals, known):
        target = targets[index]
        work, lost = _claim_keys(works[target], arrival, keys, target, target == index)
        works[target] = work = changes.with_members(work, "tags", tags)
        problems += [_report_lost_key(key, key_of(work), arrival.record) for key in lost]
        if target == index and (gone := returning.get(arrival.number)):
            problems += _note_values_left_behind(work, gone, arrival.record)
    for match in doubts:
        earlier, later = sorted((targets[match.earlier], targets[match.later]))
        said = describe_doubt(key_of(works[later]), key_of(works[earlier]), match.verdict)
        record = arrivals[later - known].record
        problems.append(Problem("duplicate-work", "warning", said, record.file, record.line))

    kept = list(map(changes.stamp_if_changed, library, works))
    new = {a.number: works[i] for i, a in enumerate(arrivals, known) if targets[i] == i}
    whole = kept + _stamp_new([new[number] for number in sorted(new)], library)
    return Added(whole, [results[number] for number in range(len(incoming))], problems)


def _is_renamed(arrival: PendingRecord, key: str) -> bool:
    source, position = origin(arrival.record)
    return arrival.key not in ("", key) and source.has_written_key(position)


def _claim_keys(
    work: CanonicalItem, arrival: PendingRecord, keys: KeyRegister, at: int, is_new: bool
) -> tuple[CanonicalItem, list[str]]:
    """Returns the work at `at` with the arrival's keys as former keys, and those that are lost."""
    present, lost = key_of(work), []
    for key in arrival.keys:
        is_own = key == arrival.key
        if is_own and arrival.is_shadowed:
            continue
        if keys.claim(key, at, present, is_own):
            work = changes.with_members(work, "other-ids", [key], [present])
        elif not (is_own and is_new) or keys.cites_another(key, at):
            lost.append(key)
    return work, lost


def _make_arrivals(
    incoming: Sequence[Incoming], returning: Mapping[int, list[CanonicalItem]]
) -> list[PendingRecord]:
    """Returns the incoming records as Arrivals, in the order in which they get their keys."""
    given = list(map(find_given_key, incoming))
    last = {key: number for number, key in enumerate(given)}
    found = []
    for number, (each, key) in enumerate(zip(incoming, given, strict=True)):
        earlier = [old for work in returning.get(number, ()) for old in all_keys(work)]
        # Documents may cite an id that is no fit key, such as Zotero's URL.
        keys = (key, *former_keys(each.work), key_of(each.work), *earlier)
        arrival = PendingRecord(
            number,
            changes.with_custom(each.work, "removed_at", None),
            each.record,
            key,
            tuple(filter(None, dict.fromkeys(keys))),
            frozenset(earlier),
            each.has_poor_key,
            is_shadowed=bool(key) and last[key] != number,
        )
        found.append(arrival)
    # Where a key is defined twice Pandoc cites the last, so that one goes first.
    return sorted(found, key=lambda arrival: arrival.is_shadowed)


def _take_extra_values(
    kept: CanonicalItem, skipped: CanonicalItem, is_new: bool
) -> tuple[CanonicalItem, str]:
    """Returns the kept record, and a remark on any values that only its skipped duplicate has.

    If the kept record `is_new`, it takes those values. One already in the library is not changed.
    """
    rest = find_extra_values(kept, skipped)
    if not rest:
        return kept, ""
    names = _list_field_names(rest, kept)
    if not is_new:
        return kept, f"not taken: {names}"
    kept = changes.with_members(kept, "tags", custom_strings(skipped, "tags"))
    kept = changes.with_members(kept, "folded", [{"id": key_of(skipped), **rest}])
    return kept, f"kept in {FOLDED}: {names}"


def _list_field_names(rest: Item, kept: CanonicalItem) -> str:
    """Lists the fields in `rest`, from `find_extra_values(kept, …)`, for a message.

    Fields that a source format left in `custom` are named one by one.
    """
    names = [name for name in rest if name != "custom"]
    for name, value in rest.get("custom", {}).items():
        own = kept["custom"].get(name)
        if name in SOURCE_FIELDS and isinstance(value, dict):
            names += (n for n in value if not isinstance(own, dict) or own.get(n) != value[n])
        else:
            names.append(name)
    return listing(list(dict.fromkeys(names)))


def _note_values_left_behind(
    work: CanonicalItem, removed: Sequence[CanonicalItem], record: Record
) -> Iterator[Problem]:
    """A note for each removed record of the work that has values which the new record lacks."""
    key = key_of(work)
    said = f"{key} was removed earlier, and the file of removed records still has its other values"
    for gone in removed:
        if rest := find_extra_values(work, changes.with_custom(gone, "removed_at", None)):
            message = f"{said}: {_list_field_names(rest, work)}"
            yield Problem("removed", "note", message, record.file, record.line)


def _has_similar_title(works: Sequence[CanonicalItem], first: int, second: int) -> bool:
    if first < 0 or first == second:
        return False
    one, other = (parse_title(str(works[at].get("title", ""))) for at in (first, second))
    return bool(one.letters and other.letters and compare_titles(one, other))


def find_given_key(each: Incoming) -> str:
    """Returns the key that a record came with, or "" if it has none.

    Zotero's CSL-JSON has a URL for an id, and the key in `citation-key` or in the note.
    """
    work = each.work
    if each.has_poor_key:
        return key_of(work)
    pinned = re.findall(r"(?im)^citation key: *(\S+)", str(work.get("note", "")))
    keys = (key_of(work), str(work.get("citation-key", "")), *pinned)
    return next((key for key in keys if not _NO_KEY.fullmatch(key)), "")


def _report_lost_key(key: str, present: str, record: Record) -> Problem:
    message = f"the key {shorten(key)} belongs to another record, so this one is now {present}"
    advice = f"write {present} where this work is meant"
    return Problem("duplicate-key", "warning", f"{message}; {advice}", record.file, record.line)


def _stamp_new(
    works: Sequence[CanonicalItem], library: Sequence[CanonicalItem]
) -> list[CanonicalItem]:
    """Gives each new record a unique uuid and its times.

    A record from another library keeps its times, and its uuid unless that is taken.
    """
    time, result = now(), []
    taken = {str(work["custom"].get("uuid")).lower() for work in library}
    for work in works:
        custom = {"created_at": time, "timestamp": time} | work["custom"]
        if "uuid" not in custom or custom["uuid"].lower() in taken:
            custom["uuid"] = str(uuid.uuid4())
        taken.add(custom["uuid"].lower())
        result.append(work | {"custom": custom})
    return result
