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
    """Offsets are those of `TextFile.text`."""

    start: int
    end: int
    text: str


class Finding(NamedTuple):
    path: str
    line: int
    column: int  # in characters, from 1
    rule: str
    message: str
    key: str | None = None
    edit: Edit | None = None


class LineMap:
    """A file's text, by lines and columns."""

    def __init__(self, file: TextFile) -> None:
        self.file = file

    def finding(
        self, rule: str, at: int, message: str, key: str | None = None, edit: Edit | None = None
    ) -> Finding:
        return Finding(self.file.path, *self.position(at), rule, message, key or None, edit)

    def position(self, at: int) -> tuple[int, int]:
        text, stretch = self.file.text, at - at % _STRETCH
        line, start = self._marks[at // _STRETCH]
        start = text.rfind("\n", stretch, at) + 1 or start
        return line + text.count("\n", stretch, at), at - start + 1

    def start_of(self, line: int) -> int:
        return self._starts[min(line, len(self._starts)) - 1]

    @cached_property
    def _marks(self) -> list[tuple[int, int]]:
        """The line that each stretch starts in, and where that starts: quicker than all lines."""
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
    message = "a merge conflict is left here; choose one side, and remove the markers"
    markers = re.finditer(r"^<{7} ", lines.file.text, re.M) if "<" * 7 in lines.file.text else ()
    return [lines.finding("syntax", marker.start(), message) for marker in markers]


def from_refusal(error: RefmanError, path: str) -> list[Finding]:
    """Why a file could not be opened, where no column is known."""
    return [
        Finding(p.file or path, p.line or 1, 1, "syntax", p.message, p.key) for p in error.problems
    ]


def as_errors(findings: Iterable[Finding]) -> list[Problem]:
    """For a command that will not change a file that has them."""
    return [Problem(f.rule, "error", f.message, f.path, f.line) for f in findings]
