"""The filter's outer edge: standard input and output, messages, and the exit status.

Importing any part of the package imports this module, so the filter's imports wait until it runs.
"""

import gc
import os
import sys
from contextlib import suppress
from typing import Any, NoReturn

from refman_core.system.console import report, run_or_exit, write_result

_USAGE = """\
pandoc-refman is a Pandoc filter. It resolves citation keys, identifiers and queries:

  pandoc paper.md --filter pandoc-refman --citeproc --bibliography library.bib -o paper.html

See also `refman --help`.
"""
_PIPE_BYTES = 1024**2  # the most that Linux allows by default


def main(doc: Any = None) -> Any:
    """Filters standard input. panflute's `panfl` passes a document instead, and gets it back."""
    if doc is None:
        return run_or_exit(_run_as_program)
    from pandoc_refman.build.actions import finalize

    finalize(doc)
    return doc


def run_program() -> NoReturn:
    """The `pandoc-refman` program. Pandoc waits for its end, so Python's clean-up is left out."""
    main()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def _run_as_program() -> None:
    target = sys.argv[1] if len(sys.argv) > 1 else ""
    if target == "--version":
        from importlib.metadata import version

        write_result(f"pandoc-refman {version('pandoc-refman')}\n")
    elif target in ("-h", "--help") or sys.stdin.isatty():
        write_result(_USAGE)
    else:
        _filter_input(target)


def _filter_input(target: str) -> None:
    _widen_input_pipe()
    # Modules and Pandoc's tree are many small objects, and none of them becomes garbage.
    gc.disable()
    from pandoc_refman.build.filtering import Filter
    from pandoc_refman.document.invocation import QUARTO
    from pandoc_refman.document.tree import Input

    sys.setrecursionlimit(10_000)  # Pandoc's tree has several levels for each of the author's
    received = Input(sys.stdin.buffer.read())
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    if QUARTO in received.document["meta"]:
        from pandoc_refman.build import quarto

        steps: Filter | quarto.QuartoFilter = quarto.QuartoFilter(target, received.document)
    else:
        steps = Filter(target)
    report(steps.apply(received.document))
    write_result(received.dump(steps.has_changed_blocks))


def _widen_input_pipe() -> None:
    """Lets Pandoc go on writing the document while the filter is still importing."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError, ValueError):  # the input may be no pipe
            fcntl.fcntl(sys.stdin.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
