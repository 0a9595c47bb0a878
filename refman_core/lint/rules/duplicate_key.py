"""The rule duplicate-key."""

import unicodedata
from collections.abc import Iterator, Sequence

from refman_core import formats
from refman_core.csl.keys import is_suffixed
from refman_core.formats.source_map import Entry, Path, RecordProblem
from refman_core.lint.rule import PairProblem, Rule
from refman_core.system.problems import shorten


def _check(entries: Sequence[Entry]) -> Iterator[PairProblem]:
    by_place = {(entry.source_map, entry.position): entry for entry in entries}
    uses = [(entry.key, entry, False) for entry in entries if entry.key]
    for source_map in dict.fromkeys(entry.source_map for entry in entries):
        former = ((key, by_place.get((source_map, at))) for key, at in source_map.former_keys())
        uses += [(key, entry, True) for key, entry in former if entry]
    seen: dict[str, tuple[str, Entry, bool]] = {}
    for use in uses:
        first = seen.setdefault(unicodedata.normalize("NFC", use[0]).lower(), use)
        if first[1] is not use[1] and not _is_settled(use, first):
            yield PairProblem(_make_problem(use, first), _make_problem(first, use))


def _is_settled(*uses: tuple[str, Entry, bool]) -> bool:
    """Whether two keys differ only in case, and were made up or told apart by refman.

    If the library has li_2019, an added Li_2019 becomes Li_2019a and keeps Li_2019 as a former key.
    """
    return uses[0][0] != uses[1][0] and any(
        not entry.source_map.source.has_written_key(entry.position)
        or formats.of(entry.source_map.source).is_for_typst  # which tells letter case apart
        or (is_former and is_suffixed(entry.key, key))
        for key, entry, is_former in uses
    )


def _make_problem(
    use: tuple[str, Entry, bool], other_use: tuple[str, Entry, bool]
) -> tuple[Entry, RecordProblem]:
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
    return entry, RecordProblem(path, f"{subject} {shorten(key, 60)} {said}; rename or remove one")


RULE = Rule(
    name="duplicate-key",
    severity="error",
    topic="records",
    summary="A key or former key that two records have.",
    reason="""
        Two records of one library have the same key or former key, so a citation could mean
        either. Pandoc cites the last. Letter case does not count, because BibTeX ignores it.

        One pair passes: `Li_2019a` may have the former key `Li_2019` beside another record
        `li_2019`. That is how [`refman add`](upkeep.md#keys) settles two keys that differ only in
        case.
    """,
    example={
        "library.bib": """
            @book{darwin, title = {On the Origin of Species}}
            @book{Darwin, title = {The Descent of Man}}
        """,
    },
    check_library=_check,
)
