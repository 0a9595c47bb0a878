"""Criss-cross merges, in which two branches have several bases in common.

git first has the driver merge the bases, and takes the result for the base even after a conflict.
A side that kept the value in that result would then seem not to have changed it, and would lose.
So bases that conflict are handed back to git unmerged, and the sides are merged against each.
"""

import os
from collections.abc import Callable, Sequence

from refman_core.system import programs
from refman_core.system.problems import Problem

Result = tuple[bytes, list[Problem]]

_SEPARATOR = b"\n======= refman: another merge base =======\n"


def join_bases(bases: Sequence[bytes]) -> bytes:
    """Returns the content that stands for bases in conflict."""
    return _SEPARATOR.join(bases)


def split_bases(data: bytes) -> list[bytes]:
    """The inverse of `join_bases`. Any other content is one version."""
    return data.split(_SEPARATOR)


def merge_against_each(
    base: bytes, ours: bytes, theirs: bytes, merge: Callable[[bytes, bytes, bytes], Result]
) -> Result:
    """Merges against each of the bases in `base`. It is a conflict if the results differ."""
    results = [merge(each, ours, theirs) for each in split_bases(base)]
    if len(results) == 1:
        return results[0]
    results.sort(key=lambda result: len(set(_lines_of(result[0])) ^ set(_lines_of(ours))))
    data, problems = results[0][0], [problem for _, some in results for problem in some]
    for other, _ in results[1:]:
        if _lines_of(other) != _lines_of(data):
            data, more = merge(b"", data, other)
            message = "conflict: the sides settled an earlier conflict in different ways"
            advice = "each record and field that either side has is kept, so check them"
            problems += [*more, Problem("conflict", "error", f"{message}; {advice}")]
    return data, list(dict.fromkeys(problems))


def _lines_of(data: bytes) -> list[bytes]:
    """The content without its order, in which two merges may differ."""
    return sorted(filter(None, (line.strip(b" \t,") for line in data.splitlines())))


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
    return not are_in("HEAD", *heads) or (_SEPARATOR not in base and are_in(*bases))


def _ask(*arguments: str, data: bytes = b"") -> str:
    return os.fsdecode(programs.ask_git(".", arguments, data))
