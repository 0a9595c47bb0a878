"""Rules that compare the records of one library."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.identifiers import as_version_4
from refman_core.csl.keys import is_suffixed
from refman_core.csl.variables import Item
from refman_core.duplicates.candidates import sketch_of
from refman_core.duplicates.groups import find_among
from refman_core.duplicates.messages import describe_likeness
from refman_core.duplicates.verdicts import Kind, Verdict
from refman_core.formats.source_map import Entry, Flaw, Path
from refman_core.system.problems import shorten


class Clash(NamedTuple):
    """What can be said at the later of two records, or else at the earlier."""

    later: tuple[Entry, Flaw]
    earlier: tuple[Entry, Flaw]


def duplicate_keys(entries: Sequence[Entry]) -> Iterator[Clash]:
    by_place = {(entry.sheet, entry.position): entry for entry in entries}
    uses = [(entry.key, entry, False) for entry in entries if entry.key]
    for sheet in dict.fromkeys(entry.sheet for entry in entries):
        if sheet.source.format != "ris":  # its former keys are made, not written
            former = sheet.source.former_keys()
            uses += [
                (key, by_place[sheet, at], True) for key, at in former if (sheet, at) in by_place
            ]
    seen: dict[str, tuple[str, Entry, bool]] = {}
    for use in uses:
        first = seen.setdefault(unicodedata.normalize("NFC", use[0]).lower(), use)
        if first[1] is not use[1] and not _is_settled(use, first):
            yield Clash(_key_flaw(use, first), _key_flaw(first, use))


def _is_settled(*uses: tuple[str, Entry, bool]) -> bool:
    """`refman add` makes Li_2019a of a Li_2019 that meets a li_2019, and keeps the old key."""
    return uses[0][0] != uses[1][0] and any(
        is_former and is_suffixed(entry.key, key) for key, entry, is_former in uses
    )


def _key_flaw(
    use: tuple[str, Entry, bool], other_use: tuple[str, Entry, bool]
) -> tuple[Entry, Flaw]:
    (key, entry, is_former), (other_key, other, other_is_former) = use, other_use
    subject = f"{entry.name}'s former key" if is_former else "the key"
    rival = f"a former key of {other.name}" if other_is_former else "the key"
    if key == other_key:
        said = f"is also {rival} at {other.where(entry)}"
    else:
        said = (
            f"differs only in case from {shorten(other_key, 60)}, {rival} at {other.where(entry)}"
        )
    path: Path = ("custom", "other-ids") if is_former else ("id",)
    return entry, Flaw(path, f"{subject} {shorten(key, 60)} {said}; rename or remove one")


def duplicate_uuids(entries: Sequence[Entry]) -> Iterator[Clash]:
    def flaw(entry: Entry, other: Entry) -> tuple[Entry, Flaw]:
        said = f"{entry.name} has the uuid of {other.name} at {other.where(entry)}"
        return entry, Flaw(("custom", "uuid"), f"{said}; remove it from the copy")

    seen: dict[str, Entry] = {}
    for entry in entries:
        uuid = entry.custom.get("uuid")
        if (
            uuid
            and isinstance(uuid, str)
            and (first := seen.setdefault(as_version_4(uuid).lower(), entry)) is not entry
        ):
            yield Clash(flaw(entry, first), flaw(first, entry))


def duplicate_works(entries: Sequence[Entry]) -> Iterator[Clash]:
    """One for each record that is, or may be, the same work as an earlier one."""

    def whole(index: int) -> Item:
        return entries[index].sheet.source.item(entries[index].position)

    sketches = [sketch_of(entry.item) or whole(index) for index, entry in enumerate(entries)]
    for (earlier, later, verdict, _), *_ in find_among(sketches, whole).matches.values():
        first, second = entries[earlier], entries[later]
        yield Clash(_work_flaw(second, first, verdict), _work_flaw(first, second, verdict))


def _work_flaw(entry: Entry, other: Entry, verdict: Verdict) -> tuple[Entry, Flaw]:
    said = describe_likeness(entry.name, f"{other.name} at {other.where(entry)}", verdict)
    path = _IDENTIFIER_PATHS.get(verdict.shared, ())
    advice = "keep one"
    if verdict.kind is Kind.DOUBTFUL:
        advice = f"check the {verdict.shared}" if path else "check whether they are one work"
    return entry, Flaw(path, f"{said}; {advice}")


_IDENTIFIER_PATHS: dict[str, Path] = {
    **{name: (name,) for name in ("DOI", "PMID", "PMCID", "ISBN")},
    "arXiv id": ("custom", "arxiv_id"),
}
