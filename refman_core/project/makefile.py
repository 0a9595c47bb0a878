"""A Make rule that names what a file was made from."""

import os
import re
from collections.abc import Iterable

from refman_core.system.problems import refusal
from refman_core.system.text_file import read_bytes

_HEAD = "# Written by refman extract."
# Make has no sure way to escape these in a rule.
_UNSAFE = re.compile(r"[\x00-\x1f;=|\\]|\(.*\)$")


def check_is_ours(path: str) -> None:
    """So that a slip such as `--depfile Makefile` loses nothing."""
    if os.path.isfile(path) and (data := read_bytes(path)) and not data.startswith(_HEAD.encode()):
        message = "this is not refman's depfile, so refman never writes over it; name another"
        raise refusal("output", message, path)


def rule(target: str, sources: Iterable[str]) -> str:
    """Each source is a target too, so that Make goes on when one has been renamed."""
    names = list(dict.fromkeys(map(os.path.normpath, sources)))
    lines = "".join(f" \\\n  {_escaped(name, is_target=False)}" for name in names)
    empty = "".join(f"{_escaped(name)}:\n" for name in names)
    return f"{_HEAD}\n{_escaped(os.path.normpath(target))}:{lines}\n\n{empty}"


def _escaped(path: str, is_target: bool = True) -> str:
    name = path.replace(os.sep, "/")
    if _UNSAFE.search(name):
        raise refusal("output", "Make cannot name this file in a rule; rename it", path)
    special = r"[ #:*?\[\]%]" if is_target else r"[ #:*?\[\]]"
    # A drive letter's colon is understood as it is.
    drive, rest = os.path.splitdrive(name)
    name = drive + re.sub(special, r"\\\g<0>", rest).replace("$", "$$")
    return f"./{name}" if name.startswith("~") else name
