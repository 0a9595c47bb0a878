"""BibTeX's grammar as Pandoc's parser has it: blocks, fields, and the parts of a value."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from refman_core.system import limits

# Groups are atomic, not possessive: Python 3.11.2 gets possessive groups wrong.
SPACE = r"(?>(?:\s++|%[^\n]*+)*)"
NAME = r"[\w:+-]++"
_KEY_PUNCTUATION = "!$&'()*+-./:;=?@[]_`"
KEY = rf"[\w{re.escape(_KEY_PUNCTUATION)}]++"


def _braced(depth: int) -> str:
    deeper = f"|{_braced(depth - 1)}" if depth > 1 else ""
    return rf"\{{(?>(?:[^{{}}\\]++|\\.{deeper})*)\}}"


# The usual part of a value. `part_end` also reads those that nest deeper.
PART = rf'(?:{_braced(5)}|"(?>(?:[^"{{}}\\]++|\\.|{_braced(3)})*)"|{NAME})'

# A value with no braces or quotes, however odd.
BARE = re.compile(r'[^\s,#{}()"%=]++')
_BLANK = re.compile(SPACE)
_WORD = re.compile(NAME)
_HEAD = re.compile(rf"@[^{{%]*+{SPACE}\{{{SPACE}")
_FIELD = re.compile(rf"({NAME}){SPACE}={SPACE}(?:({PART}){SPACE}(?:,{SPACE}|(?=\}})))?", re.S)
_DELIMITERS = {True: re.compile(r'\\.|[{}"]', re.S), False: re.compile(r'[{}]|(?<!\\)"')}


class Block(NamedTuple):
    """An entry, a @string or a @preamble."""

    kind: str  # in lower case
    key: str
    text: str  # as written, or as repaired
    line: int
    fault: str | None = None  # why it cannot be read
    start: int = 0  # the offset of its @


class Field(NamedTuple):
    name: str  # as written
    parts: tuple[str, ...]  # what # joins: each in its braces or quotes, or a bare word


class TooDeepError(Exception):
    pass


def is_key(key: str) -> bool:
    """Whether Pandoc's parser takes this as a key."""
    return bool(key) and all(
        character in _KEY_PUNCTUATION or unicodedata.category(character)[0] in "LNM"
        for character in key
    )


def skip_blank(text: str, at: int, limit: int) -> int:
    found = _BLANK.match(text, at, limit)
    return found.end() if found else at


def part_end(text: str, at: int, limit: int, escapes: bool = True) -> int | None:
    r"""Where the braces or quotes that open here end. BibTeX itself knows no `escapes` like \}."""
    quoted = text[at] == '"'
    depth = 0
    for found in _DELIMITERS[escapes].finditer(text, at + quoted, limit):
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


def fields_of(block: Block) -> list[Field]:
    """The fields of an entry or a @string, in the order written."""
    text, fields = block.text, []
    head = None if block.fault else _HEAD.match(text)
    if not head:
        return []
    at = head.end()
    if block.kind != "string":
        at = skip_blank(text, skip_blank(text, at + len(block.key), len(text)) + 1, len(text))
    while found := _FIELD.match(text, at):
        parts, at = ((found[2],), found.end()) if found[2] else _parts(text, found.end())
        fields.append(Field(found[1], parts))
    return fields


def preamble_parts(block: Block) -> tuple[str, ...]:
    head = _HEAD.match(block.text)
    return _parts(block.text, head.end())[0] if head else ()


def _parts(text: str, at: int) -> tuple[tuple[str, ...], int]:
    parts = []
    while at < len(text):
        word = _WORD.match(text, at)
        end = part_end(text, at, len(text)) if text[at] in '{"' else word and word.end()
        if not end:
            break
        parts.append(text[at:end])
        at = skip_blank(text, end, len(text))
        if not text.startswith("#", at):
            break
        at = skip_blank(text, at + 1, len(text))
    return tuple(parts), skip_blank(text, at + text.startswith(",", at), len(text))


def entry_text(kind: str, key: str, fields: Iterable[Field]) -> str:
    lines = [f"\n  {field.name} = {' # '.join(field.parts) or '{}'}" for field in fields]
    return f"@{kind}{{{key},{','.join(lines)}\n}}"
