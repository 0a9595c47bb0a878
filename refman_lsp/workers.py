"""The processes that do the server's slow work, and talking to them in lines of JSON.

A job reads settings from its working directory, and may take seconds and much memory. In a process
of its own it neither holds up completion nor takes the server with it if it fails.
"""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

from refman_core.system.problems import Problem, RefmanError, refusal

# Python keeps the memory that a long job took, so its worker is not used again.
_LONG_SECONDS = 1.5

_Process = subprocess.Popen[bytes]


class Workers:
    """Keeps one idle worker, and starts more when jobs overlap. The `with` block ends them all."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: set[_Process] = set()
        self._idle: list[_Process] = []
        self._is_closed = False

    def __enter__(self) -> Self:
        with suppress(OSError):  # which the first job reports
            self._idle.append(self._start())
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._all:
                process.kill()
                process.wait()

    def run(self, job: Mapping[str, Any], report: Callable[[float], object]) -> Any:
        """Has a worker do the job, and returns its result. It may be called from any thread.

        `report` gets the share of the work that is done. Raises RefmanError if the job fails.
        """
        began, process = time.monotonic(), None
        try:
            process = self._take()
            reply = _talk(process, job, report)
        except (OSError, ValueError):
            if process:
                self._end(process)
            advice = "it may have run out of memory; try again"
            raise refusal("internal", f"a process of refman has ended early, as {advice}") from None
        with self._lock:
            if is_kept := not self._idle and time.monotonic() - began < _LONG_SECONDS:
                self._idle.append(process)
        if not is_kept:
            self._end(process)
        if "problems" in reply:
            raise RefmanError(*(Problem(*each) for each in reply["problems"]))
        return reply["result"]

    def _take(self) -> _Process:
        with self._lock:
            if self._is_closed:
                raise BrokenPipeError
            process = self._idle.pop() if self._idle else None
            return process if process and process.poll() is None else self._start()

    def _start(self) -> _Process:
        # Without -P, a file such as yaml.py in the author's project would be imported.
        line = [sys.executable, "-P", "-m", "refman_lsp.jobs"]
        process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._all.add(process)
        return process

    def _end(self, process: _Process) -> None:
        with self._lock:
            self._all.discard(process)
        with suppress(OSError), process:
            process.kill()


def _talk(process: _Process, job: Mapping[str, Any], report: Callable[[float], object]) -> Any:
    assert process.stdin
    assert process.stdout
    process.stdin.write(json.dumps(job).encode() + b"\n")
    process.stdin.flush()
    while "progress" in (reply := json.loads(process.stdout.readline())):
        report(reply["progress"])
    return reply
