"""A block as it stands in the file: where its parts are, or why Pandoc's parser refuses it."""

import re
from typing import NamedTuple

from refman_core.formats.bibtex.syntax import BARE, NAME, is_key, part_end, skip_blank
from refman_core.system.problems import shorten

_TYPE = re.compile(r"@([^\W\d_]*+)([\w-]*+)")
_KEY = re.compile(r"[^,=\n%]*+")
_WORD = re.compile(NAME)

Span = tuple[int, int]


class WrittenField(NamedTuple):
    name: Span
    parts: list[Span]
    end: int  # after the value, or after the = of an empty one


class Written(NamedTuple):
    key: Span
    fields: list[WrittenField]
    end: int


class ObjectionError(Exception):
    def __init__(self, at: int, reason: str) -> None:
        self.at, self.reason = at, reason


def written_at(text: str, start: int, limit: int) -> Written:
    """The entry or @string whose @ is at `start`. Raises ObjectionError."""
    head = _TYPE.match(text, start, limit)
    assert head
    at, kind = skip_blank(text, head.end(), limit), head[1].lower()
    if kind == "comment":
        raise ObjectionError(start, "this @comment is not in balanced braces; add them")
    if not head[0][1:] or text[at : at + 1] not in ("{", "("):
        raise ObjectionError(start, "this @ starts no entry; put % at the start of its line")
    if head[2]:
        raise ObjectionError(start, f"{shorten(head[0], 40)} is no entry type; use letters only")
    if text[at] == "(":
        raise ObjectionError(at, "this block is in parentheses; write braces")
    at = skip_blank(text, at + 1, limit)
    key = (at, at)
    if kind != "string":
        key, at = _key(text, at, limit)
    fields = []
    while at < limit and text[at] != "}":
        fields.append(_field(text, at, limit))
        at = skip_blank(text, fields[-1].end, limit)
        if text.startswith(",", at, limit):
            if kind == "string":
                raise ObjectionError(at, "a @string takes no comma; remove it")
            at = skip_blank(text, at + 1, limit)
        elif at < limit and text[at] != "}":
            raise ObjectionError(fields[-1].end, "a comma is missing after this value; add it")
    if at >= limit:
        raise ObjectionError(start, "its final brace is missing; add it")
    return Written(key, fields, at + 1)


def _key(text: str, at: int, limit: int) -> tuple[Span, int]:
    found = _KEY.match(text, at, limit)
    key = found[0].rstrip() if found else ""
    after = skip_blank(text, at + len(key), limit)
    if text.startswith("=", after) and (rest := re.compile(r'[^\s,{}"]*,').match(text, after)):
        key, after = text[at : rest.end() - 1], rest.end() - 1  # Pandoc allows = in a key
    if not key or (text.startswith("=", after) and _WORD.fullmatch(key)):
        raise ObjectionError(at, "the entry has no key; add one with a comma")
    if not text.startswith(",", after, limit):
        raise ObjectionError(at, "a comma is missing after its key; add it")
    if not is_key(key):
        raise ObjectionError(at, "its key has a character that no key may have; rename it")
    return (at, at + len(key)), skip_blank(text, after + 1, limit)


def _field(text: str, at: int, limit: int) -> WrittenField:
    if text[at] == ",":
        raise ObjectionError(at, "this comma is one too many; remove it")
    name = _WORD.match(text, at, limit)
    end = skip_blank(text, name.end() if name else at, limit) + 1
    if not name or not text.startswith("=", end - 1, limit):
        raise ObjectionError(at, "this field's name needs mending; use letters, digits and -")
    parts: list[Span] = []
    at = skip_blank(text, end, limit)
    while at < limit and (parts or text[at] not in ",}"):
        parts.append((at, end := _end_of_part(text, at, limit)))
        at = skip_blank(text, end, limit)
        if not text.startswith("#", at, limit):
            break
        at = skip_blank(text, at + 1, limit)
    return WrittenField(name.span(), parts, end)


def _end_of_part(text: str, at: int, limit: int) -> int:
    if text[at] in '{"':
        end = part_end(text, at, limit)
        # With \} taken for text, the value runs on and takes the brace that ends the entry.
        if not end or (skip_blank(text, end, limit) == limit and "\\}" in text[at:end]):
            raise ObjectionError(at, "a backslash hides a brace in this value; remove it")
        return end
    word = BARE.match(text, at, limit)
    if not word:
        raise ObjectionError(at, "no value follows the #; remove it")
    if not _WORD.fullmatch(word[0]):
        raise ObjectionError(at, f"{shorten(word[0], 40)} stands bare; put it in braces")
    return word.end()
