"""Finding records that are the same work, in near-linear time."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from refman_core import differences
from refman_core.differences import are_parts, author_and_year
from refman_core.identifiers import KINDS, isbns
from refman_core.items import normalized
from refman_core.search.folding import sort_form
from refman_core.variables import Item

# How many records that share an identifier or a title, and yet differ, another is compared to.
_MOST_RIVALS = 20
_KINDS = {"doi": "DOI", "pmid": "PMID", "pmcid": "PMCID", "arxiv": None, "isbn": "ISBN"}
_SKETCHED = ("type", "title", "DOI", "PMID", "PMCID", "ISBN", "URL")


class Twin(NamedTuple):
    first: int
    second: int
    shared: str | None  # the label of the identifier; None for title, first author and year
    # What differs and speaks against it, such as "title". Such a pair is never folded.
    doubt: str | None = None


def twins(sketches: Sequence[Item], whole: Callable[[int], Item]) -> Iterator[Twin]:
    """For each record that repeats an earlier one, one such pair.

    A sketch has the type, the title and the identifiers. `whole` gives the normalized item, and is
    asked only for records that share a title or an identifier.
    """
    whole = cache(whole)
    titles = [sort_form(sketch.get("title", "")).replace(" ", "") for sketch in sketches]
    marks = list(map(_identifiers, sketches))
    having: dict[tuple[str, str], dict[str, list[int]]] = {}  # by identifier, then title
    titled: dict[str, int] = {}
    rivals: dict[tuple[object, ...], list[int]] = {}

    def rivals_of(index: int) -> list[int]:
        return rivals.setdefault((titles[index], *author_and_year(whole(index))), [])

    def doubt(first: int, second: int) -> str | None:
        if differences.titles_differ(titles[first], titles[second]):
            return "title"
        return _contradict(marks[first], marks[second]) or differences.despite_identifier(
            whole(first), whole(second), titles[first] == titles[second]
        )

    for index, title in enumerate(titles):
        found: list[Twin] = []
        for kind, value in marks[index]:
            others = having.setdefault((kind, value), {})
            alike = others.get(title, [])[-_MOST_RIVALS:]
            unlike = (
                each[0] for name, each in islice(others.items(), _MOST_RIVALS) if name != title
            )
            for other in (*alike, *unlike):
                found.append(Twin(other, index, KINDS[kind].label, doubt(other, index)))
                if not found[-1].doubt:
                    break
            others.setdefault(title, []).append(index)
        if title and (first := titled.setdefault(title, index)) != index:
            if not rivals_of(first):
                rivals_of(first).append(first)
            found += [
                Twin(other, index, None, differences.despite_title(whole(other), whole(index)))
                for other in rivals_of(index)[-_MOST_RIVALS:]
                if any(author_and_year(whole(index)))
                and not _contradict(marks[other], marks[index])
                and not are_parts(whole(other), whole(index))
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


def firsts(works: Sequence[Item], settled: int = 0) -> list[int]:
    """For each canonical item, the position of the first that is surely the same work.

    Records that are alike in all but key and `custom` are so too, however little they say. The
    first `settled` records stay apart from each other.
    """
    sketches = [sketch_of(work) or normalized(work) for work in works]
    found = twins(sketches, lambda index: normalized(works[index]))
    earlier = {twin.second: twin.first for twin in found if not twin.doubt}
    alike: dict[int, int] = {}
    marks: dict[int, list[tuple[str, str]]] = {}  # of each group
    result: list[int] = []
    for index, work in enumerate(works):
        copy = alike.setdefault(hash(_content(work)), index)
        if index < settled:
            result.append(index)
            continue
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
