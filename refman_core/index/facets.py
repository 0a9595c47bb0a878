"""The facets of an index: for each kind of search, a database of the records under each term.

A facet may name records that do not match a query, but never misses one that does.

Records are numbered as the facet first met them, and known again by their digests. So after an edit
only the records that changed are read, and a table of places says where the others now stand.
"""

import re
import sqlite3
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple
from zlib import crc32

from refman_core.csl.dates import year_of
from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.index.table import DIGEST_BYTES, DamagedError, Table, encode
from refman_core.records.record import LibraryFile
from refman_core.search import fields, matching
from refman_core.search.query import Query, Term
from refman_core.search.simplifying import GAP, simplify

# Starts a term that is looked up whole. The others are words, of which any part may be looked for.
WHOLE = b" "
GONE = -1

_SCHEMA = """
    CREATE TABLE terms (term BLOB, numbers BLOB, sum INT);
    CREATE INDEX by_term ON terms (term);
    CREATE TABLE parts (name TEXT, data BLOB, sum INT);
    CREATE INDEX by_name ON parts (name);
"""
# These bound the memory that a facet takes to make, and to search.
_RECORDS_AT_ONCE = 50_000
_WORDS_AT_ONCE = 50_000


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


class Hits(NamedTuple):
    """The positions of the records that a lookup found, and how many there are.

    They are in no order, and some may be repeated or GONE. They can be iterated over only once.
    """

    size: int
    positions: Iterable[int]


class Postings:
    """Reads one facet's database. `library` is the digest of the file that it was built from."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database
        self.library = self.part("library").decode()
        self._find_places = array(
            "i", self.part("places")
        )  # none where each number is the position

    def part(self, name: str) -> bytes:
        """Returns a stored part, such as "digests". Raises DamagedError if it is missing or bad."""
        found = list(self._select_checked("SELECT data, sum FROM parts WHERE name = ?", name))
        if not found:
            raise DamagedError
        return found[0]

    def having(self, terms: Iterable[bytes]) -> Hits:
        """Returns the records that are listed under any of the terms."""
        numbers = array("i")
        for term in terms:
            for data in self._select_checked("SELECT numbers, sum FROM terms WHERE term = ?", term):
                numbers.frombytes(data)
        return Hits(
            len(numbers),
            map(self._find_places.__getitem__, numbers) if self._find_places else numbers,
        )

    def words(self, piece: bytes) -> set[bytes]:
        """Returns the words that contain `piece` in any letter case. An empty piece finds all."""
        found, piece = set(), piece.lower()
        for words in self._select_checked("SELECT data, sum FROM parts WHERE name = ?", "words"):
            lowered, end = words.lower(), 0
            while end < len(words) and (at := lowered.find(piece, end)) >= 0:
                end = words.index(b" ", at) + 1
                found.add(words[words.rfind(b" ", 0, at) + 1 : end - 1])
        return found

    def _select_checked(self, query: str, value: str | bytes) -> Iterator[bytes]:
        for data, checksum in self.database.execute(query, (value,)):
            if type(data) is not bytes or crc32(data) != checksum:
                raise DamagedError
            yield data


def fill(
    database: sqlite3.Connection,
    facet: Facet,
    source: LibraryFile,
    records: Table,
    earlier: Postings | None,
) -> None:
    """Builds the facet of `source` in an empty database.

    `earlier` is the facet as it was for another state of the library, or None. If most of its
    records are unchanged, it is copied and only the new records are read.
    """
    digests = records.digests()
    known = b""
    with suppress(sqlite3.Error):
        known = earlier.part("digests") if earlier else b""
    places = _find_places(known, digests)
    if earlier and places.count(GONE) < len(places) / 2:
        earlier.database.backup(database)
        database.execute("DELETE FROM parts WHERE name != 'words'")
    else:
        database.executescript(_SCHEMA)
        known, places = b"", array("i")
    new = sorted(set(range(len(digests))).difference(places))
    faulty = set(source.lookup.faulty())
    for start in range(0, len(new), _RECORDS_AT_ONCE):
        numbers: dict[bytes, array[int]] = defaultdict(partial(array, "i"))
        for number, at in enumerate(new[start : start + _RECORDS_AT_ONCE], len(places) + start):
            if at not in faulty:
                for term in facet.terms(source.item(at, facet.variables)):
                    numbers[term].append(number)
        _add(database, numbers)
    places.extend(new)
    parts = {
        "library": records.head["digest"].encode(),
        "digests": known + b"".join(digests[at] for at in new),
        "places": places.tobytes() if known else b"",
    }
    _insert(database, "parts", parts.items())


def _find_places(known: bytes, digests: Sequence[bytes]) -> "array[int]":
    """Returns the present position of each record that the facet knows, or GONE.

    Of identical records only one is matched, so the others count as new.
    """
    positions = {digest: position for position, digest in enumerate(digests)} if known else {}
    starts = range(0, len(known), DIGEST_BYTES)
    return array("i", [positions.pop(known[at : at + DIGEST_BYTES], GONE) for at in starts])


def _add(database: sqlite3.Connection, numbers: "dict[bytes, array[int]]") -> None:
    terms = sorted(numbers)
    _insert(database, "terms", ((term, numbers[term].tobytes()) for term in terms))
    words = [term + b" " for term in terms if not term.startswith(WHOLE)]
    starts = range(0, len(words), _WORDS_AT_ONCE)
    _insert(
        database, "parts", (("words", b"".join(words[at : at + _WORDS_AT_ONCE])) for at in starts)
    )


def _insert(
    database: sqlite3.Connection, table: str, rows: Iterable[tuple[str | bytes, bytes]]
) -> None:
    checked = ((name, data, crc32(data)) for name, data in rows)
    database.executemany(f"INSERT INTO {table} VALUES (?, ?, ?)", checked)
