"""Writing a depfile: a Make rule that names the files that an output was made from."""

import os
import re
from collections.abc import Iterable

from refman_core.system.problems import refusal
from refman_core.system.text_file import read_bytes

_HEAD = "# Written by refman extract."
# Make has no sure way to escape these in a rule.
_UNSAFE = re.compile(r"[\x00-\x1f;=|\\]|\(.*\)$")


def check_is_ours(path: str) -> None:
    """Raises RefmanError if `path` is a file with content other than a depfile of refman's.

    So a slip such as `--depfile Makefile` loses nothing.
    """
    if os.path.isfile(path) and (data := read_bytes(path)) and not data.startswith(_HEAD.encode()):
        message = "this is not refman's depfile, so refman never writes over it; name another"
        raise refusal("output", message, path)


def rule(target: str, sources: Iterable[str]) -> str:
    """Returns the text of a depfile that makes `target` depend on `sources`.

    Each source is an empty target too, so that Make goes on when one has been renamed. Raises
    RefmanError for a path that Make cannot express.
    """
    names = list(dict.fromkeys(map(os.path.normpath, sources)))
    lines = "".join(f" \\\n  {_escape(name, is_target=False)}" for name in names)
    empty = "".join(f"{_escape(name)}:\n" for name in names)
    return f"{_HEAD}\n{_escape(os.path.normpath(target))}:{lines}\n\n{empty}"


def _escape(path: str, is_target: bool = True) -> str:
    name = path.replace(os.sep, "/")
    if _UNSAFE.search(name):
        raise refusal("output", "Make cannot name this file in a rule; rename it", path)
    special = r"[ #:*?\[\]%]" if is_target else r"[ #:*?\[\]]"
    # A drive letter's colon is understood as it is.
    drive, rest = os.path.splitdrive(name)
    name = drive + re.sub(special, r"\\\g<0>", rest).replace("$", "$$")
    return f"./{name}" if name.startswith("~") else name
