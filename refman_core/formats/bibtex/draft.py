"""BibTeX files with changes pending. Only the blocks that are asked for are parsed."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.entry_text import EntryText, Layout, combine, most_common
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.scanner import scan
from refman_core.formats.bibtex.syntax import Block
from refman_core.formats.outline import Outline
from refman_core.system.problems import refusal
from refman_core.system.splices import (
    Splice,
    apply_splices,
    has_guessed_letters,
    open_source,
    readable,
    to_bytes,
    to_text,
)
from refman_core.system.text_file import TextFile

HELPERS = ("string", "preamble")

_SAMPLE = 30  # entries at each end of the file, from which its habits are taken
# What JabRef, BibDesk and Emacs keep at the end of a file.
_CLOSING = re.compile(rb"(?i)@comment\s*\{\s*(?:jabref-|bibdesk)|%+ *local variables:")
_LINE_WITH_AT = re.compile(rb"\n@")
_ENTRY = re.compile(
    rb"@(?!(?i:comment|string|preamble))([A-Za-z]+)[ \t]*\{\s*([\w!$&'()*+./:;?\[\]`-]+)\s*,"
)


class Draft:
    """A position is that of a block in `outline`. Raises RefmanError if `data` is no text."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.source = path, open_source(path, data)
        self.outline = BibtexOutline(path, self.source.data)
        self.changes: dict[int, str | None] = {}  # a block's new text, or None to remove it
        self._written: dict[int, str] = {}
        self._inserted: dict[int, list[str]] = {}  # by the position that they go before

    def __len__(self) -> int:
        return len(self.outline.starts)

    def written(self, position: int) -> str:
        """Returns the block's text as it was read."""
        if position not in self._written:
            span = self.outline.starts[position], self.outline.limit_of(position)
            text = to_text(self.source.data[slice(*span)])
            blocks, unusual = scan(TextFile(self.path, readable(text), "utf-8"))
            end = unusual[0].end if 0 in unusual else len(blocks[0].text)
            self._written[position] = text[:end].rstrip()
        return self._written[position]

    def find_guessed(self, positions: Iterable[int]) -> dict[int, str]:
        """Returns the text of each of these blocks that has bytes of an unknown encoding."""
        texts = {at: self.written(at) for at in positions} if self.source.notes else {}
        return {at: text for at, text in texts.items() if has_guessed_letters(text)}

    def end_of(self, position: int) -> int:
        """Returns the offset at which the block ends in the bytes that were read."""
        return self.outline.starts[position] + len(to_bytes(self.written(position)))

    def entry(self, position: int) -> EntryText:
        """Returns the block with any changes made to it so far."""
        return self.as_entry(self.changes.get(position) or self.written(position))

    def as_entry(self, text: str) -> EntryText:
        """Returns a text that is to be changed by this file's habits."""
        return EntryText(text, self.layout, self.source.newline)

    def replace(self, position: int, text: str | None) -> None:
        """Gives a block another text, or removes it if that is None."""
        self.changes[position] = text
        if text == self.written(position):
            del self.changes[position]

    def insert(self, text: str, before: int) -> None:
        """Adds a block before the one at a position, or at the end if that is `len(self)`."""
        self._inserted.setdefault(before, []).append(text)

    def has_changes(self) -> bool:
        """Whether `render` would give other bytes than were read."""
        return bool(self.changes or self._inserted)

    def parse(self, positions: Iterable[int]) -> Iterator[Block]:
        """Yields the blocks at these ascending positions, as they were read."""
        line, counted = 1, 0
        for position in positions:
            start = self.outline.starts[position]
            line += self.source.data.count(self.source.newline[-1].encode(), counted, start)
            counted = start
            yield self.read_blocks(self.written(position), line)[0]

    def read_blocks(self, text: str, line: int = 1) -> list[Block]:
        """Returns the blocks in a text, which starts on this line."""
        file = TextFile(self.path, readable(text).replace("\r\n", "\n"), "utf-8")
        return scan(file, line)[0]

    @cached_property
    def samples(self) -> list[EntryText]:
        """Some sound entries, from the last backwards."""
        ends = [*range(len(self))[: -_SAMPLE - 1 : -1], *self._find_first_entries()]
        kinds = self.outline.kinds
        chosen = (at for at in dict.fromkeys(ends) if kinds[at] not in HELPERS)
        entries = (EntryText(self.written(at), Layout()) for at in chosen)
        return [entry for entry in entries if not (entry.parsed.error or entry.parsed.objection)]

    @cached_property
    def layout(self) -> Layout:
        return combine([entry.habits for entry in self.samples])

    @cached_property
    def field_counts(self) -> Counter[str]:
        """How many of the samples have each field."""
        return Counter(name for entry in self.samples for name in entry.values)

    @cached_property
    def gap(self) -> str:
        """The white space that usually stands between two entries."""
        last = (at for at in range(len(self) - 1)[-_SAMPLE:] if self.outline.kinds[at] != "string")
        gaps = (
            to_text(self.source.data[self.end_of(at) : self.outline.limit_of(at)]) for at in last
        )
        usual = most_common(gap for gap in gaps if gap.isspace() and gap.strip(" \t"))
        return (usual or self.source.newline * 2).lstrip(" \t")

    def render(self) -> bytes:
        """Returns the file's new bytes. Raises RefmanError if other blocks would read otherwise."""
        splices: list[tuple[int, Splice]] = [(at, self._splice_in(at)) for at in self._inserted]
        for at, text in self.changes.items():
            span = self.outline.starts[at], self.end_of(at)
            splices.append((at, Splice(*span, to_bytes(text)) if text else self._splice_out(*span)))
        for first, last, inside in self._group_with_neighbours(splices):
            self._verify(first, last, inside)
        self.outline.forget_lowered()
        return self.source.restore(apply_splices(self.source.data, (s for _, s in splices)))

    def _find_first_entries(self) -> list[int]:
        first = next((at for at, kind in enumerate(self.outline.kinds) if kind not in HELPERS), 0)
        return list(range(len(self))[first : first + _SAMPLE])

    def _splice_in(self, before: int) -> Splice:
        data, gap = self.source.data, self.gap
        text = gap.join(self._inserted[before])
        start = self.end_of(before - 1) if before else 3 * data.startswith("\ufeff".encode())
        if before == len(self):
            closing = _CLOSING.search(data, start)
            limit = closing.start() if closing else len(data)
            end = start + len(data[start:limit].rstrip())
            if not (before or end > start):
                return Splice(
                    start, start, to_bytes(text + (gap if closing else self.source.newline))
                )
        elif not before:
            return Splice(self.outline.starts[0], self.outline.starts[0], to_bytes(text + gap))
        else:
            end = start
        rest = re.compile(rb"[ \t]*(?:%[^\r\n]*)?(?=[\r\n]|\Z)").match(data, end)
        end = rest.end() if rest else end
        return Splice(end, end, to_bytes(gap + text))

    def _splice_out(self, start: int, end: int) -> Splice:
        """Takes the empty lines before the block too, which `_splice_in` would add with it."""
        data = self.source.data
        near = data[max(0, start - 1000) : start]
        lead = near[len(near.rstrip()) :]
        if not near.removeprefix("\ufeff".encode()).strip():
            following = re.compile(rb"\s*").match(data, end)
            return Splice(start, following.end() if following else end, b"")
        if re.compile(rb"[ \t]*(?:[\r\n]|\Z)").match(data, end):
            start -= len(lead.lstrip(b" \t") or lead)
        return Splice(start, end, b"")

    def _group_with_neighbours(
        self, splices: list[tuple[int, Splice]]
    ) -> Iterator[tuple[int, int, list[Splice]]]:
        """Yields the ranges of positions that hold the splices, with one more block at each end."""
        groups: list[list[tuple[int, Splice]]] = []
        for each in sorted(splices, key=lambda each: each[0]):
            if not groups or each[0] > groups[-1][-1][0] + 2:
                groups.append([])
            groups[-1].append(each)
        for group in groups:
            first, last = max(0, group[0][0] - 1), min(len(self), group[-1][0] + 2)
            yield first, last, [splice for _, splice in group]

    def _verify(self, first: int, last: int, splices: list[Splice]) -> None:
        """Parses the changed stretch, which must have just the blocks that were meant."""
        start = self.outline.starts[first] if first else 0
        end = self.outline.limit_of(last - 1) if last else len(self.source.data)
        found = self.read_blocks(to_text(apply_splices(self.source.data, splices, start, end)))
        texts = []
        for at in range(first, last + (last == len(self))):
            texts += self._inserted.get(at, [])
            texts += [self.changes.get(at, self.written(at)) or ""] if at < len(self) else []
        meant = [block for text in texts for block in self.read_blocks(text)]
        if list(map(_content_of, found)) != list(map(_content_of, meant)):
            line = self.source.data.count(b"\n", 0, min(splice.start for splice in splices)) + 1
            message = "the change would harm the entries near this line, so nothing was written"
            raise refusal("layout", f"{message}; run `refman lint` on the file", self.path, line)


