"""Finding records that are the same work, in near-linear time."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from refman_core.dates import year_of
from refman_core.identifiers import KINDS, isbns
from refman_core.search.folding import sort_form
from refman_core.variables import Item

# How many records that share title, author and year, and yet differ, a further one is compared to.
_MOST_RIVALS = 20
_KINDS = {"doi": "DOI", "pmid": "PMID", "pmcid": "PMCID", "arxiv": None, "isbn": "ISBN"}
# Volumes of one work share a title, and so do a columnist's pieces.
_PARTS = ("volume", "volume-title", "issue", "number", "page", "edition", "version")


class Twin(NamedTuple):
    first: int
    second: int
    shared: str | None  # the label of the identifier; None for title, first author and year
    titles_differ: bool = False  # so that it is a mistyped identifier, or a book's in its chapters


def twins(sketches: Sequence[Item], whole: Callable[[int], Item]) -> Iterator[Twin]:
    """For each record that repeats an earlier one, one such pair.

    A sketch has the type, the title and the identifiers. `whole` gives the normalized item, and is
    asked only for records that share a title.
    """
    whole = cache(whole)
    titles = [sort_form(sketch.get("title", "")).replace(" ", "") for sketch in sketches]
    marks = list(map(_identifiers, sketches))
    having: dict[tuple[str, str], dict[str, int]] = {}  # the first record with each title
    titled: dict[str, int] = {}
    rivals: dict[tuple[object, ...], list[int]] = {}

    def rivals_of(index: int) -> list[int]:
        return rivals.setdefault((titles[index], *_author_and_year(whole(index))), [])

    for index, title in enumerate(titles):
        found: list[Twin] = []
        for kind, value in marks[index]:
            others = having.setdefault((kind, value), {})
            if others:
                other = others.get(title, next(iter(others.values())))
                found.append(Twin(other, index, KINDS[kind].label, _differ(title, titles[other])))
            others.setdefault(title, index)
        if title and (first := titled.setdefault(title, index)) != index:
            if not rivals_of(first):
                rivals_of(first).append(first)
            found += [
                Twin(other, index, None)
                for other in rivals_of(index)[-_MOST_RIVALS:]
                if any(_author_and_year(whole(index)))
                and not _contradict(marks[other], marks[index])
                and not _are_parts(whole(other), whole(index))
            ]
            rivals_of(index).append(index)
        if found:
            yield min(found, key=lambda twin: twin.titles_differ)


def _identifiers(sketch: Item) -> list[tuple[str, str]]:
    found = []
    for kind, variable in _KINDS.items():
        if not (variable in sketch if variable else _may_be_on_arxiv(sketch)):
            continue
        if kind == "isbn" and not (sketch.get("type") == "book" and isbns(sketch.get("ISBN", ""))):
            continue
        for value in sorted(KINDS[kind].loose_values(sketch)):
            # "n/a" identifies nothing, and arXiv's DOI counts as its id.
            if re.search("[1-9]", value) and not value.startswith("10.48550/arxiv."):
                found.append((kind, value))
    return found


def _may_be_on_arxiv(sketch: Item) -> bool:
    custom, links = sketch.get("custom", {}), sketch.get("URL", "") + sketch.get("DOI", "")
    return "arxiv_id" in custom or "additional_urls" in custom or "arxiv" in links.lower()


def _contradict(first: list[tuple[str, str]], second: list[tuple[str, str]]) -> bool:
    in_both = dict(first).keys() & dict(second).keys()
    return bool(in_both - {kind for kind, _ in set(first) & set(second)})


def _author_and_year(item: Item) -> tuple[str, int | None]:
    first: dict[str, str] = next(iter(item.get("author") or item.get("editor") or ()), {})
    # The last word, as one record may have "van der" in the family name and the other apart.
    words = sort_form(first.get("family") or first.get("literal", "")).split()
    return (words[-1] if words else item.get("URL", "")), year_of(item)


def _are_parts(first: Item, second: Item) -> bool:
    def numbers(item: Item, name: str) -> object:
        text = str(item[name])
        return re.findall("[0-9]+", text)[:1] or sort_form(text)

    shared = (name for name in _PARTS if name in first and name in second)
    return any(numbers(first, name) != numbers(second, name) for name in shared)


def _differ(first: str, second: str) -> bool:
    if first in second or second in first:  # one has the subtitle, or no title at all
        return False
    from rapidfuzz import fuzz

    return fuzz.ratio(first[:1000], second[:1000]) < 80
