"""The one parser of BibTeX. It gives a block's fields, where each part stands, and what is amiss.

It reads whatever can be read. What Pandoc's own parser would refuse is noted as an *objection*,
and the block then gets a repaired text that Pandoc accepts. Reading, lint and `fmt` all use it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from refman_core.csl.keys import is_bibtex_key
from refman_core.formats.bibtex.syntax import (
    KEY,
    NAME,
    PART,
    SPACE,
    Block,
    Field,
    find_part_end,
    skip_blank,
    write_entry,
)
from refman_core.formats.bibtex.vocabulary import TYPE_ALIASES
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import shorten

Span = tuple[int, int]

# Nearly every field is matched whole by this.
_USUAL_FIELD = lazy_pattern(rf"({NAME}){SPACE}={SPACE}({PART}){SPACE}(?:,{SPACE}|(?=\}}))", re.S)
# The others are compiled when first used, which in most builds is never.
_HEAD = rf"@([ \t]*+)([\w-]++){SPACE}([{{(])"
_COMMENT = r"(?i)@comment\b\s*+"
_NO_BRACE = r"(?<![^\n])@[\w-]++[ \t]++([^\s,]*+),?\s*+[\w-]++\s*+="
_FIELD_NAME = rf'([^\s=,{{}}"#%()@]++(?:[ \u00a0][^\s=,{{}}"#%()@]++){{0,5}}){SPACE}='
_KEYS = (rf"({KEY}){SPACE},", r"([^,=\n]*+),")  # the second with spaces, or empty
_KEY_WITHOUT_COMMA = r"([^\s,={}()]++)\s*+(?=[})]|[\w-]++\s*+=|\Z)"
_BARE = r'[^\s,#{}()"%=]++'  # a value with no braces or quotes, however odd
_SWALLOWED_FIELD = lazy_pattern(r",\s*+[\w-]++\s*+=\s*+[{\"\w]")


class SyntaxProblem(NamedTuple):
    """Something wrong in the text: its offset, and the reason in words."""

    at: int
    reason: str


class FieldSpans(NamedTuple):
    """Where a field's name and each part of its value stand in the text."""

    name: Span
    parts: list[Span]
    end: int  # after the value, or after the = of an empty one


class Parsed(NamedTuple):
    """The result of parsing what starts at one @. Offsets are those of the parsed text."""

    end: int
    block: Block | None = None  # None for a comment, or an @ that starts nothing
    key: Span = (0, 0)
    fields: Sequence[Field] = ()
    spans: Sequence[FieldSpans] = ()  # one for each field
    objection: SyntaxProblem | None = None  # the first thing that Pandoc would refuse
    error: SyntaxProblem | None = None  # why the block cannot be read at all


class _BrokenError(Exception):
    def __init__(self, at: int, reason: str) -> None:
        self.problem = SyntaxProblem(at, reason)


def parse_block(text: str, at: int, limit: int, line: int = 1) -> Parsed:
    """Parses what starts at the @ at `at`, which is on `line`.

    A broken block ends at `limit`, where the next one starts. Raises TooDeepError.
    """
    if comment := _match(_COMMENT, text, at, limit):
        return _parse_comment(text, at, comment.end(), limit)
    head = _match(_HEAD, text, at, limit)
    if not head:
        if entry := _match(_NO_BRACE, text, at, limit):
            error = SyntaxProblem(at, "no { follows its type")
            return Parsed(
                limit, Block("misc", entry[1], text[at:limit], line, error.reason), error=error
            )
        # An address in the text between entries, say.
        return Parsed(at + 1, objection=_check_head(None, at))
    if head[2].lower() == "preamble":
        return _parse_preamble(text, head, limit, line)
    return _parse_entry(text, head, limit, line)


def fields_of(block: Block) -> list[Field]:
    """The fields of an entry or a @string, in the order written. A broken block has none."""
    if block.fault or block.kind == "preamble":
        return []
    text = block.text
    at = skip_blank(text, _find_opening(text) + 1, len(text))
    if block.kind != "string":
        at = skip_blank(text, at + len(block.key), len(text)) + 1
    return _Walk(text, len(text), wants_spans=False).read_fields(at).fields


def preamble_parts(block: Block) -> tuple[str, ...]:
    """Returns the parts that # joins in a @preamble, or none if they cannot be parsed."""
    try:
        walk = _Walk(block.text, len(block.text), wants_spans=False)
        return walk.read_value(_find_opening(block.text) + 1)[0] if block.text else ()
    except _BrokenError:  # Pandoc takes anything in balanced braces
        return ()


def is_cut_short(text: str, end: int) -> bool:
    """Whether more fields follow what looked like the end of an entry."""
    return bool(_SWALLOWED_FIELD.match(text, end))


def _match(pattern: str, text: str, at: int, limit: int) -> re.Match[str] | None:
    return re.compile(pattern).match(text, at, limit)


def _find_opening(text: str) -> int:
    at = text.find("{")
    return skip_blank(text, text.index("%"), len(text)) if "%" in text[:at] else at


