"""Converting between offsets in a text and the protocol's positions, which count in UTF-16."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate
from typing import TypedDict

from refman_core.syntax.positions import Edit, LineMap
from refman_core.system.text_file import TextFile

_MARK = "\ufeff"
_STRETCH = 65536
_MOST_LINES = 3000  # that are compared with each other; more would take seconds


class Position(TypedDict):
    line: int
    character: int


class Range(TypedDict):
    start: Position
    end: Position


class TextEdit(TypedDict):
    range: Range
    newText: str


class Text:
    """`plain` is the text as refman reads it: with LF for every line end, and no byte order mark.

    Offsets count in `plain`, and positions in the text as it was given.
    """

    def __init__(self, given: str, newline: str | None = None) -> None:
        self.newline = newline or ("\r\n" if 2 * given.count("\r\n") > given.count("\n") else "\n")
        self._mark = _MARK * given.startswith(_MARK)
        self.plain = _with_lf(given.removeprefix(_MARK))
        self._lines = LineMap(TextFile("", self.plain, "utf-8"))

    def __str__(self) -> str:
        return self._mark + self.plain.replace("\n", self.newline)

    def offset(self, line: int, character: int) -> int:
        """Returns the offset of a position. One past the end of its line means that end."""
        start = self.start_of(line)
        units = max(character - len(self._mark) * (line == 0), 0)
        before = self.plain[start : min(self.end_of_line(start), start + units)]
        while (excess := _count_units(before) - units) > 0:
            before = before[: -((excess + 1) // 2)]
        return start + len(before)

    def start_of(self, line: int) -> int:
        """Returns the offset at which a line starts, counting from 0, or else the text's end."""
        text, at = self.plain, 0
        while at < len(text) and (count := text.count("\n", at, at + _STRETCH)) < line:
            at, line = at + _STRETCH, line - count
        if at >= len(text):
            return len(text)
        for _ in range(line):
            at = text.index("\n", at) + 1
        return at

    def end_of_line(self, at: int) -> int:
        """Returns the offset at which the line with this offset ends."""
        end = self.plain.find("\n", at)
        return len(self.plain) if end < 0 else end

    def position(self, at: int) -> Position:
        """Returns the position of an offset."""
        line, column = self._lines.position(at)
        before = self._mark * (line == 1) + self.plain[at - column + 1 : at]
        return {"line": line - 1, "character": _count_units(before)}

    def range(self, start: int, end: int) -> Range:
        """Returns the range between two offsets."""
        return {"start": self.position(start), "end": self.position(end)}

    def text_edit(self, edit: Edit) -> TextEdit:
        """Returns the edit for the editor, with the text's own line ends."""
        new = _with_lf(edit.text).replace("\n", self.newline)
        return {"range": self.range(edit.start, edit.end), "newText": new}

    def changed(self, edit: Edit) -> "Text":
        """Returns the text with the edit made."""
        plain = self.plain[: edit.start] + _with_lf(edit.text) + self.plain[edit.end :]
        return Text(self._mark + plain, "\r\n" if "\r\n" in edit.text else self.newline)

    def edits_to(self, new: "Text") -> list[TextEdit]:
        """Returns small edits that turn this text into another, so that cursors and marks stay."""
        before, after = _split_lines(self.plain), _split_lines(new.plain)
        starts = list(accumulate(map(len, before), initial=0))
        edits = (
            _narrow(self.plain, Edit(starts[a], starts[b], "".join(after[c:d])))
            for a, b, c, d in _find_changed_lines(before, after)
        )
        return list(map(self.text_edit, edits))


def _with_lf(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _count_units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _split_lines(text: str) -> list[str]:
    *lines, last = text.split("\n")
    return [*(f"{line}\n" for line in lines), last]


def _count_common(first: Sequence[str], second: Sequence[str]) -> int:
    differing = (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differing, min(len(first), len(second)))


def _count_common_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    head = _count_common(old, new)
    return head, _count_common(old[head:][::-1], new[head:][::-1])


def _find_changed_lines(old: list[str], new: list[str]) -> Iterator[tuple[int, int, int, int]]:
    """Yields the start and end of each run of changed lines, in `old` and in `new`."""
    head, tail = _count_common_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if len(old) + len(new) > _MOST_LINES:
        yield head, head + len(old), head, head + len(new)
        return
    for kind, a, b, c, d in SequenceMatcher(None, old, new).get_opcodes():
        if kind != "equal":
            yield head + a, head + b, head + c, head + d


def _narrow(text: str, edit: Edit) -> Edit:
    old, new = text[edit.start : edit.end], edit.text
    head, tail = _count_common_ends(old, new)
    return Edit(edit.start + head, edit.end - tail, new[head : len(new) - tail])
