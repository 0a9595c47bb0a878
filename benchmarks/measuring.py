"""Timing whole commands, in turn so that drift hits all alike."""

import hashlib
import os
import platform
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

REFMAN = Path(sys.executable).parent / "refman"
FILTER = REFMAN.with_name("pandoc-refman")
MACHINE = f"Python {platform.python_version()}, {os.cpu_count()} × {platform.machine()}"


class Command(NamedTuple):
    line: Sequence[str | Path]
    stdin: str = os.devnull
    is_cold: bool = False  # each run has an empty cache


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str  # its digest


def measured(command: Command) -> Cost:
    """The cache is in the working directory, where refman finds it as it would the user's."""
    home = os.path.abspath("cold" if command.is_cold else "warm")
    shutil.rmtree("cold", ignore_errors=True)
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "REFMAN_CACHE_DIR": ""}
    with open(command.stdin, "rb") as stdin, tempfile.TemporaryFile() as stdout:
        streams = {"stdin": stdin, "stdout": stdout, "stderr": subprocess.DEVNULL}
        began = time.perf_counter()
        process = subprocess.Popen(command.line, env=environment, **streams)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            sys.exit(f"{command.line} failed")
        stdout.seek(0)
        digest = hashlib.file_digest(stdout, "sha256").hexdigest()
    return Cost(seconds, usage.ru_maxrss / 1024 ** (2 if sys.platform == "darwin" else 1), digest)


def in_turn(commands: dict[str, Command], runs: int) -> dict[str, Cost]:
    """The medians. A first round, which fills the cache, does not count.

    Each round has another order, as a command runs slower after one that took much memory.
    """
    chance, rounds = random.Random(0), []
    for _ in range(runs + 1):
        costs = {
            name: measured(commands[name]) for name in chance.sample([*commands], len(commands))
        }
        rounds.append({name: costs[name] for name in commands})
    return medians(rounds, skip=1)


def medians(rounds: Sequence[dict[str, Cost]], skip: int = 0) -> dict[str, Cost]:
    return {
        name: Cost(
            statistics.median(costs[name].seconds for costs in rounds[skip:]),
            statistics.median(costs[name].megabytes for costs in rounds[skip:]),
            " ".join(sorted({costs[name].output for costs in rounds})),
        )
        for name in rounds[0]
    }


def apart(work: Callable[..., object], *arguments: object) -> object:
    """In a process of its own: a child's peak memory starts at its parent's size."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()
