"""A document's text, and where in it each citation stands. Pandoc's tree has no positions."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pandoc_refman.document.citations import CitationScan
from pandoc_refman.document.tree import (
    Document,
    citations_of,
    kind_of,
    raw_of,
)
from pandoc_refman.resolution.resolved_document import rewrite
from refman_core.citations.requests import Request, as_citation, needs_braces
from refman_core.citations.resolver import Answer
from refman_core.lint.fixing import apply_edits
from refman_core.syntax.positions import Edit, LineMap
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import STDIN, TextFile, decode
from refman_documents import languages
from refman_documents.languages.language import Source
from refman_documents.loading import Loader

# Letters that are one column wide and in nobody's keys: Canadian syllabics.
_FIRST_LETTER, _LETTERS = 0x1401, 600
_BEFORE_AN_ID = r"(?:[@<&:`\"]|[{,;](?:\s|%[^\n]*\n)*)"
_GRID_TABLE = r"(?m)^[ >]*\+[-=:+]+\+ *\n(?:[ >]*[|+].*\n?)+"
# When the edits together would change the document, this many are tried one by one.
_MOST_TRIALS = 40


class CitationPosition(NamedTuple):
    """Where one citation stands in a document's text, as offsets, and what surrounds it."""

    at: int  # the offset of the @, or of the id if it has no @
    start: int  # the offset of the id
    id: str
    mode: str = ""  # Pandoc's name for how it is cited, such as "AuthorInText"
    before: tuple[str, ...] = ()  # the other ids in its bracket
    after: tuple[str, ...] = ()


