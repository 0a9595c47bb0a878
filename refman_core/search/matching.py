"""Whether an item matches a query, and where it stands among the results."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from refman_core.csl.dates import year_of
from refman_core.csl.stages import NormalizedItem
from refman_core.search import fields, simplifying
from refman_core.search.query import Query, Term, year_range

Test = Callable[[NormalizedItem], bool]

_YEAR = re.compile("(?:1[5-9]|20)[0-9]{2}")
_WORD_PREFIXES = ("author", "editor", "name", "tag", "keyword")


def matcher(query: Query, whole_words: bool = False) -> Test:
    """Returns a function that tells whether an item matches the query.

    With `whole_words`, a term for a name, tag or keyword does not match inside a longer word.
    """
    clauses = [[(term.negated, _make_test(term, whole_words)) for term in c] for c in query.clauses]
    return lambda item: all(any(test(item) != no for no, test in clause) for clause in clauses)


def variables_read(clause: tuple[Term, ...]) -> frozenset[str] | None:
    """Returns the variables that are needed to test a clause, or None if it needs them all."""
    read: set[str] = set()
    for term in clause:
        name = term.value if term.prefix == "has" else term.prefix
        if name is None:
            return None
        field = fields.CONTENT.get(name) or fields.IDENTIFIERS.get(name)
        read |= field.variables if field else {"issued" if name == "year" else name}
    return frozenset(read)


def order(query: Query) -> Callable[[NormalizedItem], tuple[Any, ...]]:
    """Returns the sort key for results: identifier matches, newest year, first author, title."""
    exact = [
        _make_identifier_test(term)
        for term in query.wanted_terms()
        if term.prefix is None or term.prefix in fields.IDENTIFIERS
    ]

    def key(item: NormalizedItem) -> tuple[Any, ...]:
        year = year_of(item)
        author = simplifying.sort_form(fields.first_author(item))
        title = simplifying.sort_form(item.get("title", ""))
        by_content = not any(test(item) for test in exact)
        return by_content, not year, -(year or 0), not author, author, not title, title

    return key


def partial_matches(query: Query, items: list[NormalizedItem]) -> dict[Term, list[NormalizedItem]]:
    """Returns, for each name, tag or keyword term, the items it matches only inside a word.

    `items` are the query's matches. Terms with no such item are left out.
    """
    terms = [t for t in query.wanted_terms() if t.prefix in _WORD_PREFIXES and not t.whole]
    if not terms:
        return {}
    matches_strictly = matcher(query, whole_words=True)
    doubtful = [item for item in items if not matches_strictly(item)]
    caught = {}
    for term in terms:
        loosely, strictly = _make_test(term, False), _make_test(term, True)
        if found := [item for item in doubtful if loosely(item) and not strictly(item)]:
            caught[term] = found
    return caught


def other_years(query: Query, items: list[NormalizedItem]) -> dict[Term, list[NormalizedItem]]:
    """Returns, for each bare term that looks like a year, the `items` that are not of that year.

    Terms with no such item are left out.
    """
    caught = {
        term: [item for item in items if year_of(item) != int(term.value)]
        for term in _required_terms_of(query)
        if not term.prefix and _YEAR.fullmatch(term.value)
    }
    return {term: found for term, found in caught.items() if found}


def is_author_and_year(query: Query, match: NormalizedItem) -> bool:
    """Whether the query asks for a person and one year.

    A word without a prefix counts as a person if it names an author or editor of `match`.
    """
    terms = [term for term in _required_terms_of(query) if not term.named]
    has_year = any(t.prefix in (None, "year") and _YEAR.fullmatch(t.value) for t in terms)
    return has_year and any(
        term.prefix in ("author", "editor", "name")
        or (not term.prefix and _make_test(Term("name", term.value), whole_words=True)(match))
        for term in terms
    )


def _required_terms_of(query: Query) -> list[Term]:
    return [clause[0] for clause in query.clauses if len(clause) == 1 and not clause[0].negated]


def may_match(query: Query, text: str) -> bool:
    """Whether a record that cannot be parsed might match the query, judging by its raw `text`."""

    def may_hold(term: Term) -> bool:
        if term.named and not term.negated:
            return may_match(term.named, text)
        if term.negated or term.prefix in ("has", "type") or ".." in term.value:
            return True
        patterns = map(simplifying.pattern, term.value.lower().split())
        return all(re.search(pattern, simplifying.simplify(text)) for pattern in patterns)

    return all(any(map(may_hold, clause)) for clause in query.clauses)


def _make_test(term: Term, whole_words: bool) -> Test:
    whole_words = whole_words and not term.negated
    if term.named:
        return matcher(term.named, whole_words)
    if term.prefix == "year":
        return _make_year_test(term.value)
    if term.prefix == "has":
        return _make_presence_test(term.value)
    if term.prefix in fields.IDENTIFIERS:
        return _make_identifier_test(term)
    expression = simplifying.pattern(term.value)
    if term.whole:
        expression = simplifying.as_whole_value(expression)
    elif whole_words and term.prefix in _WORD_PREFIXES:
        expression = simplifying.as_whole_words(expression)
    search = re.compile(expression).search

    def found_in(values: Iterable[str]) -> bool:
        return any(map(search, map(simplifying.simplify, values)))

    if term.prefix is None:
        is_identifier = _make_identifier_test(term)
        return lambda item: found_in(fields.all_content(item)) or is_identifier(item)
    field = fields.CONTENT[term.prefix]
    if term.whole:
        return lambda item: found_in(field.values(item) + field.short_values(item))
    return lambda item: found_in(field.values(item))


def _make_identifier_test(term: Term) -> Test:
    values = fields.IDENTIFIERS[term.prefix].values if term.prefix else fields.all_identifiers
    return lambda item: term.value in values(item)


def _make_year_test(value: str) -> Test:
    first, last = year_range(value)
    if ".." not in value:
        return lambda item: (year_of(item) or 0) == first

    def in_range(item: NormalizedItem) -> bool:
        year = year_of(item)
        if not year:
            return False
        return (first is None or first <= year) and (last is None or year <= last)

    return in_range


def _make_presence_test(name: str) -> Test:
    if name == "year":
        return lambda item: bool(year_of(item))
    if field := fields.CONTENT.get(name) or fields.IDENTIFIERS.get(name):
        return lambda item: any(value.strip() for value in field.values(item))
    return lambda item: item.get(name) not in (None, "", [])
