"""The facets of an index: for each kind of search, the terms under which a record is listed.

A facet may name records that do not match a query, but never misses one that does.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from refman_core.csl.dates import year_of
from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.index.schema import encode
from refman_core.search import fields, matching
from refman_core.search.query import Query, Term
from refman_core.search.simplifying import GAP, simplify

# Starts a term that is looked up whole. The others are words, of which any part may be looked for.
WHOLE = b" "


class Facet(NamedTuple):
    """One way to list records. `terms` returns the terms under which an item is listed."""

    name: str
    variables: frozenset[str] | None  # what `terms` reads of an item; None for all
    terms: Callable[[NormalizedItem], Iterable[bytes]]


def whole(value: str) -> bytes:
    """Returns the term for a value that is looked up whole, not by its words."""
    return WHOLE + encode(value)


def squeeze(value: str) -> bytes:
    """Returns a whole term that is the same for all values that `:=` takes for equal."""
    return whole(simplify(value).replace(GAP, "").replace(" ", "")).lower()


def pieces(token: str) -> list[bytes]:
    """Splits a search token into pieces, each part of a word in any text that has the token.

    Pieces of one or two bytes rule out few records, so they are returned only if all are so short.
    """
    found = [encode(piece) for piece in re.split(f"[ {GAP}]", simplify(token)) if piece]
    return [piece for piece in found if len(piece) > 2] or found


def _split_words(values: Iterable[str]) -> set[bytes]:
    """Returns the simple words. Punctuation inside a word is dropped, as a search may omit it."""
    return set(encode(" ".join(map(simplify, values)).replace(GAP, "")).split(b" ")) - {b""}


EVERYTHING = Facet(
    "everything",
    None,
    lambda item: _split_words(fields.all_content(item)).union(
        map(whole, fields.all_identifiers(item))
    ),
)
YEAR = Facet("year", frozenset({"issued"}), lambda item: [b"%d" % (year_of(item) or 0)])


def words_in(prefix: str) -> Facet:
    """Returns the facet of the words in the search field `prefix`."""
    field = fields.CONTENT[prefix]
    return Facet(f"words-{prefix}", field.variables, lambda item: _split_words(field.values(item)))


def values_of(prefix: str) -> Facet:
    """Returns the facet of the whole values of the search field `prefix`, for `:=`."""
    field = fields.CONTENT[prefix]

    def terms(item: NormalizedItem) -> set[bytes]:
        return set(map(squeeze, field.values(item) + field.short_values(item)))

    return Facet(f"values-{prefix}", field.variables, terms)


def identifiers(kind: str) -> Facet:
    """Returns the facet of one kind of identifier, such as "doi"."""
    variables, values = KINDS[kind].variables, KINDS[kind].loose_values
    return Facet(f"identifiers-{kind}", variables, lambda item: map(whole, values(item)))


def presence(name: str) -> Facet:
    """Returns the facet for `has:name`, which lists each record under True or False."""
    clause = (Term("has", name),)
    has, variables = matching.matcher(Query((clause,))), matching.variables_read(clause)
    return Facet(f"has-{name}", variables, lambda item: [whole(str(has(item)))])
