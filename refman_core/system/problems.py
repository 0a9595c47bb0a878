"""Errors, warnings and notes as values, and helpers for wording their messages.

Only the entry points of the filter and the command line print them.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from refman_core.system.patterns import lazy_pattern

Severity = Literal["error", "warning", "note"]

_CONTROL = lazy_pattern("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Problem(NamedTuple):
    """An error, warning or note for the user. The message also says what to do about it."""

    rule: str
    severity: Severity
    message: str
    file: str | None = None
    line: int | None = None
    key: str | None = None  # the record or the citation that it is about

    def __str__(self) -> str:
        where = f"{place(self.file, self.line)}: " if self.file else ""
        return printable(f"{where}{self.severity}: {self.message}")


class RefmanError(Exception):
    """Raised for input or usage that refman cannot go on with. `problems` says why."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


def refusal(
    rule: str, message: str, file: str | None = None, line: int | None = None
) -> RefmanError:
    """Returns a RefmanError with one problem, for the caller to raise."""
    return RefmanError(Problem(rule, "error", message, file, line))


def raise_if_errors(problems: list[Problem]) -> list[Problem]:
    """Returns the problems, or raises RefmanError with all of them if one is an error."""
    if any(problem.severity == "error" for problem in problems):
        raise RefmanError(*problems)
    return problems


def apply_strictness(problems: Iterable[Problem], strict: bool) -> list[Problem]:
    """Returns the problems with each error lowered to a warning, unless `strict` is set."""
    return [
        problem._replace(severity="warning")
        if problem.severity == "error" and not strict
        else problem
        for problem in problems
    ]


def place(file: str, line: int | None) -> str:
    """Returns "file:line", or the file alone if the line is not known."""
    return f"{file}:{line}" if line else file


def printable(text: str) -> str:
    """Returns the text with line breaks and other control characters written as escapes."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def shorten(text: str, most: int = 120) -> str:
    """Cuts the text to at most `most` characters, ending it with "…" if it was cut."""
    return text if len(text) <= most else text[: most - 1] + "…"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Joins the first `most` names with commas, and counts the rest: "a, b and 3 more"."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def format_count(number: int, noun: str) -> str:
    """Returns the number with the noun in singular or plural: "1 entry", "1,200 entries"."""
    return f"{number:,} {noun if number == 1 else re.sub('y$', 'ie', noun) + 's'}"


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the name in `known` that is most like a misspelt word, or None if none is close.

    `cutoff` is the least similarity, from 0 to 1. This is slow for a long list.
    """
    from difflib import get_close_matches

    return next(iter(get_close_matches(word, list(known), n=1, cutoff=cutoff)), None)
