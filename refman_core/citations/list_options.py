"""The attributes of a `.bibliography` block, and the order and headings that they ask for."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from refman_core.csl import names
from refman_core.csl.dates import year_of
from refman_core.csl.stages import NormalizedItem
from refman_core.records.record import Record
from refman_core.search.simplifying import sort_form
from refman_core.system.problems import Problem, closest, shorten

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
Attributes = Sequence[Sequence[str]]  # each a name and a value

_SELECTORS = ("query", "scope")
# What HTML and Pandoc's writers understand on any block.
_FOREIGN = re.compile(
    r"lang|dir|style|title|role|custom-style|(?:entry|line)-spacing|(?:data-|aria-|\w+:).+"
)


def _authors_of(item: NormalizedItem) -> tuple[tuple[str, str], ...] | None:
    people = item.get("author") or item.get("editor", ())
    return tuple((sort_form(names.surname(p)), sort_form(names.given(p))) for p in people) or None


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


class ListOptions(NamedTuple):
    query: str | None = None
    scope: str = "library"
    sort: tuple[str, ...] = ()
    group: str | None = None
    limit: int | None = None
    highlight: str | None = None
    annotate: str | None = None
    restart: bool = False

    @property
    def ranking(self) -> tuple[str, ...]:
        """The sort keys of the order that is shown, which decides the works that `limit` keeps."""
        return self.sort or (("-year",) if self.group == "year" else ())


def is_reference_list(attributes: Attributes) -> bool:
    """Whether a `.bibliography` block has `query` or `scope`, even misspelt, or `restart`.

    Any other block belongs to another tool.
    """
    return any(name == "restart" or _guess_option(name) in _SELECTORS for name, _ in attributes)


def other_attributes(attributes: Attributes) -> list[list[str]]:
    """Returns the attributes for Pandoc's writers, such as `lang`, which stay on the list."""
    return [[name, value] for name, value in attributes if _FOREIGN.fullmatch(name)]


def title_of(attributes: Attributes) -> str:
    """Returns the list's name for messages, such as `the list query="tag:dna"`."""
    own = [f'{name}="{value}"' for name, value in attributes if _guess_option(name) in _SELECTORS]
    return f"the list {shorten(' '.join(own))}".rstrip()


def parse_options(
    attributes: Attributes, file: str | None
) -> tuple[ListOptions | None, list[Problem]]:
    """Returns a block's options, and a problem for each wrong attribute.

    A wrong attribute is ignored. If it is `query` or `scope`, ignoring it would change the works,
    so the options are None.
    """
    values: dict[str, Any] = {}
    problems, is_usable = [], True
    for name, text in attributes:
        if _FOREIGN.fullmatch(name):
            continue
        try:
            if name not in _READERS:
                advice = _advise(_guess_option(name), _READERS)
                raise ValueError(f"has {shorten(name, 40)}, which is no attribute; {advice}")
            if name in values:
                raise ValueError(f"has {name} twice; keep one")
            values[name] = _READERS[name](name, text.strip())
        except ValueError as error:
            problems.append(Problem("bad-list", "error", f"{title_of(attributes)} {error}", file))
            is_usable = is_usable and _guess_option(name) not in _SELECTORS
    if is_usable and values.get("scope") != "section" and values.pop("restart", False):
        message = f'{title_of(attributes)} cannot restart; only scope="section" can'
        problems.append(Problem("bad-list", "error", message, file))
    is_usable = is_usable and not values.keys().isdisjoint(_SELECTORS)
    return ListOptions(**values) if is_usable else None, problems


def _guess_option(name: str) -> str | None:
    """Returns the option that a name spells or misspells, or None."""
    if name in _READERS:
        return name
    return None if _FOREIGN.fullmatch(name) else closest(name.lower(), _READERS, cutoff=0.7)


def _advise(near: str | None, known: Collection[str]) -> str:
    return f"did you mean {near}?" if near else f"use one of {', '.join(known)}"


def _one_of(*known: str) -> Callable[[str, str], str]:
    def read(name: str, text: str) -> str:
        if text not in known:
            advice = _advise(closest(text.lower(), known), known)
            raise ValueError(f'cannot have "{shorten(text, 40)}" as its {name}; {advice}')
        return text

    return read


def _read_sort(name: str, text: str) -> tuple[str, ...]:
    keys = tuple(re.split(r"\s*,\s*", text))
    for key in keys:
        _one_of(*SORTS)(name, key.removeprefix("-"))
    return keys


def _read_limit(name: str, text: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,8}", text):
        raise ValueError(f'cannot have "{shorten(text, 40)}" as its {name}; give a number from 1')
    return int(text)


def _read_family(name: str, text: str) -> str:
    if not sort_form(text):
        raise ValueError(f'has no name to {name}; give a family name, as in {name}="Curie"')
    return text


def _read_annotation(name: str, text: str) -> str:
    if text.lower() in ("annote", "annotation"):  # which is spelt like `note`, but is not that
        raise ValueError(f"cannot show the field {text}; use one of abstract, note")
    return _one_of("abstract", "note")(name, text)


_READERS: dict[str, Callable[[str, str], object]] = {
    "query": lambda name, text: text,
    "scope": _one_of("library", "cited", "section"),
    "sort": _read_sort,
    "group": _one_of(*GROUPS),
    "limit": _read_limit,
    "highlight": _read_family,
    "annotate": _read_annotation,
    "restart": lambda name, text: _one_of("true", "false")(name, text.lower()) == "true",
}
