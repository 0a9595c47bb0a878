"""Finding the duplicates in a list of records, and describing those that a command keeps apart."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from refman_core.csl.items import normalize
from refman_core.csl.names import given, surname
from refman_core.csl.variables import Item
from refman_core.duplicates.candidates import candidate_pairs, sketch_of
from refman_core.duplicates.fields import MONTH, describing_fields, label_of
from refman_core.duplicates.identity import IDENTIFIER_LABELS
from refman_core.duplicates.verdicts import Kind, Profile, Verdict, compare
from refman_core.system.problems import shorten

# A record that joins a group is checked against this many of its first and of its last members.
_CHECKED = 8
_AMBIGUOUS = "one of them fits a third record too, which contradicts the other"


class Match(NamedTuple):
    """Two records, by their positions, that are one work or may be."""

    earlier: int
    later: int
    verdict: Verdict
    third: int | None = None  # a record that fits one of the two, and contradicts the other


class Duplicates(NamedTuple):
    """The result of a search for duplicates: the groups of records, and the matches found."""

    firsts: list[int]  # for each record, the position of the first that is the same work
    matches: dict[int, list[Match]]  # by the later record, the closest match first

    def doubts(self) -> list[Match]:
        """Returns the closest match for each group that may be the same work as an earlier one."""
        found: dict[int, Match] = {}
        for matches in self.matches.values():
            for match in matches:
                first, second = sorted((self.firsts[match.earlier], self.firsts[match.later]))
                if first != second:
                    found[second] = min(found.get(second, match), match, key=_distance_of)
        return sorted(found.values(), key=lambda match: match.later)


def find_duplicates(works: Sequence[Item], settled: int = 0, versions: bool = True) -> Duplicates:
    """Finds the duplicates among canonical items. See `find_among` for the other arguments."""
    sketches = [sketch_of(work) or normalize(work) for work in works]
    return find_among(sketches, lambda at: normalize(works[at]), settled, versions)


def compare_works(first: Item, second: Item) -> Verdict:
    """Returns the verdict on whether two canonical items are one work."""
    return compare(Profile(normalize(first)), Profile(normalize(second)))


def find_among(
    sketches: Sequence[Item], whole: Callable[[int], Item], settled: int = 0, versions: bool = True
) -> Duplicates:
    """Finds the duplicates among records, reading few of them in full.

    `sketches` has each record's `sketch_of`, and `whole` gives the normalized item at a position.
    The first `settled` records are never grouped with each other. A preprint is grouped with its
    published version only if `versions` is set.
    """
    profile = cache(lambda at: Profile(whole(at)))
    judge = cache(lambda earlier, later: compare(profile(earlier), profile(later)))

    def contradict(first: int, second: int) -> bool:
        return first != second and bool(judge(min(first, second), max(first, second)).against)

    pairs = sorted(candidate_pairs(sketches, profile, settled), key=lambda pair: pair[::-1])
    matches = [Match(*pair, judge(*pair)) for pair in pairs]
    matches = [match for match in matches if match.verdict.kind is not Kind.DIFFERENT]
    matches = _drop_recurring_titles(matches)
    fitting: dict[int, list[int]] = {}
    for earlier, later, verdict, _ in matches:
        if verdict.is_one_work:
            fitting.setdefault(earlier, []).append(later)
            fitting.setdefault(later, []).append(earlier)

    groups = _Groups(len(sketches), settled)
    by_later: dict[int, list[Match]] = {}
    for match in matches:
        earlier, later, verdict, _ = match
        if verdict.is_one_work and not groups.are_joined(earlier, later):
            # A record with no DOI fits two whose DOIs differ, and nothing tells which it is.
            rivals = [
                (a, b) for a, other in ((earlier, later), (later, earlier)) for b in fitting[other]
            ]
            rivals += groups.across(earlier, later)
            if clash := next((pair for pair in rivals if contradict(*pair)), None):
                doubt = Verdict(Kind.DOUBTFUL, verdict.shared, (), _AMBIGUOUS)
                match = Match(earlier, later, doubt, min({*clash} - {earlier, later}, default=None))
            elif versions or verdict.kind is Kind.SAME:
                groups.join(earlier, later)
        by_later.setdefault(later, []).append(match)
    closest = {later: sorted(found, key=_distance_of) for later, found in by_later.items()}
    return Duplicates(groups.firsts(), closest)


def _drop_recurring_titles(matches: list[Match]) -> list[Match]:
    """Drops the matches on a title that recurs in several issues, since that is a column's."""

    def is_elsewhere(match: Match) -> bool:
        has_identifier = match.verdict.shared in IDENTIFIER_LABELS
        return not has_identifier and "issue" in match.verdict.against

    counts = Counter(
        at for match in matches if is_elsewhere(match) for at in (match.earlier, match.later)
    )
    return [
        match
        for match in matches
        if not (is_elsewhere(match) and min(counts[match.earlier], counts[match.later]) > 2)
    ]


