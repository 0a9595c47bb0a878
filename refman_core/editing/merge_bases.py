"""Criss-cross merges, in which two branches have several bases in common.

git first has the driver merge the bases, and takes the result for the base even after a conflict.
A side that kept the value in that result would then seem not to have changed it, and would lose.
So bases that conflict are handed back to git unmerged, and the sides are merged against each.
"""

import os
from collections.abc import Callable

from refman_core.system import programs
from refman_core.system.problems import Problem

Result = tuple[bytes, list[Problem]]

_SEPARATOR = b"\n======= refman: another merge base =======\n"
_TIMES = (b'"created_at"', b'"timestamp"')


def join_bases(root: bytes, first: bytes, second: bytes) -> bytes:
    """Returns the content that stands for bases in conflict, and for `root`, their own base."""
    bases = (base for data in (first, second) for base in _split(data)[1])
    return _SEPARATOR.join([_split(root)[0], *bases])


def is_joined(data: bytes) -> bool:
    """Whether this content is from `join_bases`."""
    return _SEPARATOR in data


def _split(data: bytes) -> tuple[bytes, list[bytes]]:
    root, *bases = data.split(_SEPARATOR)
    return root, bases or [root]


def merge_against_each(
    base: bytes, ours: bytes, theirs: bytes, merge: Callable[[bytes, bytes, bytes], Result]
) -> Result:
    """Merges against each of the bases in `base`. It is a conflict if the results differ."""
    root, bases = _split(base)
    results = [merge(each, ours, theirs) for each in bases]
    if len(results) == 1:
        return results[0]
    results.sort(key=lambda result: len(set(_lines_of(result[0])) ^ set(_lines_of(ours))))
    data, problems = results[0][0], [problem for _, some in results for problem in some]
    for other, _ in results[1:]:
        if _lines_of(other) != _lines_of(data):
            data, more = merge(root, data, other)
            message = "conflict: the sides settled an earlier conflict in different ways"
            advice = "compare the result with both"
            problems += [*more, Problem("conflict", "error", f"{message}; {advice}")]
    return data, list(dict.fromkeys(problems))


def _lines_of(data: bytes) -> list[bytes]:
    """The content without its order and its times, in which any two merges may differ."""
    lines = (line.strip(b" \t,") for line in data.splitlines())
    return sorted(line for line in lines if line and not line.startswith(_TIMES))


def is_merging_bases(base: bytes, ours: bytes, theirs: bytes) -> bool:
    """Whether `git merge` has called for these versions to make a base of several."""
    heads = [name.removeprefix("GITHEAD_") for name in os.environ if name.startswith("GITHEAD_")]
    bases = _ask("merge-base", "--all", "HEAD", *heads).split() if heads else []
    if len(bases) < 2:
        return False
    blobs = [_ask("hash-object", "--stdin", data=data).strip() for data in (ours, theirs)]

    def are_in(*commits: str) -> bool:
        files = "".join(_ask("ls-tree", "-r", "--full-tree", commit) for commit in commits)
        return all(blob in files for blob in blobs)

    # Each side may have kept the very file of one base.
    return not are_in("HEAD", *heads) or (not is_joined(base) and are_in(*bases))


def _ask(*arguments: str, data: bytes = b"") -> str:
    return os.fsdecode(programs.ask_git(".", arguments, data))
