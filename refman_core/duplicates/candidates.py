"""Choosing the pairs of records to compare, so that their number stays linear in the library."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import chain, product

from refman_core.csl.variables import Item
from refman_core.duplicates import identity, spellings, titles
from refman_core.duplicates.verdicts import Profile
from refman_core.search.simplifying import sort_form

Pair = tuple[int, int]  # two positions, the earlier first

# Of the records that have something in common, each is compared with this many before it.
_RIVALS = 8
# In the order of their titles, read forwards and backwards, this many are looked at as near ones.
_NEIGHBOURS = 3
_SKETCHED = ("type", "title", "DOI", "PMID", "PMCID", "ISBN", "URL")
_NUMBER = re.compile(r"\d+")


def sketch_of(item: Item) -> Item | None:
    """Returns the fields that `candidate_pairs` reads, without normalizing the item.

    These are the type, title, identifiers, volume, pages and `custom`. Returns None if the item
    must be normalized first: its type, title or an identifier is not text, or `custom` is no dict.
    """
    sketch = {name: item[name] for name in _SKETCHED if name in item}
    custom = item.get("custom", {})
    is_plain = isinstance(custom, dict) and set(map(type, sketch.values())) <= {str}
    place = {name: item[name] for name in ("volume", "page") if name in item}
    return sketch | place | {"custom": custom} if is_plain else None


def candidate_pairs(
    sketches: Sequence[Item], profile: Callable[[int], Profile], settled: int = 0
) -> set[Pair]:
    """Returns the pairs of positions whose records share an identifier or have similar titles.

    Pairs within the first `settled` records are left out. `profile` gives the whole record at a
    position. It is slow, and is called for few records.
    """
    identifiers = list(map(identity.identifiers_of, sketches))
    by_identifier = _group_positions(
        (each, at) for at, own in enumerate(identifiers) for each in own
    )
    by_title = _group_positions((_outline_of(sketch), at) for at, sketch in enumerate(sketches))

    def among(group: Sequence[int]) -> Iterable[Pair]:
        return _pair_within(group, profile) if group[1:] and group[-1] >= settled else ()

    pairs = {pair for group in by_identifier.values() for pair in among(group)}
    alike = {pair for group in by_title.values() for pair in among(group)}
    for first, second in _pair_near_titles([str(title) for title in by_title if title]):
        both = product(by_title[first][:_RIVALS], by_title[second][:_RIVALS])
        alike.update((min(pair), max(pair)) for pair in both)
    alike.update(_pair_by_place(sketches))
    pairs.update(pair for pair in alike if not _have_two_dois(*(identifiers[at] for at in pair)))
    return {pair for pair in pairs if pair[1] >= settled}


def _pair_by_place(sketches: Sequence[Item]) -> Iterator[Pair]:
    """Yields the pairs that share a URL, or a volume and first page, and most title words."""
    starts = (
        ((str(sketch["volume"]).split(" ")[0], re.split("[-–]", str(sketch["page"]))[0]), at)
        for at, sketch in enumerate(sketches)
        if "volume" in sketch and "page" in sketch
    )
    links = ((sketch["URL"], at) for at, sketch in enumerate(sketches) if sketch.get("URL"))
    for group in _group_positions(chain(starts, links)).values():
        if len(group) < 2:
            continue
        for pair in _pair_with_preceding(group):
            one, other = (sort_form(sketches[at].get("title", "").split(" (")[0]) for at in pair)
            if not _are_numbered_apart(one, other) and titles.share_most_words(one, other):
                yield pair


def _pair_with_preceding(members: Sequence[int]) -> Iterator[Pair]:
    """Pairs each member with up to `_RIVALS` members before it."""
    for number, later in enumerate(members):
        yield from ((earlier, later) for earlier in members[max(0, number - _RIVALS) : number])


def _outline_of(sketch: Item) -> str:
    """A rough form of the title, which is quick to make."""
    title = f" {sort_form(sketch.get('title', ''))}".removeprefix(" the")
    return title.replace(" and ", "").replace(" ", "")


def _have_two_dois(
    first: frozenset[identity.Identifier], second: frozenset[identity.Identifier]
) -> bool:
    dois = [
        {value for kind, value in own if kind == "doi" and identity.is_only_doi(value)}
        for own in (first, second)
    ]
    return all(dois) and dois[0] != dois[1]


def _group_positions(pairs: Iterable[tuple[Hashable, int]]) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for mark, position in pairs:
        groups.setdefault(mark, []).append(position)
    return groups


def _pair_within(group: Sequence[int], profile: Callable[[int], Profile]) -> Iterator[Pair]:
    """Yields the pairs to compare within a group.

    A large group, such as all editorials, is also split by what true duplicates share.
    """
    groups = [group]
    if len(group) > _RIVALS + 1:
        groups += _group_positions(
            (mark, at) for at in group for mark in _marks_of(profile(at))
        ).values()
    for members in groups:
        yield from _pair_with_preceding(members)


def _marks_of(record: Profile) -> Iterator[Hashable]:
    """Yields combinations of fields, of which a true duplicate is likely to share one."""
    fields, title = record.fields, record.title.letters
    family = min(record.creators.listed[0].family) if record.creators else ""
    yield json.dumps(fields, sort_keys=True, default=str)
    yield title, family, record.year
    yield family, record.year, spellings.page_range(fields.get("page", ""))[0]
    yield title, tuple(spellings.numbers_in(fields.get("volume", ""))), record.year


def _pair_near_titles(outlines: list[str]) -> Iterator[tuple[str, str]]:
    """Yields the pairs of outlines that are nearly equal.

    A typo or an addition leaves the start or the end of a title intact, so such titles are close
    together when sorted forwards or backwards.
    """
    for step in (1, -1):
        ordered = sorted(outline[::step] for outline in outlines)
        for number, first in enumerate(ordered):
            start = first[:6]
            for second in ordered[number + 1 : number + 1 + _NEIGHBOURS]:
                if not second.startswith(start):
                    break
                one, other = first[::step], second[::step]
                if titles.are_near(one, other) and not _are_numbered_apart(one, other):
                    yield one, other


def _are_numbered_apart(first: str, second: str) -> bool:
    numbers = zip(_NUMBER.findall(first), _NUMBER.findall(second), strict=False)
    return any(one != other for one, other in numbers)
