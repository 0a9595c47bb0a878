"""Finding records that are the same work, in near-linear time."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from refman_core.dates import year_of
from refman_core.identifiers import KINDS, isbns
from refman_core.items import normalized
from refman_core.search.folding import sort_form
from refman_core.variables import Item

# How many records that share title, author and year, and yet differ, a further one is compared to.
_MOST_RIVALS = 20
_KINDS = {"doi": "DOI", "pmid": "PMID", "pmcid": "PMCID", "arxiv": None, "isbn": "ISBN"}
# Volumes of one work share a title, and so do a columnist's pieces.
_PARTS = ("volume", "volume-title", "issue", "number", "page", "edition", "version")
_NUMBER = re.compile(r"\b(?:[0-9]+|[IVX]+)\b")
_SKETCHED = ("type", "title", "DOI", "PMID", "PMCID", "ISBN", "URL")


class Twin(NamedTuple):
    first: int
    second: int
    shared: str | None  # the label of the identifier; None for title, first author and year
    # What speaks against it: the identifier may be mistyped, or be a book's in its chapters.
    doubt: str | None = None


def twins(sketches: Sequence[Item], whole: Callable[[int], Item]) -> Iterator[Twin]:
    """For each record that repeats an earlier one, one such pair.

    A sketch has the type, the title and the identifiers. `whole` gives the normalized item, and is
    asked only for records that share a title or an identifier.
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
                doubt = (
                    "title"
                    if _differ(title, titles[other])
                    else _contradict(marks[other], marks[index])
                    or _doubt(whole(other), whole(index), title == titles[other])
                )
                found.append(Twin(other, index, KINDS[kind].label, doubt))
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
            yield min(found, key=lambda twin: bool(twin.doubt))


def sketch_of(item: Item) -> Item | None:
    """From a record as written. None if its values need normalizing first."""
    sketch = {name: item[name] for name in _SKETCHED if name in item}
    custom = item.get("custom", {})
    is_plain = isinstance(custom, dict) and set(map(type, sketch.values())) <= {str}
    return sketch | {"custom": custom} if is_plain else None


def firsts(works: Sequence[Item]) -> list[int]:
    """For each canonical item, the position of the first that is surely the same work.

    Records that are alike in all but key and `custom` are so too, however little they say.
    """
    sketches = [sketch_of(work) or normalized(work) for work in works]
    found = twins(sketches, lambda index: normalized(works[index]))
    earlier = {twin.second: twin.first for twin in found if not twin.doubt}
    alike: dict[int, int] = {}
    marks: dict[int, list[tuple[str, str]]] = {}  # of each group
    result: list[int] = []
    for index, work in enumerate(works):
        copy = alike.setdefault(hash(_content(work)), index)
        if copy != index and _content(works[copy]) == _content(work):
            result.append(result[copy])
            continue
        first = result[earlier[index]] if index in earlier else index
        if first != index:
            # A record with no DOI may be like two whose DOIs differ. Those stay apart.
            known, own = (
                marks.get(first) or _identifiers(sketches[first]),
                _identifiers(sketches[index]),
            )
            if _contradict(known, own):
                first = index
            else:
                marks[first] = list(dict.fromkeys(known + own))
        result.append(first)
    return result


def _content(work: Item) -> str:
    said = {name: value for name, value in work.items() if name not in ("id", "custom")}
    if not said.get("title"):  # with so little to go by, only the same key will do
        said["id"] = work.get("id")
    return json.dumps(said, sort_keys=True)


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


def _contradict(first: list[tuple[str, str]], second: list[tuple[str, str]]) -> str | None:
    """The label of an identifier that both have, with different values."""
    in_both = dict(first).keys() & dict(second).keys()
    kinds = in_both - {kind for kind, _ in set(first) & set(second)}
    return next((KINDS[kind].label for kind in _KINDS if kind in kinds), None)


def _doubt(first: Item, second: Item, same_title: bool) -> str | None:
    """Parts of one book or series may share an identifier, and have the same or a like title."""
    authors = {_author_and_year(item)[0] for item in (first, second) if item.get("author")}
    if first["type"] == second["type"] == "book" and _are_parts(first, second, ("volume",)):
        return "volume"
    if same_title:
        return "author" if len(authors) > 1 and _are_parts(first, second, ("page",)) else None
    numbers = [_NUMBER.findall(item.get("title", "")) for item in (first, second)]
    if all(item.get("title") for item in (first, second)) and numbers[0] != numbers[1]:
        return "title"
    return "title" if len(authors) > 1 or _are_parts(first, second, ("page",)) else None


def _author_and_year(item: Item) -> tuple[str, int | None]:
    first: dict[str, str] = next(iter(item.get("author") or item.get("editor") or ()), {})
    # The last word, as one record may have "van der" in the family name and the other apart.
    words = sort_form(first.get("family") or first.get("literal", "")).split()
    return (words[-1] if words else item.get("URL", "")), year_of(item)


def _are_parts(first: Item, second: Item, parts: Sequence[str] = _PARTS) -> bool:
    def numbers(item: Item, name: str) -> object:
        text = str(item[name])
        return re.findall("[0-9]+", text)[:1] or sort_form(text)

    shared = (name for name in parts if name in first and name in second)
    return any(numbers(first, name) != numbers(second, name) for name in shared)


def _differ(first: str, second: str) -> bool:
    if first in second or second in first:  # one has the subtitle, or no title at all
        return False
    from rapidfuzz import fuzz

    return fuzz.ratio(first[:1000], second[:1000]) < 80
