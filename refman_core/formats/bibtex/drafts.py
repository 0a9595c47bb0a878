"""A library's .bib files as one run of blocks, as BibTeX reads them, with changes pending."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.draft import HELPERS, Draft
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.outline import join_outlines
from refman_core.formats.bibtex.syntax import Block


class Drafts:
    """A position counts the blocks of all `files`. New blocks go into `own`, which is one of them.

    `are_linked` says that BibTeX or biber reads the files. Pandoc reads each by itself.
    """

    def __init__(self, own: Draft, files: Sequence[Draft] = (), are_linked: bool = False) -> None:
        self.own, self.files, self._are_linked = own, files or [own], are_linked
        self._firsts = [0, *accumulate(map(len, self.files))]
        self.outline = join_outlines([draft.outline for draft in self.files])
        self.own_span = self.span_of(own)

    def __len__(self) -> int:
        return self._firsts[-1]

    def span_of(self, draft: Draft) -> range:
        """Returns the positions of one file's blocks."""
        number = self.files.index(draft)
        return range(self._firsts[number], self._firsts[number + 1])

    def file_of(self, position: int) -> Draft:
        """Returns the file that has this block."""
        return self._locate(position)[0]

    def can_use(self, user: Draft, position: int) -> bool:
        """Whether whatever prints the library lets the file `user` use the block at `position`."""
        return self._are_linked or self.file_of(position) is user

    def entry(self, position: int) -> EntryText:
        """Returns the block with any changes made to it so far."""
        draft, at = self._locate(position)
        return draft.entry(at)

    def is_changed(self, position: int) -> bool:
        """Whether the block has been given another text, or removed."""
        draft, at = self._locate(position)
        return at in draft.changes

    def replace(self, position: int, text: str | None) -> None:
        """Gives a block another text, or removes it if that is None."""
        draft, at = self._locate(position)
        draft.replace(at, text)

    def insert(self, text: str, before: int) -> None:
        """Adds a block to `own`, before a position in it or the first position after it."""
        self.own.insert(text, before - self.own_span.start)

    @cached_property
    def helpers(self) -> list[int]:
        """The positions of the macros and preambles."""
        return [at for at, kind in enumerate(self.outline.kinds) if kind in HELPERS]

    def database(self, positions: Iterable[int]) -> tuple[Database, dict[int, int]]:
        """Parses these blocks as they were read, with all macros. Also returns their places."""
        chosen = sorted({*positions, *self.helpers})
        blocks: list[Block] = []
        firsts = []
        for draft in self.files:
            span = self.span_of(draft)
            firsts.append(len(blocks))
            blocks += draft.parse(at - span.start for at in chosen if at in span)
        path = self.own.path
        database = Database(blocks, path, path.endswith(".bibtex"), firsts=firsts)
        return database, {position: place for place, position in enumerate(chosen)}

    def _locate(self, position: int) -> tuple[Draft, int]:
        number = bisect_right(self._firsts, position) - 1
        return self.files[number], position - self._firsts[number]
