"""Choosing the works of a `.bibliography` block. Problems are returned, not printed or raised."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from refman_core.citations import warnings
from refman_core.citations.list_options import (
    Attributes,
    ListOptions,
    find_contenders,
    parse_options,
    title_of,
)
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Resolver
from refman_core.csl import names
from refman_core.csl.stages import NormalizedItem
from refman_core.records.record import Record
from refman_core.search.fields import family_forms
from refman_core.search.simplifying import sort_form
from refman_core.system.problems import Problem, shorten


class Choice(NamedTuple):
    options: ListOptions
    works: list[Record]  # in search order; none if there is to be no list
    problems: list[Problem]


def choose_works(
    attributes: Attributes,
    heading: str,
    resolver: Resolver,
    cited_in: Callable[[str], Sequence[Record] | None],
    file: str | None,
) -> Choice:
    """Returns the options and works of the block with these attributes.

    `heading` is that of the block's section, for messages. `cited_in` returns the works cited in a
    scope, or None if they may be cited in other files. The list then gets no works, but its query
    is still checked.
    """
    options, problems = parse_options(attributes, file)
    if options is None:
        return Choice(ListOptions(), [], problems)
    title, is_library = title_of(attributes), options.scope == "library"
    among = None if is_library else cited_in(options.scope)
    if not (is_library or among is not None or options.query is not None):
        return Choice(options, [], problems)
    request = Request(options.query or "", "list", file=file, title=title)
    works, said = resolver.listed(request, options.query is not None, among)
    problems += said
    if among is not None and not works and not any(p.severity == "error" for p in said):
        message = f"{title} is empty, as {_explain_empty(options.scope, heading)}"
        problems.append(Problem("empty-query", "error", message, file))
    family = options.highlight
    if family and works and not any(find_highlighted(record.item, family) for record in works):
        message = f"{title} has no author or editor named {shorten(family, 40)}"
        advice = "give the family name alone"
        problems.append(Problem("no-highlight", "warning", f"{message}; {advice}", file))
    if is_library:
        works = find_contenders(works, options.ranking, options.limit)
        problems += warnings.check_works(resolver.catalog, works)
    return Choice(options, works if is_library or among is not None else [], problems)


def _explain_empty(scope: str, heading: str) -> str:
    if scope == "cited":
        return "the document cites no such work; cite one, or remove the list"
    if not heading:
        return "no such work is cited in its section; put the list under the heading that it is for"
    advice = "if that is only the list's title, move the text under it into the block"
    return f'no such work is cited under "{shorten(heading, 40)}"; {advice}'


def find_highlighted(item: NormalizedItem, family: str) -> list[names.Name]:
    """The authors and editors who have this family name."""
    people = [*item.get("author", ()), *item.get("editor", ())]
    return [name for name in people if sort_form(family) in map(sort_form, family_forms(name))]
