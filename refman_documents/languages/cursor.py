"""The citation or query at the cursor, as far as several languages write it alike."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from refman_core.citations.requests import read_plain_id

REACH = 2000  # characters, from the start of a command to the cursor
MARK = "\u1401"  # a letter that is in nobody's keys, to put at the cursor

# An @ after a letter or a digit is in an e-mail address.
_AT = r"(?<![^\W_]|\\)(?<![^\W_]\.)@"
_AFTER_AT = re.compile(_AT + r"(?:\{(?P<braced>[^{}\s]*)|(?P<bare>[^\s@\[\]{};,()]*))$")
_REST_OF_KEY = re.compile(r"[^\s,;{}`\[\]%]*")


class Syntax(NamedTuple):
    """How a document writes its citations. This goes to the server's process as JSON."""

    path: str
    language: str
    has_queries: bool = True
    macros: Mapping[str, Sequence[str]] = {}  # the author's macros that cite, as `tex_macros.Macro`
    key_prefixes: Sequence[str] = ()  # sphinxcontrib-bibtex's
    hidden: Sequence[str] = ()  # the author's environments that TeX does not read
    has_cells: bool = False  # its comments may be text, as in sphinx-gallery's examples


class Token(NamedTuple):
    """The offsets of an id, and how it is written.

    It follows an @ or an @{, is among the "keys" of a command or role, or is in a list's "query".
    A "label" is Typst's, after an @ or a <.
    """

    kind: Literal["bare", "braced", "keys", "query", "label"]
    start: int
    end: int


def start_of_line(text: str, at: int) -> int:
    """Returns where the cursor's line starts, or the part of a long line that is within reach."""
    return max(text.rfind("\n", 0, at) + 1, at - REACH)


def find_after_at(text: str, at: int) -> Token | None:
    """Returns the id at the cursor if it follows an @, as Pandoc reads one."""
    if not (found := _AFTER_AT.search(text, start_of_line(text, at), at)):
        return None
    if found["bare"] is not None:
        start = found.start("bare")
        return Token("bare", start, start + len(read_plain_id(text, start)))
    rest = re.compile(r"[^{}\s]*(?=\})").match(text, found.end())
    return Token("braced", found.start("braced"), rest.end() if rest else found.end())


def list_after_at(text: str) -> list[str]:
    """Returns every id that follows an @, even in code."""
    found = re.finditer(_AT + r"(?:\{([^{}\s]+)\})?", text)
    return list(filter(None, (each[1] or read_plain_id(text, each.end()) for each in found)))


def find_in_list(text: str, at: int, opening: int) -> Token:
    """Returns the key at the cursor, in a list of keys that starts at `opening`."""
    typed = re.split(r"[,;\n}\]]", text[opening:at])[-1].lstrip()
    rest = _REST_OF_KEY.match(text, at)
    return Token("keys", at - len(typed), rest.end() if rest else at)
