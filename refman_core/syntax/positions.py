"""Lines and columns in a file's text, findings at them, and edits to the text."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import TextFile

_STRETCH = 2048


class Edit(NamedTuple):
    """A replacement of `TextFile.text[start:end]` with `text`."""

    start: int
    end: int
    text: str


class Finding(NamedTuple):
    """A problem at a line and column of a file. `edit` corrects it, where that is possible."""

    path: str
    line: int
    column: int  # in characters, from 1
    rule: str
    message: str
    key: str | None = None
    edit: Edit | None = None
    is_error: bool = False  # although its rule gives warnings


class LineMap:
    """Converts between offsets in a file's text and its lines and columns."""

    def __init__(self, file: TextFile) -> None:
        self.file = file

    def finding(
        self, rule: str, at: int, message: str, key: str | None = None, edit: Edit | None = None
    ) -> Finding:
        """Returns a finding at offset `at`. `key` names the record that it is about."""
        return Finding(self.file.path, *self.position(at), rule, message, key or None, edit)

    def position(self, at: int) -> tuple[int, int]:
        """Returns the line and column of an offset, both counted from 1."""
        text, stretch = self.file.text, at - at % _STRETCH
        line, start = self._marks[at // _STRETCH]
        start = text.rfind("\n", stretch, at) + 1 or start
        return line + text.count("\n", stretch, at), at - start + 1

    def start_of(self, line: int) -> int:
        """Returns the offset at which a line starts. A number past the end means the last line."""
        return self._starts[min(line, len(self._starts)) - 1]

    @cached_property
    def _marks(self) -> list[tuple[int, int]]:
        """For every `_STRETCH`th offset, its line's number and start.

        This is quicker to make than a list of all lines.
        """
        text, marks = self.file.text, [(1, 0)]
        for at in range(0, len(text), _STRETCH):
            (line, start), span = marks[-1], ("\n", at, at + _STRETCH)
            marks.append((line + text.count(*span), text.rfind(*span) + 1 or start))
        return marks

    @cached_property
    def _starts(self) -> list[int]:
        return list(
            accumulate((len(line) + 1 for line in self.file.text.split("\n")[:-1]), initial=0)
        )


def find_conflict_markers(lines: LineMap) -> list[Finding]:
    """Returns a finding for each `<<<<<<<` line that a merge left in the file."""
    message = "a merge conflict is left here; choose one side, and remove the markers"
    markers = re.finditer(r"^<{7} ", lines.file.text, re.M) if "<" * 7 in lines.file.text else ()
    return [lines.finding("syntax", marker.start(), message) for marker in markers]


def from_refusal(error: RefmanError, path: str) -> list[Finding]:
    """Turns the error from opening a file into findings, at column 1 as no column is known."""
    return [
        Finding(p.file or path, p.line or 1, 1, "syntax", p.message, p.key) for p in error.problems
    ]


def as_errors(findings: Iterable[Finding]) -> list[Problem]:
    """Turns findings into errors, for a command that refuses to change a file that has them."""
    return [Problem(f.rule, "error", f.message, f.path, f.line) for f in findings]
