"""From a query to the few records that are worth testing, by way of facets."""

import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from refman_core.csl.identifiers import KINDS
from refman_core.csl.stages import NormalizedItem
from refman_core.index import facets, postings
from refman_core.index.facets import Facet
from refman_core.index.folder import UNUSABLE, Folder, folders_for
from refman_core.index.postings import GONE, Hits, Postings
from refman_core.index.table import Table
from refman_core.records.record import LibraryFile
from refman_core.search import matching
from refman_core.search.query import Query, Term

Answer = TypeVar("Answer")

# So few are quicker to test than to narrow further, which might take making a facet.
FEW = 20


class Narrowing:
    def __init__(self, source: LibraryFile, records: Table, cache_dir: str | None) -> None:
        self._source, self._records, self._cache_dir = source, records, cache_dir
        self._opened: dict[str, tuple[Postings, Folder | None]] = {}

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        return sorted(_common([self._having(facets.identifiers(kind), facets.whole(loose))]))

    def candidates(self, query: Query) -> Iterable[int]:
        """Every readable record that matches, and maybe others."""
        needed, faulty = self._of_query(query), set(self._source.lookup.faulty())
        found = sorted(_common(needed)) if needed else range(len(self._source.keys))
        return (position for position in found if position not in faulty)

    def _of_query(self, query: Query) -> list[Hits]:
        """A match is among each of these. With none, any record may be one."""
        needed: list[Hits] = []
        for clause in sorted(query.clauses, key=lambda c: matching.variables_read(c) is None):
            if any(hits.size <= FEW for hits in needed):
                break
            if len(clause) == 1:
                needed += self._of_term(clause[0])
            elif all(choices := [list(self._of_term(term)) for term in clause]):
                either = set().union(*map(_common, choices))
                needed.append(Hits(len(either), either))
        return needed

    def _of_term(self, term: Term) -> Iterator[Hits]:
        if term.prefix == "year":
            yield self._ask(facets.YEAR, lambda found: found.having(_years(term, found)))
        elif term.prefix == "has":
            yield self._having(facets.presence(term.value), facets.whole(str(not term.negated)))
        elif term.negated:
            return
        elif term.named:
            yield from self._of_query(term.named)
        elif term.prefix == "id":
            positions = self._source.lookup.with_key(term.value)
            yield Hits(len(positions), positions)
        elif term.prefix in KINDS:
            loose = KINDS[term.prefix].loose(term.value)[0]
            yield self._having(facets.identifiers(term.prefix), facets.whole(loose))
        elif term.prefix and term.whole:
            yield self._having(facets.values_of(term.prefix), facets.squeeze(term.value))
        else:
            yield from (self._with_piece(term, piece) for piece in facets.pieces(term.value))

    def _with_piece(self, term: Term, piece: bytes) -> Hits:
        acronyms = re.findall(b"[A-Z]{2,}", piece)

        def having(found: Postings) -> Hits:
            words = [word for word in found.words(piece) if all(a in word for a in acronyms)]
            return found.having([*words, facets.whole(term.value)])  # a bare token may be a DOI

        return self._ask(facets.words_in(term.prefix) if term.prefix else facets.EVERYTHING, having)

    def _having(self, facet: Facet, term: bytes) -> Hits:
        return self._ask(facet, lambda found: found.having([term]))

    def _ask(self, facet: Facet, question: Callable[[Postings], Answer]) -> Answer:
        if facet.name not in self._opened:
            self._opened[facet.name] = self._open(facet)
        found, folder = self._opened[facet.name]
        try:
            return question(found)
        except sqlite3.Error:
            if folder:
                folder.discard(facet.name)
        self._opened[facet.name] = self._private(facet), None
        return question(self._opened[facet.name][0])

    def _open(self, facet: Facet) -> tuple[Postings, Folder | None]:
        for folder in folders_for(self._source.path, self._cache_dir):
            with suppress(*UNUSABLE):
                if found := self._if_fresh(facet, folder) or self._made(facet, folder):
                    return found, folder
        return self._private(facet), None

    def _if_fresh(self, facet: Facet, folder: Folder) -> Postings | None:
        found = _stored(facet, folder)
        return found if found and found.library == self._records.head["digest"] else None

    def _made(self, facet: Facet, folder: Folder) -> Postings | None:
        with folder.locked():
            if not self._if_fresh(facet, folder):  # or another build has made it meanwhile
                with folder.writing(facet.name) as draft:
                    try:
                        postings.fill(
                            draft, facet, self._source, self._records, _stored(facet, folder)
                        )
                    except sqlite3.Error:
                        folder.discard(facet.name)
                        raise
            return self._if_fresh(facet, folder)

    def _private(self, facet: Facet) -> Postings:
        database = sqlite3.connect(":memory:", check_same_thread=False)
        postings.fill(database, facet, self._source, self._records, None)
        return Postings(database)


def _stored(facet: Facet, folder: Folder) -> Postings | None:
    with suppress(sqlite3.Error):
        database = folder.database(facet.name)
        return Postings(database) if database else None
    return None


def _years(term: Term, found: Postings) -> list[bytes]:
    matches = matching.matcher(Query(((term,),)))
    dated = {
        year: NormalizedItem({"issued": {"date-parts": [[year]]}}) for year in found.words(b"")
    }
    return [year for year, item in dated.items() if matches(item)]


def _common(needed: Sequence[Hits]) -> set[int]:
    smallest, *others = sorted(needed, key=lambda hits: hits.size)
    found = set(smallest.positions) - {GONE}
    for hits in others:
        found = found.intersection(hits.positions) if found else found
    return found
