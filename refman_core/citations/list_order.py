"""Sorting a list's works, and grouping them under headings."""

from collections.abc import Callable, Sequence
from typing import Any

from refman_core.csl import names
from refman_core.csl.dates import year_of
from refman_core.csl.stages import NormalizedItem
from refman_core.records.record import Record
from refman_core.search.simplifying import sort_form

# In the order of their groups.
_HEADINGS = {
    "book": "Books",
    "article-journal": "Journal articles",
    "chapter": "Book chapters",
    "paper-conference": "Conference papers",
    "article": "Preprints",
    "thesis": "Theses",
    "report": "Reports",
    "patent": "Patents",
    "dataset": "Datasets",
    "software": "Software",
    "speech": "Talks",
    "review": "Reviews",
    "review-book": "Reviews",
    "article-magazine": "Magazine articles",
    "article-newspaper": "Newspaper articles",
    "entry": "Reference entries",
    "entry-dictionary": "Reference entries",
    "entry-encyclopedia": "Reference entries",
    "webpage": "Web pages",
    "post": "Posts",
    "post-weblog": "Posts",
    "manuscript": "Manuscripts",
    "personal_communication": "Correspondence",
    "interview": "Interviews",
    "legislation": "Legislation",
    "bill": "Bills",
    "regulation": "Regulations",
    "treaty": "Treaties",
    "legal_case": "Cases",
    "standard": "Standards",
    "periodical": "Periodicals",
    "map": "Maps",
    "graphic": "Images",
    "motion_picture": "Films",
    "broadcast": "Broadcasts",
    "song": "Recordings",
    "musical_score": "Scores",
}
_OTHER_TYPES = "Other works"
_NO_YEAR = "Undated"


def _authors_of(item: NormalizedItem) -> list[tuple[str, str]] | None:
    people = item.get("author") or item.get("editor", ())
    return [(sort_form(names.surname(p)), sort_form(names.given(p))) for p in people] or None


# None stands for no value.
_VALUES: dict[str, Callable[[NormalizedItem], Any]] = {
    "year": lambda item: year_of(item) or None,
    "author": _authors_of,
    "title": lambda item: sort_form(item.get("title", "")) or None,
    "added": lambda item: str(item["custom"].get("created_at") or "") or None,
}
SORTS = (*_VALUES, "relevance")
GROUPS = ("year", "type")


def rank_works(found: Sequence[Record], sort: Sequence[str]) -> dict[Record, tuple[int, ...]]:
    """Returns a sort key for each work, by fields such as "author" or "-year" (descending).

    `found` is in search order, which the field "relevance" keeps. A work that lacks a field comes
    last.
    """
    columns = []
    for key in sort:
        name = key.removeprefix("-")
        values = [_VALUES[name](r.item) if name in _VALUES else at for at, r in enumerate(found)]
        values = [tuple(value) if isinstance(value, list) else value for value in values]
        ladder = sorted(set(values) - {None}, reverse=key != name)
        steps = {value: step for step, value in enumerate(ladder)}
        columns.append([steps.get(value, len(steps)) for value in values])
    return {record: tuple(column[at] for column in columns) for at, record in enumerate(found)}


def find_contenders(
    found: Sequence[Record], sort: Sequence[str], limit: int | None
) -> list[Record]:
    """Returns the works that may be among the first `limit`, in their given order.

    All works that tie for the last place are kept, because the style decides between them later.
    """
    if limit is None or len(found) <= limit:
        return list(found)
    rank = rank_works(found, sort)
    last = sorted(rank.values())[limit - 1]
    return [record for record in found if rank[record] <= last]


def group_works(
    works: Sequence[Record], group: str | None, sort: Sequence[str]
) -> dict[str, list[Record]]:
    """Returns the works by heading. `group` is "year", "type", or None for the one heading "".

    Years run newest first, unless `sort` has "year".
    """
    groups: dict[str, list[Record]] = {}
    if group == "year":
        rank = rank_works(works, ["year" if "year" in sort else "-year"])
        for record in sorted(works, key=rank.__getitem__):
            year = year_of(record.item) or 0
            heading = str(year) if year > 0 else f"{-year} BC" if year else _NO_YEAR
            groups.setdefault(heading, []).append(record)
    elif group == "type":
        groups = {heading: [] for heading in (*_HEADINGS.values(), _OTHER_TYPES)}
        for record in works:
            groups[_HEADINGS.get(record.item["type"], _OTHER_TYPES)].append(record)
    else:
        groups[""] = list(works)
    return {heading: members for heading, members in groups.items() if members}
