"""A worker: it reads one job from each line of standard input, and answers on standard output."""

import gc
import json
import os
import signal
import sys
from collections.abc import Callable
from contextlib import chdir, suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any, TextIO

from refman_core.system import pandoc
from refman_core.system.console import describe_failure
from refman_core.system.text_file import with_unsaved
from refman_lsp.jobs import describing, diagnostics, editing, hover, navigation
from refman_lsp.jobs.job import Job, find_root

_JOBS: dict[str, Callable[..., Any]] = {
    "describe": describing.describe,
    "index": describing.index_library,
    "check_document": diagnostics.check_document,
    "check_library": diagnostics.check_library,
    "hover": hover.hover,
    "definition": navigation.find_definition,
    "references": navigation.find_references,
    "prepare_rename": editing.prepare_rename,
    "rename": editing.rename,
    "format": editing.format_library,
}


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends its workers
    gc.set_threshold(100_000)
    replies, sys.stdout = sys.stdout, sys.stderr
    lines: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=[lines], daemon=True).start()
    with suppress(BrokenPipeError):
        while line := lines.get():
            try:
                reply = {"result": _do(replies, **json.loads(line))}
            except Exception as error:
                reply = {"problems": describe_failure(error)}
            _send(replies, reply)


def _listen(lines: SimpleQueue[bytes]) -> None:
    """Ends the worker as soon as the server is gone, even in the middle of a job."""
    with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
        for line in stream:
            lines.put(line)
    os._exit(0)


def _do(
    replies: TextIO,
    name: str,
    path: str,
    folders: list[str],
    texts: dict[str, str],
    arguments: dict[str, Any],
) -> Any:
    """`folders` are the editor's, and `texts` has its open files by their paths."""
    pandoc.find.cache_clear()  # the author may have installed it by now
    contents = {each: text.encode(errors="replace") for each, text in texts.items()}
    with with_unsaved(contents), chdir(find_root(path, folders)):
        job = Job(_shorten(path), lambda share: _send(replies, {"progress": share}))
        return _JOBS[name](job, **arguments)


def _shorten(path: str) -> str:
    """Returns the path from the working directory, which has no symbolic links in its name."""
    folder, name = os.path.split(path)
    return os.path.relpath(os.path.join(os.path.realpath(folder), name))


def _send(replies: TextIO, reply: dict[str, Any]) -> None:
    print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
