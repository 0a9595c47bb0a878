"""The tokens of BibTeX as Pandoc's parser has them, and the blocks and fields that they make."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from refman_core.csl.keys import BIBTEX_KEY_PUNCTUATION
from refman_core.system import limits
from refman_core.system.patterns import lazy_pattern

# Groups are atomic, not possessive: Python 3.11.2 gets possessive groups wrong.
SPACE = r"(?>(?:\s++|%[^\n]*+)*)"
NAME = r"[\w:+-]++"
KEY = rf"[\w{re.escape(BIBTEX_KEY_PUNCTUATION)}]++"


def _make_braces_pattern(depth: int) -> str:
    deeper = f"|{_make_braces_pattern(depth - 1)}" if depth > 1 else ""
    return rf"\{{(?>(?:[^{{}}\\]++|\\.{deeper})*)\}}"


# The usual part of a value. `find_part_end` also reads those that nest deeper.
PART = (
    rf'(?:{_make_braces_pattern(5)}|"(?>(?:[^"{{}}\\]++|\\.|{_make_braces_pattern(3)})*)"|{NAME})'
)

_BLANK = lazy_pattern(SPACE)
_DELIMITERS = {True: r'(?s)\\.|[{}"]', False: r'[{}]|(?<!\\)"'}


class Block(NamedTuple):
    """An entry, a @string or a @preamble."""

    kind: str  # in lower case
    key: str
    text: str  # as written, or as repaired
    line: int
    fault: str | None = None  # why it cannot be read
    start: int = 0  # the offset of its @


class Field(NamedTuple):
    """One field of an entry, with its macros not yet expanded."""

    name: str  # as written
    parts: tuple[str, ...]  # what # joins: each in its braces or quotes, or a bare word


class TooDeepError(Exception):
    """Braces are nested more deeply than `limits.NESTING`."""


def skip_blank(text: str, at: int, limit: int) -> int:
    """The offset after any spaces and comments."""
    found = _BLANK.match(text, at, limit)
    return found.end() if found else at


def find_part_end(text: str, at: int, limit: int, escapes: bool = True) -> int | None:
    r"""Returns the offset after the braces or quotes that open at `at`, or None if left open.

    With `escapes`, \} is text, as it is to Pandoc. To BibTeX itself it is a closing brace. Raises
    TooDeepError.
    """
    quoted = text[at] == '"'
    depth = 0
    for found in re.compile(_DELIMITERS[escapes]).finditer(text, at + quoted, limit):
        if found[0] == "{":
            depth += 1
            if depth > limits.NESTING:
                raise TooDeepError
        elif found[0] == "}" and depth:
            depth -= 1
            if not depth and not quoted:
                return found.end()
        elif found[0] == '"' and quoted and not depth:
            return found.end()
    return None


def write_entry(kind: str, key: str, fields: Iterable[Field]) -> str:
    """The text of an entry, with one field on each line."""
    lines = [f"\n  {field.name} = {' # '.join(field.parts) or '{}'}" for field in fields]
    return f"@{kind}{{{key},{','.join(lines)}\n}}"
