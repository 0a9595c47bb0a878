"""Printing results and problems, and exiting without a traceback. Only entry points use this."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from refman_core.system.problems import Problem, RefmanError

Result = TypeVar("Result")

FINDINGS = 1
BAD_INPUT = 2


def report(problems: Iterable[Problem]) -> None:
    """Prints the problems to standard error, each only once."""
    for problem in dict.fromkeys(problems):
        print(f"refman: {problem}", file=sys.stderr)


def write_result(text: str) -> None:
    """Writes to standard output as UTF-8 with LF line ends, whatever the platform and locale."""
    try:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.buffer.flush()
    except BrokenPipeError:  # the reader has all that it wants, and Python flushes again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run_or_exit(work: Callable[[], Result]) -> Result:
    """Calls `work` and returns its result. If it raises, prints a message and exits with status 2.

    Ctrl-C exits silently with status 130. With PYTHONDEVMODE set, an unexpected exception is raised
    again.
    """
    try:
        return work()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        report(describe_failure(error))
    sys.exit(BAD_INPUT)


def describe_failure(error: Exception) -> Sequence[Problem]:
    """Returns what to tell the user. With PYTHONDEVMODE set, raises an unexpected error again."""
    if isinstance(error, RefmanError):
        return error.problems
    if isinstance(error, MemoryError | RecursionError):
        return [Problem("limit", "error", "the input is too large or too deeply nested; split it")]
    if isinstance(error, OSError):
        name = error.filename if isinstance(error.filename, str) else None
        return [Problem("system", "error", f"the system refused: {error.strerror}", name)]
    if os.environ.get("PYTHONDEVMODE"):
        raise error
    advice = "please report it, with the traceback that PYTHONDEVMODE=1 shows"
    return [Problem("internal", "error", f"a fault in refman ({error!r}); {advice}")]