class DocumentFile:
    """A document's bytes, text and tree.

    `text` is empty for a file that is not text, such as a .docx file.
    """

    def __init__(self, source: Source, data: bytes, loader: Loader) -> None:
        path = source.path
        self.source, self.path, self.data, self._loader = source, path, data, loader
        self._is_read_by_pandoc = languages.of(source).is_read_by_pandoc(source)
        try:
            self.lines = LineMap(decode(path, data))
        except RefmanError:  # such as a .docx file
            self.lines = LineMap(TextFile(path, "", "utf-8"))
        self.text = self.lines.file.text

    @cached_property
    def document(self) -> Document:
        """The tree, parsed by Pandoc at first use. Raises RefmanError if Pandoc fails."""
        is_plain = self.lines.file.encoding == "utf-8" and self.path != STDIN
        return self._loader.parse(self.source, None if is_plain else self.text)

    def locate_citations(
        self, requests: Collection[Request]
    ) -> dict[Request, list[CitationPosition]]:
        """Returns where each request stands in the text. One that is not found is left out.

        Each likely occurrence of an id is replaced by a unique mark, and Pandoc parses the result.
        The marks that come back as citations are the real ones. A mark is as long as the id, so
        that tables keep their columns.
        """
        marks = dict(self._make_marks({request.id for request in requests}))
        if not marks:
            return {}
        edits = (Edit(spot.start, spot.start + len(mark), mark) for mark, spot in marks.items())
        try:
            scan = CitationScan(self._loader.parse(self.source, apply_edits(self.text, edits)))
        except RefmanError:
            return {}
        for site in scan.sites:
            ids = tuple(marks[r.id].id if r.id in marks else r.id for r in site.requests)
            for n, citation in enumerate(citations_of(site.cite)):
                if (mark := citation.id) in marks:
                    mode = "NormalCitation" if site.form else citation.mode
                    marks[mark] = marks[mark]._replace(
                        mode=mode, before=ids[:n], after=ids[n + 1 :]
                    )
        alike: dict[tuple[object, ...], list[Request]] = {}
        for request in sorted(requests, key=lambda request: not request.rest):
            alike.setdefault(request[:3], []).append(request)
        found: dict[Request, list[CitationPosition]] = {}
        for marked in dict.fromkeys(scan.requests):
            if spot := marks.get(marked.id):
                after = spot.start + len(spot.id)
                options = alike.get((spot.id, marked.place, marked.has_locator), [])
                fitting = (r for r in options if self.text.startswith(r.rest[:1], after))
                if options:
                    found.setdefault(next(fitting, options[0]), []).append(spot)
        return found

    def rename_citation(self, spot: CitationPosition, key: str) -> Edit:
        """Returns the edit that cites `key` at the spot, in braces if it needs them."""
        end, language = spot.start + len(spot.id), languages.of(self.source)
        if edit := language.rewrite_key(self.source, self.text, spot.start, end, key):
            return edit
        is_bare = self.text[spot.at : spot.start] == "@"
        written = f"{{{key}}}" if is_bare and needs_braces(key) else key
        return Edit(spot.start, end, written)

    def pin_query(self, spot: CitationPosition, answers: Mapping[str, Answer]) -> Edit | None:
        """Returns the edit that replaces a query by its keys, less those already in its bracket.

        Returns None if that leaves no key.
        """
        others = [answers.get(name, Answer((name,))) for name in (*spot.before, *spot.after)]
        counted = (a for n, a in enumerate(others) if n < len(spot.before) or not a.from_query)
        present = {key for answer in counted for key in answer.keys}
        keys = [key for key in answers[spot.id].keys if key not in present]
        end = spot.start + len(spot.id)
        if not keys or spot.at == spot.start:  # TeX's commands take a list
            return Edit(spot.start, end, ",".join(keys)) if keys else None
        joint = {"AuthorInText": ", ", "SuppressAuthor": "; -"}.get(spot.mode, "; ")
        has_braces = spot.start - spot.at > 1
        return Edit(spot.at, end + has_braces, joint.join(map(as_citation, keys)))

    def find_harmless(self, edits: Sequence[Edit], answers: Mapping[str, Answer]) -> set[Edit]:
        """Returns the edits that leave the document's tree the same, once `answers` are applied.

        Not all do: a longer key can break a table's columns, and one in a heading changes its
        anchor.
        """
        new_keys = {name: a.keys[0] for name, a in answers.items() if not a.from_query}

        def resolve_outline(document: Document) -> Any:
            sites = CitationScan(document).sites
            rewrite(sites, {r: answers[r.id] for s in sites for r in s.requests if r.id in answers})
            if self._is_read_by_pandoc:
                return _outline_of(document, new_keys)
            # refman's own readers give the citations alone, and each only once.
            return {request.id for request in CitationScan(document).requests}

        # Parsed as the changed texts will be, and not in a batch.
        before = resolve_outline(self._loader.parse(self.source, self.text))

        def is_harmless(some: Sequence[Edit]) -> bool:
            try:
                after = self._loader.parse(self.source, apply_edits(self.text, some))
            except RefmanError:
                return False
            return bool(resolve_outline(after) == before)

        # An older Pandoc forgives a row that passes the table's border, and a newer one does not.
        grids = [table.span() for table in re.finditer(_GRID_TABLE, self.text)]
        edits = [
            edit
            for edit in edits
            if len(edit.text) == edit.end - edit.start
            or not any(start <= edit.start < end for start, end in grids)
        ]
        good: list[Edit] = []
        waiting, trials = [list(edits)] if edits else [], 0
        while waiting and (trials := trials + 1) <= _MOST_TRIALS:
            some = waiting.pop()
            if is_harmless([*good, *some]):
                good += some
            elif len(some) > 1:
                waiting += [some[: len(some) // 2], some[len(some) // 2 :]]
        return set(good)

    def _make_marks(self, ids: Collection[str]) -> Iterator[tuple[str, CitationPosition]]:
        if not ids:
            return
        choices = "|".join(map(re.escape, sorted(ids, key=len, reverse=True)))
        counts: dict[int, int] = {}
        # A macro or a role may have anything before a key.
        before = _BEFORE_AN_ID if self._is_read_by_pandoc else r"(?<![^\W_]|\\)"
        for found in re.finditer(rf"{before}({choices})(?!\w)", self.text):
            start, size = found.start(1), len(found[1])
            number = counts[size] = counts.get(size, -1) + 1
            digits = (number // _LETTERS**n % _LETTERS if n < 4 else 0 for n in range(size))
            sign = re.search(r"@\{?$", self.text[max(0, start - 2) : start])
            mark = "".join(chr(_FIRST_LETTER + digit) for digit in digits)
            yield mark, CitationPosition(start - len(sign[0]) if sign else start, start, found[1])


def _outline_of(value: Any, new_keys: dict[str, str]) -> Any:
    """Returns the tree in a form for comparing, without the text and numbers of its citations.

    Keys in raw TeX are replaced by their `new_keys`.
    """
    if isinstance(value, list):
        return [_outline_of(part, new_keys) for part in value]
    if not isinstance(value, dict):
        return value
    if kind_of(value) == "Cite":
        return [
            (c.id, c.mode, _outline_of([c.prefix, c.suffix], new_keys)) for c in citations_of(value)
        ]
    if raw := raw_of(value):
        return [new_keys.get(word, word) for word in re.split(r"([\s{},]+)", raw.text)]
    return {name: _outline_of(part, new_keys) for name, part in value.items()}
