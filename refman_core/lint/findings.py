"""A finding, its place in a file, and the edit that fixes it."""

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from refman_core.lint.rules import RULES
from refman_core.problems import Problem
from refman_core.text_file import TextFile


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

    @property
    def severity(self) -> str:
        return RULES[self.rule].severity


class Page:
    """A file's text, by lines and columns."""

    def __init__(self, file: TextFile) -> None:
        self.file = file

    def finding(
        self, rule: str, at: int, message: str, key: str | None = None, edit: Edit | None = None
    ) -> Finding:
        return Finding(self.file.path, *self.position(at), rule, message, key or None, edit)

    def position(self, at: int) -> tuple[int, int]:
        line = bisect_right(self._starts, at)
        return line, at - self._starts[line - 1] + 1

    def start_of(self, line: int) -> int:
        return self._starts[min(line, len(self._starts)) - 1]

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.file.text))]


def from_problem(problem: Problem, path: str, rule: str | None = None) -> Finding:
    """For a problem whose column is not known."""
    place = (problem.file or path, problem.line or 1, 1)
    return Finding(*place, rule or problem.rule, problem.message, problem.key)
