"""A BibTeX file as the pieces that a merge pairs: entries, macros, preambles and comments."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from refman_core.editing.bibtex.copying import DEFINED
from refman_core.editing.bibtex.entries import Entries
from refman_core.editing.pairing import Versions
from refman_core.formats.bibtex.syntax import TooDeepError, find_part_end
from refman_core.system.splices import to_text

_COMMENT = re.compile(r"(?i)@comment\s*(?=\{)")
_LINE = re.compile(r"[^\r\n]*[^\s]")
# JabRef has one such comment for each of its settings.
_SETTING = re.compile(r"(?i)@comment\s*\{\s*(jabref-meta: *[^:\s]+|bibdesk [\w ]+)")


class Piece(NamedTuple):
    """One block or comment of a file."""

    name: Hashable  # by which the other versions have it; for an entry, its number in `works`
    space: str  # the white space before it
    text: str
    position: int | None = None  # of a block that can be read


@dataclass
class Row:
    """One piece as the three versions have it, and what the merge makes of it."""

    base: Piece | None
    ours: Piece | None
    theirs: Piece | None
    works: Versions | None = None  # for an entry
    text: str | None = None  # None if it is left out

    @property
    def piece(self) -> Piece:
        found = self.ours or self.theirs or self.base
        assert found
        return found

    def merged_space(self) -> str:
        """Returns the white space before the piece: theirs if only they changed it."""
        space = self.piece.space
        if self.base and self.ours and self.theirs and self.ours.space == self.base.space:
            space = self.theirs.space
        return space or next((p.space for p in (self.theirs, self.ours) if p and p.space), "")


def split_into_pieces(entries: Entries) -> tuple[list[Piece], str]:
    """Returns the file's pieces, and the white space at its end."""
    draft, outline = entries.draft, entries.draft.outline
    numbers = {at: number for number, at in enumerate(entries.positions)}
    pieces: list[Piece] = []
    seen: Counter[Hashable] = Counter()

    def add(label: tuple[str, str], space: str, text: str, position: int | None = None) -> None:
        seen[label] += 1
        pieces.append(Piece((*label, seen[label]), space, text, position))

    done, space = 0, ""
    for at in range(len(draft) + 1):
        end = outline.starts[at] if at < len(draft) else len(outline.data)
        between = to_text(outline.data[done:end]).removeprefix("" if done else "\ufeff")
        *comments, (space, _) = _split_comments(between)
        for lead, text in comments:
            setting = _SETTING.match(text)
            add(("comment", setting[1] if setting else " ".join(text.split())), lead, text)
        if at == len(draft):
            break
        text, done = draft.written(at), draft.end_of(at)
        if at in numbers:
            pieces.append(Piece(numbers[at], space, text, at))
        elif outline.kinds[at] == "string" and not entries.database.fault(entries.places[at]):
            add(("string", outline.keys[at]), space, text, at)
        else:
            command = DEFINED.search(text)  # by which a preamble is known when it has changed
            name = outline.keys[at] or (command[1] if command else " ".join(text.split()))
            add((outline.kinds[at], name), space, text)
    return pieces, space


def _split_comments(text: str) -> Iterator[tuple[str, str]]:
    """Yields each line or whole @comment with the space before it, and then the final space."""
    done = 0
    while start := re.compile(r"\S").search(text, done):
        line = _LINE.match(text, start.start())
        assert line
        end = line.end()
        if opening := _COMMENT.match(text, start.start()):
            try:
                end = find_part_end(text, opening.end(), len(text)) or end
            except TooDeepError:
                end = len(text.rstrip())
        yield text[done : start.start()], text[start.start() : end]
        done = end
    yield text[done:], ""