def _content_of(block: Block) -> object:
    return block.kind, block.key, bool(block.fault), fields_of(block)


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


class BibtexOutline(Outline):
    """The positions are those of blocks: entries, macros and preambles. `kinds` tells them apart.

    The file is cut before each line that starts with an @. A stretch with one @ and balanced braces
    is one entry. Any other goes to the scanner. If it is left open, so does the rest of the file.
    """

    title = re.compile(
        rb"title(?<![a-z]title)\s*=\s*"
        rb'(\{(?>[^{}]+|\{(?>[^{}]+|\{(?>[^{}]+|\{[^{}]*\})*\})*\})*\}|"[^\n]*|[^\n]*)'
    )

    def __init__(self, path: str, data: bytes) -> None:
        super().__init__(data)
        self.kinds: list[str] = []
        cuts = [0, *(found.start() + 1 for found in _LINE_WITH_AT.finditer(data)), len(data)]
        for start, end in pairwise(cuts):
            entry = _ENTRY.match(data, start)
            is_alone = entry and data.find(b"@", start + 1, end) < 0
            if entry and is_alone and data.count(b"{", start, end) == data.count(b"}", start, end):
                self.starts.append(start)
                self.kinds.append(entry[1].decode().lower())
                self.keys.append(entry[2].decode())
            elif not self._scan(path, start, end):
                self._scan(path, start, len(data))
                break

    def _scan(self, path: str, start: int, end: int) -> bool:
        """Adds the blocks of a stretch. Returns False instead if one may go on past its end."""
        text, done = to_text(self.data[start:end]), 0
        blocks, unusual = scan(TextFile(path, readable(text), "utf-8"))
        if end < len(self.data):
            for at, each in unusual.items():
                is_open = each.objection and (each.objection.at == at or each.end >= len(text))
                if each.error or (is_open and each.end > at + 1):
                    return False
        for block in blocks:
            start, done = start + len(to_bytes(text[done : block.start])), block.start
            self.starts.append(start)
            self.kinds.append(block.kind)
            self.keys.append(block.key)
        return True


def join_outlines(outlines: Sequence[BibtexOutline]) -> BibtexOutline:
    """Returns the outline of the files, one after the other."""
    if len(outlines) == 1:
        return outlines[0]
    whole, offset = BibtexOutline("", b""), 0
    whole.data = b"".join(each.data for each in outlines)
    for each in outlines:
        whole.starts += (offset + start for start in each.starts)
        whole.kinds += each.kinds
        whole.keys += each.keys
        offset += len(each.data)
    return whole