def _check_head(head: re.Match[str] | None, at: int) -> SyntaxProblem | None:
    if not head or head[1]:
        return SyntaxProblem(at, "this @ starts no entry; put % at the start of its line")
    if not head[2].isalpha():
        return SyntaxProblem(at, f"{shorten(f'@{head[2]}', 40)} is no entry type; use letters only")
    if head[3] == "(":
        return SyntaxProblem(head.start(3), "this block is in parentheses; write braces")
    return None


def _parse_comment(text: str, start: int, at: int, limit: int) -> Parsed:
    # Whole entries may be commented out, so the comment may pass `limit`.
    is_braced = text.startswith("{", at)
    if is_braced and (end := find_part_end(text, at, len(text))):
        return Parsed(end)
    objection = SyntaxProblem(start, "this @comment is not in balanced braces; add them")
    return Parsed(limit if is_braced else at, objection=objection)


def _parse_preamble(text: str, head: re.Match[str], limit: int, line: int) -> Parsed:
    objection = _check_head(head, head.start())
    if head[3] == "{" and (end := find_part_end(text, head.start(3), limit)):
        return Parsed(end, Block("preamble", "", "@preamble" + text[head.start(3) : end], line))
    try:
        parts, _, end = _Walk(text, limit, escapes=False).read_value(head.end())
    except _BrokenError:
        error = SyntaxProblem(head.start(), "its braces do not balance")
        return Parsed(limit, Block("preamble", "", "", line, error.reason), error=error)
    objection = objection or SyntaxProblem(head.start(), "its braces do not balance; mend them")
    block = Block("preamble", "", f"@preamble{{{' # '.join(parts)}}}", line)
    return Parsed(end, block, objection=objection)


def _parse_entry(text: str, head: re.Match[str], limit: int, line: int) -> Parsed:
    """Parses an entry or a @string."""
    start, kind = head.start(), head[2].lower()
    objection, at = _check_head(head, start), skip_blank(text, head.end(), limit)
    key = (at, at)
    if kind != "string":
        key, at, about_key = _read_key(text, at, limit)
        objection = objection or about_key
        kind = TYPE_ALIASES.get(kind.replace("-", "_")) or re.sub("[^a-z]", "", kind)
        kind = "misc" if kind in ("", "string", "preamble", "comment") else kind
    name = text[slice(*key)]
    try:
        walk = _walk_in_any_reading(text, at, limit, "}" if head[3] == "{" else ")")
    except _BrokenError as broken:
        error = broken.problem
        fault = f"{error.reason} on line {line + text.count(chr(10), start, error.at)}"
        return Parsed(limit, Block(kind, name, text[start:limit], line, fault), key, error=error)
    end, objection = walk.end or limit, objection or walk.objection
    if not walk.end:
        objection = objection or SyntaxProblem(start, "its final brace is missing; add it")
    parsed = Parsed(end, None, key, walk.fields, walk.spans, objection)
    if kind != "string":
        written = write_entry(kind, name, walk.fields) if objection else text[start:end]
        return parsed._replace(block=Block(kind, name, written, line))
    if len(walk.fields) != 1:
        error = SyntaxProblem(start, "a @string holds one name and its value")
        return parsed._replace(block=Block(kind, name, "", line, error.reason), error=error)
    after = skip_blank(text, walk.spans[0].end, limit)
    if text.startswith(",", after, limit):
        objection = objection or SyntaxProblem(after, "a @string takes no comma; remove it")
    ((name, parts),) = walk.fields
    written = f"@string{{{name} = {' # '.join(parts) or '{}'}}}" if objection else text[start:end]
    return parsed._replace(block=Block(kind, name.lower(), written, line), objection=objection)


def _read_key(text: str, at: int, limit: int) -> tuple[Span, int, SyntaxProblem | None]:
    """The key's span, the offset after its comma, and any objection to it."""
    no_key = SyntaxProblem(at, "the entry has no key; add one with a comma")
    if found := next(filter(None, (_match(form, text, at, limit) for form in _KEYS)), None):
        key = found[1].rstrip()
        odd = SyntaxProblem(at, "its key has a character that no key may have; rename it")
        objection = None if is_bibtex_key(key) else odd if key else no_key
        return (at, at + len(key)), found.end(), objection
    if found := _match(_KEY_WITHOUT_COMMA, text, at, limit):
        return (
            found.span(1),
            found.end(),
            SyntaxProblem(at, "a comma is missing after its key; add it"),
        )
    return (at, at), at, no_key


def _walk_in_any_reading(text: str, at: int, limit: int, closer: str) -> "_Walk":
    r"""Reads the fields by Pandoc's rules, or else by BibTeX's, in which \} closes a brace.

    If neither finds the final brace, a reading without it is returned. Raises _BrokenError if there
    is no such reading either.
    """
    errors: list[_BrokenError] = []
    unclosed = None
    for escapes in (True, False):
        try:
            walk = _Walk(text, limit, closer, escapes).read_fields(at)
        except _BrokenError as error:
            errors.append(error)
            continue
        if not escapes:
            walk.object_to_backslash()
        if walk.end:
            return walk
        # A value that was left open takes the rest of the entry, with the final brace.
        if walk.fields and _SWALLOWED_FIELD.search("".join(walk.fields[-1].parts)):
            reason = f"the value of {walk.fields[-1].name} is left open"
            errors.append(_BrokenError(walk.spans[-1].parts[0][0], reason))
        elif unclosed is None:
            unclosed = walk
    if not (unclosed and unclosed.fields):
        raise errors[0] if errors else _BrokenError(at, "it has no fields and no end")
    return unclosed


