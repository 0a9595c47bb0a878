"""Parsing a search query into clauses and terms."""

import re
from collections.abc import Mapping
from types import EllipsisType
from typing import NamedTuple

from refman_core.csl.variables import BY_LOWER_CASE
from refman_core.search import fields, simplifying
from refman_core.system import limits
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import RefmanError, closest, listing, refusal, shorten

# `...` stands for a query in metadata whose text was lost to Markdown markup.
NamedQueries = Mapping[str, str | EllipsisType]

_QUOTES = '"“”„'
_TOKEN = lazy_pattern(rf"(?:[^\s{_QUOTES}]|[{_QUOTES}][^{_QUOTES}]*(?:[{_QUOTES}]|$))+")
_HEAD = lazy_pattern(r"(-(?=.))?(?:([a-z]+):)?", re.S)
_YEARS = lazy_pattern(r"([0-9]{1,4})|([0-9]{1,4})?\.\.([0-9]{1,4})?")
_UNQUOTE = str.maketrans("", "", _QUOTES)


class Term(NamedTuple):
    """One condition of a query, such as `author:curie`. A bare word has None as its `prefix`."""

    prefix: str | None
    value: str
    negated: bool = False
    whole: bool = False  # the := form
    named: "Query | None" = None  # what `@name` stands for


class Query(NamedTuple):
    """A parsed query. Every clause must hold, and a clause holds when one of its terms does."""

    clauses: tuple[tuple[Term, ...], ...]

    def wanted_terms(self) -> list[Term]:
        """Returns the terms that are not negated, with those of named queries in their place."""
        terms = [term for clause in self.clauses for term in clause if not term.negated]
        return [t for term in terms for t in (term.named.wanted_terms() if term.named else [term])]


def parse_query(text: str, named: NamedQueries | None = None) -> Query:
    """Parses a query, in which `@name` stands for one in `named`. Raises RefmanError if invalid."""
    return _Parser(named or {}).parse(text)


def parse_named(name: str, named: NamedQueries) -> Query:
    """Parses the query `named[name]`. Raises RefmanError if it is missing or invalid."""
    return _Parser(named).parse_named(name)


def year_range(value: str) -> tuple[int | None, int | None]:
    """Returns the first and last year of "2020" or "2015..2020", with None for an open end.

    Raises RefmanError for other text, and for a range that runs backwards.
    """
    found = _YEARS.fullmatch(value)
    if not found or value == "..":
        forms = "year:2020, year:2015..2020, year:2015.. or year:..1900"
        raise _make_error(f"year:{shorten(value)} is no year or range; write {forms}")
    first, last = (
        int(end) if end else None for end in (found[1] or found[2], found[1] or found[3])
    )
    if first is not None and last is not None and first > last:
        raise _make_error(f"year:{value} runs backwards; write year:{last}..{first}")
    return first, last


def _make_error(message: str) -> RefmanError:
    return refusal("bad-query", message)


class _Parser:
    def __init__(self, named: NamedQueries) -> None:
        self.named = named
        self.inside: list[str] = []
        self.length = 0

    def parse(self, text: str) -> Query:
        self.length += len(text)
        if self.length > limits.QUERY_CHARACTERS:
            limit = f"{limits.QUERY_CHARACTERS:,} characters"
            raise _make_error(f"the query is longer than the limit of {limit}; shorten it")
        if (len(text) - len(text.translate(_UNQUOTE))) % 2:
            raise _make_error("the query has an unclosed quote; close it")
        clauses: list[tuple[Term, ...]] = []
        either = False
        for token in _TOKEN.findall(text):
            if token == "|":
                if either or not clauses:
                    raise _make_error("| needs a term on each side, as in tag:a | tag:b")
                either = True
            elif term := self._parse_term(token):
                clauses.append((*clauses.pop(), term) if either else (term,))
                either = False
        if either:
            raise _make_error("| needs a term on each side, as in tag:a | tag:b")
        if not clauses:
            raise _make_error("the query has nothing to look for; give a word or a term like tag:a")
        return Query(tuple(clauses))

    def parse_named(self, name: str) -> Query:
        if name in self.inside:
            circle = " → ".join([*self.inside[self.inside.index(name) :], name])
            raise _make_error(f"named queries form a circle ({shorten(circle)}); break it")
        if len(self.inside) >= limits.NESTING // 4:
            raise _make_error(f"named queries nest more than {len(self.inside)} deep; flatten them")
        text = self.named.get(name)
        if text is None:
            known = listing(sorted(self.named)) or "there are none"
            advice = f"for a key write id:{shorten(name)}, and for that text put it in quotes"
            raise _make_error(f"@{shorten(name)} is not a named query ({known}); {advice}")
        if text is ...:
            message = f"Pandoc read Markdown markup in the named query {name}"
            raise _make_error(f"{message}; put the query in backticks")
        self.inside.append(name)
        query = self.parse(text)
        self.inside.pop()
        return query

    def _parse_term(self, token: str) -> Term | None:
        head = _HEAD.match(token)
        assert head
        negated, prefix = bool(head[1]), head[2] if head[2] in fields.PREFIXES else None
        rest = token[head.end() if prefix else negated :]
        if not prefix and self.named and re.fullmatch(r"@[^\s\"“”„]+", rest):
            return Term(None, rest, negated, named=self.parse_named(rest[1:]))
        whole = bool(prefix) and rest.startswith("=")
        value = rest[whole:].translate(_UNQUOTE).strip()
        if not prefix:
            return Term(None, value, negated) if simplifying.pattern(value) else None
        if not value or (prefix in fields.CONTENT and not simplifying.pattern(value)):
            message = f"{shorten(token)} has no value to look for"
            raise _make_error(f"{message}; put one right after the colon, with no space")
        if prefix == "year":
            year_range(value)
        elif prefix == "has":
            value = _resolve_field_name(value)
        return Term(prefix, value, negated, whole)


def _resolve_field_name(value: str) -> str:
    known = BY_LOWER_CASE | {prefix: prefix for prefix in fields.PREFIXES - {"has"}}
    if value.lower() in known:
        return known[value.lower()]
    near = closest(value.lower(), known)
    advice = (
        f"did you mean has:{near}?" if near else "name a prefix or a CSL variable, as in has:doi"
    )
    raise _make_error(f"has:{shorten(value)} names no field; {advice}")
