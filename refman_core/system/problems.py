"""Problems as values. Only the filter's and the command line's outer edges print them."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "note"]

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Problem(NamedTuple):
    """Something wrong or worth knowing. The message includes the way out."""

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
    """Input or usage that the work cannot go on with. `problems` says why."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


def refusal(
    rule: str, message: str, file: str | None = None, line: int | None = None
) -> RefmanError:
    return RefmanError(Problem(rule, "error", message, file, line))


def apply_strictness(problems: Iterable[Problem], strict: bool) -> list[Problem]:
    """Problems with a document's citations are errors only under `strict`."""
    return [
        problem._replace(severity="warning")
        if problem.severity == "error" and not strict
        else problem
        for problem in problems
    ]


def place(file: str, line: int | None) -> str:
    return f"{file}:{line}" if line else file


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def shorten(text: str, most: int = 120) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else re.sub('y$', 'ie', noun) + 's'}"


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name that a misspelt word most likely stands for, from a short list."""
    from difflib import get_close_matches

    return next(iter(get_close_matches(word, list(known), n=1, cutoff=cutoff)), None)
