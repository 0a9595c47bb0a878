"""What a facet keeps of a record. It may name records that do not match, but never misses one."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from refman_core.csl.dates import year_of
from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.index.schema import encode
from refman_core.search import fields, matching
from refman_core.search.folding import GAP, fold
from refman_core.search.query import Query, Term

# Starts a term that is looked up whole. The others are words, of which any part may be looked for.
WHOLE = b" "


class Facet(NamedTuple):
    name: str
    variables: frozenset[str] | None  # what `terms` reads of an item; None for all
    terms: Callable[[NormalizedItem], Iterable[bytes]]


def whole(value: str) -> bytes:
    return WHOLE + encode(value)


def squeeze(value: str) -> bytes:
    """The same for all values that `:=` takes for equal."""
    return whole(fold(value).replace(GAP, "").replace(" ", "")).lower()


def pieces(token: str) -> list[bytes]:
    """Each is part of a word in any text that has the token. Short ones rule out little."""
    found = [encode(piece) for piece in re.split(f"[ {GAP}]", fold(token)) if piece]
    return [piece for piece in found if len(piece) > 2] or found


def _words(values: Iterable[str]) -> set[bytes]:
    """Punctuation inside a word may count as nothing, so it splits none."""
    return set(encode(" ".join(map(fold, values)).replace(GAP, "")).split(b" ")) - {b""}


EVERYTHING = Facet(
    "everything",
    None,
    lambda item: _words(fields.all_content(item)).union(map(whole, fields.all_identifiers(item))),
)
YEAR = Facet("year", frozenset({"issued"}), lambda item: [b"%d" % (year_of(item) or 0)])


def words_in(prefix: str) -> Facet:
    field = fields.CONTENT[prefix]
    return Facet(f"words-{prefix}", field.variables, lambda item: _words(field.values(item)))


def values_of(prefix: str) -> Facet:
    field = fields.CONTENT[prefix]

    def terms(item: NormalizedItem) -> set[bytes]:
        return set(map(squeeze, field.values(item) + field.short_values(item)))

    return Facet(f"values-{prefix}", field.variables, terms)


def identifiers(kind: str) -> Facet:
    variables, values = KINDS[kind].variables, KINDS[kind].loose_values
    return Facet(f"identifiers-{kind}", variables, lambda item: map(whole, values(item)))


def presence(name: str) -> Facet:
    clause = (Term("has", name),)
    has, variables = matching.matcher(Query((clause,))), matching.variables_read(clause)
    return Facet(f"has-{name}", variables, lambda item: [whole(str(has(item)))])
