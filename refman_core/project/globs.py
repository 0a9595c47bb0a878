"""Glob patterns over a project's files."""

import os
import re
from collections.abc import Iterable

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def relative(path: str, folder: str) -> str:
    """Returns the way from the folder to the path, with / between the names."""
    try:
        return os.path.relpath(path, folder or ".").replace(os.sep, "/")
    except ValueError:  # on another drive
        return "../" + path.replace(os.sep, "/")


def is_below(path: str, start: str) -> bool:
    """Whether the path is `start`, or lies in that folder."""
    return relative(path, start).split("/")[0] != ".."


def matches(patterns: Iterable[str], path: str, folder: str, any_depth: bool = False) -> bool:
    """Whether a pattern, taken from `folder`, names the file or a folder that holds it.

    A pattern that starts with ! takes back what the ones before it named. With `any_depth`, a
    pattern without an inner / names files in every folder, as in .gitignore.
    """
    name, is_named = relative(path, folder), False
    for pattern in patterns:
        plain = pattern.removeprefix("!").rstrip("/")
        start = "(?:.*/)?" if any_depth and "/" not in plain else ""
        plain = plain.removeprefix("./").lstrip("/")
        if plain == "." or re.fullmatch(f"{start}{_translate(plain)}(?:/.*)?", name, re.S):
            is_named = not pattern.startswith("!")
    return is_named


def _translate(pattern: str) -> str:
    def convert(found: re.Match[str]) -> str:
        if choices := found[2]:
            ranges = (sorted(each[::2]) for each in re.findall(r".-.|.", choices, re.S))
            inside = "".join("-".join(map(re.escape, ends)) for ends in ranges)
            return f"[{'^' if found[1] else ''}{inside}]"
        return _WILDCARDS.get(found[0]) or re.escape(found[0])

    return re.sub(r"\*\*/?|\[(!?)([^\]/]+)\]|.", convert, pattern, flags=re.S)
