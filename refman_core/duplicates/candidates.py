"""The pairs of records that are worth comparing. Their number grows as the library does."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import chain, product

from refman_core.csl.variables import Item
from refman_core.duplicates import identity, spellings, titles
from refman_core.duplicates.verdicts import Profile
from refman_core.search.folding import sort_form

Pair = tuple[int, int]  # two positions, the earlier first

# Of the records that have something in common, each is compared with this many before it.
_RIVALS = 8
# In the order of their titles, read forwards and backwards, this many are looked at as near ones.
_NEIGHBOURS = 3
_SKETCHED = ("type", "title", "DOI", "PMID", "PMCID", "ISBN", "URL")
_NUMBER = re.compile(r"\d+")


def sketch_of(item: Item) -> Item | None:
    """The type, title, identifiers and pages of a record as written, or None if one is odd."""
    sketch = {name: item[name] for name in _SKETCHED if name in item}
    custom = item.get("custom", {})
    is_plain = isinstance(custom, dict) and set(map(type, sketch.values())) <= {str}
    place = {name: item[name] for name in ("volume", "page") if name in item}
    return sketch | place | {"custom": custom} if is_plain else None


def candidate_pairs(
    sketches: Sequence[Item], profile: Callable[[int], Profile], settled: int = 0
) -> set[Pair]:
    """The pairs that share an identifier or have like titles, less those among the first `settled`.

    `profile` gives the whole record at a position. It is slow, and is asked about few records.
    """
    identifiers = list(map(identity.identifiers_of, sketches))
    by_identifier = _grouped((each, at) for at, own in enumerate(identifiers) for each in own)
    by_title = _grouped((_outline(sketch), at) for at, sketch in enumerate(sketches))

    def among(group: Sequence[int]) -> Iterable[Pair]:
        return _within(group, profile) if group[1:] and group[-1] >= settled else ()

    pairs = {pair for group in by_identifier.values() for pair in among(group)}
    alike = {pair for group in by_title.values() for pair in among(group)}
    for first, second in _near_titles([str(title) for title in by_title if title]):
        both = product(by_title[first][:_RIVALS], by_title[second][:_RIVALS])
        alike.update((min(pair), max(pair)) for pair in both)
    alike.update(_in_the_same_place(sketches))
    pairs.update(pair for pair in alike if not _have_two_dois(*(identifiers[at] for at in pair)))
    return {pair for pair in pairs if pair[1] >= settled}


def _in_the_same_place(sketches: Sequence[Item]) -> Iterator[Pair]:
    """The pairs with one first page or one URL whose titles have most words in common."""
    starts = (
        ((str(sketch["volume"]).split(" ")[0], re.split("[-–]", str(sketch["page"]))[0]), at)
        for at, sketch in enumerate(sketches)
        if "volume" in sketch and "page" in sketch
    )
    links = ((sketch["URL"], at) for at, sketch in enumerate(sketches) if sketch.get("URL"))
    for group in _grouped(chain(starts, links)).values():
        for pair in _with_rivals(group) if group[1:] else ():
            one, other = (sort_form(sketches[at].get("title", "").split(" (")[0]) for at in pair)
            if not _are_numbered_apart(one, other) and titles.share_most_words(one, other):
                yield pair


def _with_rivals(members: Sequence[int]) -> Iterator[Pair]:
    for number, later in enumerate(members):
        yield from ((earlier, later) for earlier in members[max(0, number - _RIVALS) : number])


def _outline(sketch: Item) -> str:
    """A rough form of the title, which is quick to make."""
    title = f" {sort_form(sketch.get('title', ''))}".removeprefix(" the")
    return title.replace(" and ", "").replace(" ", "")


def _have_two_dois(
    first: frozenset[identity.Identifier], second: frozenset[identity.Identifier]
) -> bool:
    dois = [
        {value for kind, value in own if kind == "doi" and not identity.is_server_doi(value)}
        for own in (first, second)
    ]
    return all(dois) and dois[0] != dois[1]


def _grouped(pairs: Iterable[tuple[Hashable, int]]) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for mark, position in pairs:
        groups.setdefault(mark, []).append(position)
    return groups


def _within(group: Sequence[int], profile: Callable[[int], Profile]) -> Iterator[Pair]:
    """A large group, such as all editorials, is also split by what true duplicates share."""
    groups = [group]
    if len(group) > _RIVALS + 1:
        groups += _grouped((mark, at) for at in group for mark in _marks(profile(at))).values()
    for members in groups:
        yield from _with_rivals(members)


def _marks(record: Profile) -> Iterator[Hashable]:
    fields, title = record.fields, record.title.letters
    family = min(record.creators.listed[0].family) if record.creators else ""
    yield json.dumps(fields, sort_keys=True, default=str)
    yield title, family, record.year
    yield family, record.year, spellings.page_range(fields.get("page", ""))[0]
    yield title, tuple(spellings.numbers_in(fields.get("volume", ""))), record.year


def _near_titles(outlines: list[str]) -> Iterator[tuple[str, str]]:
    """A slip or an addition leaves the start or the end of a title, so sorting keeps it close."""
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