class _Walk:
    """One pass over the fields of a block."""

    def __init__(
        self,
        text: str,
        limit: int,
        closer: str = "}",
        escapes: bool = True,
        wants_spans: bool = True,
    ) -> None:
        self._text, self._limit, self._closer = text, limit, closer
        self._escapes, self._wants_spans = escapes, wants_spans
        self.fields: list[Field] = []
        self.spans: list[FieldSpans] = []
        self.objection: SyntaxProblem | None = None
        self.end: int | None = None  # after the final brace, if there is one

    def read_fields(self, at: int) -> "_Walk":
        """Reads up to the final brace. Raises _BrokenError."""
        text, limit, fields = self._text, self._limit, self.fields
        while (at := skip_blank(text, at, limit)) < limit:
            while self._escapes and (usual := _USUAL_FIELD.match(text, at, limit)):
                fields.append(Field(usual[1], (usual[2],)))
                if self._wants_spans:
                    self.spans.append(FieldSpans(usual.span(1), [usual.span(2)], usual.end(2)))
                at = usual.end()
            if at >= limit:
                break
            if text[at] in (self._closer, "}"):
                if is_cut_short(text, at + 1):
                    raise _BrokenError(at, "a brace too many ends it early")
                self.end = at + 1
                break
            if text[at] == ",":
                self._object(at, "this comma is one too many; remove it")
                at += 1
            else:
                at = self._read_field(at)
        return self

    def read_value(self, at: int) -> tuple[tuple[str, ...], list[Span], int]:
        """The parts of a value, their spans, and the offset of what follows."""
        text, limit = self._text, self._limit
        parts: list[str] = []
        spans: list[Span] = []
        while (at := skip_blank(text, at, limit)) < limit:
            part, end = self._read_delimited(at) if text[at] in '{"' else self._read_bare(at)
            if not part:
                if parts:
                    self._object(at, "no value follows the #; remove it")
                break
            parts.append(part)
            spans.append((at, end))
            at = skip_blank(text, end, limit)
            if not text.startswith("#", at, limit):
                break
            at += 1
        return tuple(parts), spans, at

    def object_to_backslash(self) -> None:
        """Notes the objection for a block that can be read only by BibTeX's rules."""
        parts = (span for each in self.spans for span in each.parts)
        hidden = (a for a, b in parts if re.search(r"\\[{}]", self._text[a:b]))
        if (at := next(hidden, None)) is not None and not (
            self.objection and self.objection.at < at
        ):
            self.objection = SyntaxProblem(at, "a backslash hides a brace in this value; remove it")
        elif self.spans:
            self._object(self.spans[0].name[0], "a backslash hides the end of a value; remove it")

    def _read_field(self, at: int) -> int:
        """Reads a field that is not of the usual form. Returns the offset after its comma."""
        text, limit = self._text, self._limit
        name = _match(_FIELD_NAME, text, at, limit)
        if not name:
            found = shorten(text[at : min(limit, at + 40)].split("\n")[0], 30)
            raise _BrokenError(at, f"expected a field such as title = {{…}}, not `{found}`,")
        if not re.fullmatch(NAME, name[1]):
            self._object(at, "this field's name needs mending; use letters, digits and -")
        parts, spans, at = self.read_value(name.end())
        self.fields.append(Field(re.sub(r"[^\w:+-]", "-", name[1]), parts))
        end = spans[-1][1] if spans else name.end()
        self.spans.append(FieldSpans(name.span(1), spans, end))
        if text.startswith(",", at, limit):
            return at + 1
        if at < limit and text[at] not in (self._closer, "}"):
            self._object(end, "a comma is missing after this value; add it")
        return at

    def _read_delimited(self, at: int) -> tuple[str, int]:
        end = find_part_end(self._text, at, self._limit, self._escapes)
        if not end:
            raise _BrokenError(at, f"a {self._text[at]} is left open")
        part = self._text[at:end]
        if not self._escapes and find_part_end(part, 0, len(part)) != len(part):
            part = re.sub(r"\\(?=[{}])", r"\\ ", part)
            if find_part_end(part, 0, len(part)) != len(part):
                raise _BrokenError(at, "a backslash hides the end of a value")
        return part, end

    def _read_bare(self, at: int) -> tuple[str, int]:
        word = _match(_BARE, self._text, at, self._limit)
        if not word or re.fullmatch(NAME, word[0]):
            return (word[0], word.end()) if word else ("", at)
        self._object(at, f"{shorten(word[0], 40)} stands bare; put it in braces")
        return "{" + word[0] + " " * word[0].endswith("\\") + "}", word.end()

    def _object(self, at: int, reason: str) -> None:
        self.objection = self.objection or SyntaxProblem(at, reason)
