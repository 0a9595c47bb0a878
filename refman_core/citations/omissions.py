"""The setting `omit`: which variables to keep out of the print, and of which works."""

import re
from collections.abc import Iterable

from refman_core.csl.omitting import Omitted
from refman_core.csl.stages import NormalizedItem
from refman_core.csl.variables import BY_LOWER_CASE, CSL_NAME_FOR, STANDARD, TYPES
from refman_core.project.settings import Omission, Settings
from refman_core.records.record import Record
from refman_core.search.fields import PREFIXES
from refman_core.search.matching import matcher
from refman_core.search.query import Query, Term, parse_named, parse_query
from refman_core.system.problems import Problem, RefmanError, closest, shorten

# Without these a work cannot be found or formatted, or they are not the library's to give.
_NEEDED = ("id", "type", "custom", "citation-number", "first-reference-note-number", "locator")
_SYNONYMS = {"all": "true", "always": "true", "none": "false", "never": "false"}
_CSL_NAMES = CSL_NAME_FOR | {"urldate": "accessed", "pages": "page", "keywords": "keyword"}


def read_omissions(settings: Settings) -> tuple[list[tuple[str, Query]], list[Problem]]:
    """Returns each variable to leave out with the query for its works, and the setting's problems.

    A variable that has a problem is left out of no work. A problem's `key` is the name as written.
    """
    omissions: dict[str, Query | None] = {}
    problems = []
    for name, given in settings.omit.items():
        try:
            omissions.setdefault(_read_variable(name), _read_works(name, given, settings))
        except ValueError as error:
            message = f"the setting `omit` {error}"
            problems.append(Problem("bad-omit", "error", message, given.file, given.line, name))
    return [(name, query) for name, query in omissions.items() if query is not None], problems


def choose_omitted(omissions: list[tuple[str, Query]], works: Iterable[Record]) -> Omitted:
    """Returns what to leave out of each work. Other works lose what all works lose."""
    everywhere = frozenset(name for name, query in omissions if not query.clauses)
    tests = [(name, matcher(query)) for name, query in omissions if query.clauses]
    own = {r.key: everywhere.union(n for n, test in tests if test(r.item)) for r in works}
    return lambda key: own.get(key, everywhere)


def _read_variable(name: str) -> str:
    variable = BY_LOWER_CASE.get(name.lower())
    if variable in _NEEDED:
        raise ValueError(f"cannot leave out {name}; remove that line")
    if not variable:
        transposed = (known for known in BY_LOWER_CASE if sorted(known) == sorted(name.lower()))
        near = _CSL_NAMES.get(name.lower()) or next(transposed, None)
        near = BY_LOWER_CASE.get(near or closest(name.lower(), BY_LOWER_CASE, cutoff=0.7) or "")
        advice = f"did you mean {near}?" if near in STANDARD else "use a name such as DOI or URL"
        raise ValueError(f"names {shorten(name, 40)}, which is no CSL variable; {advice}")
    return variable


def _read_works(name: str, given: Omission, settings: Settings) -> Query | None:
    if given.works is None:
        raise ValueError(f"has Markdown markup in the query for {name}; put the query in backticks")
    if isinstance(given.works, bool):
        return Query(()) if given.works else None
    # A bare word is a valid query too, but hardly this one.
    word = given.works.lower()
    if near := _SYNONYMS.get(word) or closest(word, ("true", "false"), cutoff=0.75):
        raise ValueError(f"has {given.works} for {name}; did you mean {near}?")
    try:
        if re.fullmatch(r"@\S+", given.works):
            return parse_named(given.works[1:], settings.queries)
        query = parse_query(given.works, settings.queries)
    except RefmanError as error:
        raise ValueError(f"has no valid query for {name}: {error.problems[0].message}") from None
    for term in (term for clause in query.clauses for term in clause):
        if near := _correct(term):
            raise ValueError(f"has {shorten(given.works, 60)} for {name}; did you mean {near}?")
    return query


def _correct(term: Term) -> str | None:
    """Returns the type or prefix that a term misspells. Nothing else would show such a slip."""
    head, colon, value = term.value.partition(":")
    if not term.prefix and colon and (near := closest(head.lower(), PREFIXES, cutoff=0.7)):
        return f"{near}:{value}"
    matches = matcher(Query(((term._replace(negated=False),),)))
    if term.prefix == "type" and not any(matches(NormalizedItem({"type": t})) for t in TYPES):
        return f"type:{closest(term.value.lower(), TYPES, cutoff=0)}"
    return None