def _distance_of(match: Match) -> tuple[int, int, bool, int]:
    """Returns a sort key that puts the closest match first."""
    verdict = match.verdict
    return (
        list(Kind).index(verdict.kind),
        len(verdict.against),
        "title" in verdict.against,
        match.earlier,
    )


class _Groups:
    """Disjoint sets of positions."""

    def __init__(self, size: int, settled: int) -> None:
        self._size, self._settled = size, settled
        self._members: dict[int, list[int]] = {}  # the members of a group share one list

    def are_joined(self, first: int, second: int) -> bool:
        return self._group_of(first) is self._group_of(second)

    def across(self, first: int, second: int) -> list[tuple[int, int]]:
        """Pairs of one member from each of the two groups."""
        one, other = (
            {*g[:_CHECKED], *g[-_CHECKED:]} for g in (self._group_of(first), self._group_of(second))
        )
        return [(a, b) for a in one for b in other]

    def join(self, first: int, second: int) -> None:
        large, small = sorted(
            (self._group_of(first), self._group_of(second)), key=len, reverse=True
        )
        if max(large[0], small[0]) < self._settled:
            return
        large += small
        self._members.update(dict.fromkeys(small, large))
        # A group's first member is its earliest.
        at = len(large) - len(small)
        if large[at] < large[0]:
            large[0], large[at] = large[at], large[0]

    def firsts(self) -> list[int]:
        return [self._members[at][0] if at in self._members else at for at in range(self._size)]

    def _group_of(self, position: int) -> list[int]:
        return self._members.setdefault(position, [position])


def describe_likeness(name: str, other: str, verdict: Verdict) -> str:
    """Returns a sentence on why the records called `name` and `other` may be one work."""
    if verdict.kind is Kind.VERSIONS:
        return f"{name} and {other} are a preprint and its published version"
    said = f"{name} has the {verdict.shared} of {other}"
    return f"{said}, but {verdict.reason}" if verdict.kind is Kind.DOUBTFUL else said


def describe_doubt(key: str, other: str, verdict: Verdict) -> str:
    """Returns `describe_likeness` for two keys of one library, and the commands that settle it."""
    fold, distinct = (f"`refman dedupe --{name} {other} {key}`" for name in ("fold", "distinct"))
    return (
        f"{describe_likeness(key, other, verdict)}; both are kept. "
        f"Run {fold} to make them one record, or {distinct} to keep them apart"
    )


def describe_values(work: Item, names: Iterable[str]) -> str:
    """Returns a canonical item's values for the fields `names`, except the title, on one line."""
    fields = describing_fields(normalize(work))
    if MONTH in fields and "issued" in fields:
        fields["issued"] = f"{_as_text(fields['issued'])} ({fields[MONTH]})"
    values = ((name, fields[name]) for name in names if name in fields and name != "title")
    return "; ".join(f"{label_of(name)}: {shorten(_as_text(value), 60)}" for name, value in values)


def _as_text(value: object) -> str:
    if isinstance(value, list) and all(isinstance(part, dict) for part in value):
        return ", ".join(f"{given(name)} {surname(name)}".strip() for name in value)
    if isinstance(value, dict):
        ends = ("-".join(f"{part:02}" for part in end) for end in value.get("date-parts", ()))
        text = "/".join(ends) or value.get("literal") or value.get("raw") or ""
        if text or "season" in value:
            return f"{text}, season {value['season']}" if "season" in value else text
    return " ".join(str(value).split())
