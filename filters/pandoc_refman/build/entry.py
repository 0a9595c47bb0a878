"""The filter's outer edge: standard input and output, messages, and the exit status.

Importing any part of the package imports this module, so the filter's own imports wait for `main`.
"""

import gc
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from refman_core.system.console import report, run_or_exit, write_result
from refman_core.system.problems import refusal

if TYPE_CHECKING:
    from pandoc_refman.document.tree import Document

_USAGE = """\
pandoc-refman is a Pandoc filter. It resolves citation keys, identifiers and queries:

  pandoc paper.md --filter pandoc-refman --citeproc --bibliography library.bib -o paper.html

See also `refman --help`.
"""


def main(doc: Any = None) -> Any:
    """The `pandoc-refman` program. panflute's `panfl` calls it with a document instead."""
    if doc is None:
        return run_or_exit(_as_program)
    from pandoc_refman.build.actions import finalize

    finalize(doc)
    return doc


def _as_program() -> None:
    target = sys.argv[1] if len(sys.argv) > 1 else ""
    if target == "--version":
        from importlib.metadata import version

        write_result(f"pandoc-refman {version('pandoc-refman')}\n")
    elif target in ("-h", "--help") or sys.stdin.isatty():
        write_result(_USAGE)
    else:
        from pandoc_refman.build.filtering import Filter
        from refman_core.syntax import json_text

        sys.setrecursionlimit(10_000)  # Pandoc's tree has several levels for each of the author's
        with _without_collecting():
            document = _parsed(sys.stdin.buffer.read())
        report(Filter(target).apply(document))
        write_result(json_text.dump(document, compact=True))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """For a tree of many small objects, which Python would search for garbage again and again."""
    gc.disable()
    yield
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()


def _parsed(data: bytes) -> "Document":
    try:
        document = json.loads(data)
    except ValueError:
        document = None
    if isinstance(document, dict) and {"pandoc-api-version", "meta", "blocks"} <= document.keys():
        return document
    raise refusal("usage", "expected a document from Pandoc; run `pandoc --filter pandoc-refman`")
