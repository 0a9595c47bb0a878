"""From a query to the few records that are worth testing, by way of facets."""

import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.index import facets
from refman_core.index.facets import GONE, Facet, Hits, Postings
from refman_core.index.folder import UNUSABLE, Folder, folders_for
from refman_core.index.table import Table
from refman_core.records.record import LibraryFile
from refman_core.search import matching
from refman_core.search.query import Query, Term

Answer = TypeVar("Answer")

# This many records are quicker to test than to narrow further, which might mean building a facet.
FEW = 20


class Narrowing:
    """Finds one file's candidates for a search, building each facet when it is first needed."""

    def __init__(self, source: LibraryFile, records: Table, cache_dir: str | None) -> None:
        self._source, self._records, self._cache_dir = source, records, cache_dir
        self._opened: dict[str, tuple[Postings, Folder | None]] = {}

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        """Returns the positions of the records with this identifier, given in its loose form."""
        return sorted(_intersect([self._find_term(facets.identifiers(kind), facets.whole(loose))]))

    def candidates(self, query: Query) -> Iterable[int]:
        """Returns the positions of all readable records that match, and maybe of others."""
        needed, faulty = self._narrow_query(query), set(self._source.lookup.faulty())
        found = sorted(_intersect(needed)) if needed else range(len(self._source.keys))
        return (position for position in found if position not in faulty)

    def _narrow_query(self, query: Query) -> list[Hits]:
        """Returns sets of hits such that every match is in all of them.

        No sets rule nothing out.
        """
        needed: list[Hits] = []
        for clause in sorted(query.clauses, key=lambda c: matching.variables_read(c) is None):
            if any(hits.size <= FEW for hits in needed):
                break
            if len(clause) == 1:
                needed += self._narrow_term(clause[0])
            elif all(choices := [list(self._narrow_term(term)) for term in clause]):
                either = set().union(*map(_intersect, choices))
                needed.append(Hits(len(either), either))
        return needed

    def _narrow_term(self, term: Term) -> Iterator[Hits]:
        if term.prefix == "year":
            yield self._ask(
                facets.YEAR, lambda found: found.having(_find_matching_years(term, found))
            )
        elif term.prefix == "has":
            yield self._find_term(facets.presence(term.value), facets.whole(str(not term.negated)))
        elif term.negated:
            return
        elif term.named:
            yield from self._narrow_query(term.named)
        elif term.prefix == "id":
            positions = self._source.lookup.with_key(term.value)
            yield Hits(len(positions), positions)
        elif term.prefix in KINDS:
            loose = KINDS[term.prefix].loose(term.value)[0]
            yield self._find_term(facets.identifiers(term.prefix), facets.whole(loose))
        elif term.prefix and term.whole:
            yield self._find_term(facets.values_of(term.prefix), facets.squeeze(term.value))
        else:
            yield from (self._find_piece(term, piece) for piece in facets.pieces(term.value))

    def _find_piece(self, term: Term, piece: bytes) -> Hits:
        acronyms = re.findall(b"[A-Z]{2,}", piece)

        def find_words(found: Postings) -> Hits:
            words = [word for word in found.words(piece) if all(a in word for a in acronyms)]
            return found.having([*words, facets.whole(term.value)])  # a bare token may be a DOI

        return self._ask(
            facets.words_in(term.prefix) if term.prefix else facets.EVERYTHING, find_words
        )

    def _find_term(self, facet: Facet, term: bytes) -> Hits:
        return self._ask(facet, lambda found: found.having([term]))

    def _ask(self, facet: Facet, question: Callable[[Postings], Answer]) -> Answer:
        """Returns what `question` finds in the facet, which is rebuilt in memory if damaged."""
        if facet.name not in self._opened:
            self._opened[facet.name] = self._open(facet)
        found, folder = self._opened[facet.name]
        try:
            return question(found)
        except sqlite3.Error:
            if folder:
                folder.discard(facet.name)
        self._opened[facet.name] = self._build_in_memory(facet), None
        return question(self._opened[facet.name][0])

    def _open(self, facet: Facet) -> tuple[Postings, Folder | None]:
        for folder in folders_for(self._source.path, self._cache_dir):
            with suppress(*UNUSABLE):
                if found := self._open_if_fresh(facet, folder) or self._build(facet, folder):
                    return found, folder
        return self._build_in_memory(facet), None

    def _open_if_fresh(self, facet: Facet, folder: Folder) -> Postings | None:
        found = _open_stored(facet, folder)
        return found if found and found.library == self._records.head["digest"] else None

    def _build(self, facet: Facet, folder: Folder) -> Postings | None:
        with folder.locked():
            if not self._open_if_fresh(facet, folder):  # or another build has made it meanwhile
                with folder.writing(facet.name) as draft:
                    try:
                        facets.fill(
                            draft, facet, self._source, self._records, _open_stored(facet, folder)
                        )
                    except sqlite3.Error:
                        folder.discard(facet.name)
                        raise
            return self._open_if_fresh(facet, folder)

    def _build_in_memory(self, facet: Facet) -> Postings:
        database = sqlite3.connect(":memory:", check_same_thread=False)
        facets.fill(database, facet, self._source, self._records, None)
        return Postings(database)


def _open_stored(facet: Facet, folder: Folder) -> Postings | None:
    with suppress(sqlite3.Error):
        database = folder.database(facet.name)
        return Postings(database) if database else None
    return None


def _find_matching_years(term: Term, found: Postings) -> list[bytes]:
    matches = matching.matcher(Query(((term,),)))
    dated = {
        year: NormalizedItem({"issued": {"date-parts": [[year]]}}) for year in found.words(b"")
    }
    return [year for year, item in dated.items() if matches(item)]


def _intersect(needed: Sequence[Hits]) -> set[int]:
    smallest, *others = sorted(needed, key=lambda hits: hits.size)
    found = set(smallest.positions) - {GONE}
    for hits in others:
        found = found.intersection(hits.positions) if found else found
    return found
