"""Reading one block with tolerance, and rewriting it where Pandoc could not parse it."""

import re
from typing import NamedTuple

from refman_core.formats.bibtex import syntax
from refman_core.formats.bibtex.syntax import BARE, KEY, NAME, PART, SPACE, Block, Field
from refman_core.formats.bibtex.vocabulary import TYPE_ALIASES
from refman_core.system.problems import shorten

_HEAD = re.compile(rf"@[ \t]*+([\w-]++){SPACE}([{{(])")
_COMMENT = re.compile(r"@comment\b\s*+", re.I)
_NO_BRACE = re.compile(r"(?<![^\n])@[\w-]++[ \t]++([^\s,]*+),?\s*+[\w-]++\s*+=")
_FIELD_NAME = re.compile(rf'([^\s=,{{}}"#%()@]++(?: [^\s=,{{}}"#%()@]++){{0,5}}){SPACE}=')
_KEYS = (
    re.compile(rf"({KEY}){SPACE},"),
    re.compile(r"([^,=\n]*+),"),  # with spaces, or empty
    re.compile(r"([^\s,={}()]++)\s*+(?=[})]|[\w-]++\s*+=|\Z)"),  # with no comma
)
_STRICT_NAME = re.compile(NAME)
_USUAL_PART = re.compile(PART, re.S)
_SWALLOWED_FIELD = re.compile(r",\s*+[\w-]++\s*+=\s*+[{\"\w]")


class Reading(NamedTuple):
    block: Block | None
    end: int
    as_written: bool = False  # Pandoc's parser would have taken it
    broken_at: int | None = None


class _BrokenError(Exception):
    def __init__(self, at: int, reason: str) -> None:
        self.at, self.reason = at, reason


def read_block(text: str, at: int, limit: int, line: int) -> Reading:
    """Reads what starts at an @. A broken block ends at `limit`, where the next one starts."""
    if comment := _COMMENT.match(text, at, limit):
        return _comment(text, comment.end(), limit)
    head = _HEAD.match(text, at, limit)
    if not head:
        if entry := _NO_BRACE.match(text, at, limit):
            return Reading(
                Block("misc", entry[1], text[at:limit], line, "no { follows its type"), limit
            )
        return Reading(None, at + 1)  # an address in the text between entries, say
    kind, closer = head[1].lower(), "}" if head[2] == "{" else ")"
    if kind == "preamble":
        return _preamble(text, head, limit, line)
    key, start = "", syntax.skip_blank(text, head.end(), limit)
    if kind != "string":
        if found := next(filter(None, (form.match(text, start, limit) for form in _KEYS)), None):
            key, start = found[1].strip(), found.end()
        kind = TYPE_ALIASES.get(kind.replace("-", "_")) or re.sub("[^a-z]", "", kind)
        kind = "misc" if kind in ("", "string", "preamble", "comment") else kind
    try:
        fields, end = _fields_in_any_reading(text, start, limit, closer)
    except _BrokenError as error:
        where = line + text.count("\n", at, error.at)
        block = Block(kind, key, text[at:limit], line, f"{error.reason} on line {where}")
        return Reading(block, limit, broken_at=error.at)
    if kind != "string":
        return Reading(Block(kind, key, syntax.entry_text(kind, key, fields), line), end)
    if len(fields) != 1:
        return Reading(Block(kind, key, "", line, "a @string holds one name and its value"), end)
    written, name, value = text[at:end], fields[0].name, " # ".join(fields[0].parts) or "{}"
    as_written = _squeezed(written) == _squeezed(f"@string{{{name}={value}}}")
    repaired = written if as_written else f"@string{{{name} = {value}}}"
    return Reading(Block(kind, name.lower(), repaired, line), end, as_written)


def is_cut_short(text: str, end: int) -> bool:
    """Whether more fields follow what looked like the end of an entry."""
    return bool(_SWALLOWED_FIELD.match(text, end))


def _squeezed(text: str) -> str:
    return text[:7].lower() + "".join(text[7:].split())


def _comment(text: str, at: int, limit: int) -> Reading:
    if not text.startswith("{", at):
        return Reading(None, at)
    # Whole entries may be commented out, so the comment may pass `limit`.
    usual = _USUAL_PART.match(text, at)
    end = usual.end() if usual else syntax.part_end(text, at, len(text))
    return Reading(None, end or limit, bool(end))


def _preamble(text: str, head: re.Match[str], limit: int, line: int) -> Reading:
    if head[2] == "{" and (end := syntax.part_end(text, head.end() - 1, limit)):
        return Reading(
            Block("preamble", "", "@preamble" + text[head.end() - 1 : end], line), end, True
        )
    try:
        parts, end = _value(text, head.end(), limit, escapes=False)
    except _BrokenError:
        return Reading(Block("preamble", "", "", line, "its braces do not balance"), limit)
    return Reading(Block("preamble", "", f"@preamble{{{' # '.join(parts)}}}", line), end)


def _fields_in_any_reading(text: str, at: int, limit: int, closer: str) -> tuple[list[Field], int]:
    r"""Pandoc's reading, then BibTeX's (in which \} closes), then one with no final brace."""
    errors, unclosed = [], None
    for escapes in (True, False):
        try:
            fields, end = _fields(text, at, limit, closer, escapes)
        except _BrokenError as error:
            errors.append(error)
            continue
        if end:
            return fields, end
        # A value that was left open takes the rest of the entry, with the final brace.
        if fields and _SWALLOWED_FIELD.search("".join(fields[-1].parts)):
            opened = text.find(fields[-1].parts[0][:200], at, limit)
            errors.append(
                _BrokenError(max(at, opened), f"the value of {fields[-1].name} is left open")
            )
        elif unclosed is None:
            unclosed = fields
    if not unclosed:
        raise errors[0] if errors else _BrokenError(at, "it has no fields and no end")
    return unclosed, limit


def _fields(
    text: str, at: int, limit: int, closer: str, escapes: bool
) -> tuple[list[Field], int | None]:
    fields: list[Field] = []
    while (at := syntax.skip_blank(text, at, limit)) < limit:
        if text[at] in (closer, "}"):
            if is_cut_short(text, at + 1):
                raise _BrokenError(at, "a brace too many ends it early")
            return fields, at + 1
        if text[at] == ",":
            at += 1
        elif name := _FIELD_NAME.match(text, at, limit):
            parts, at = _value(text, name.end(), limit, escapes)
            fields.append(Field(re.sub(r"[^\w:+-]", "-", name[1]), parts))
        else:
            found = shorten(text[at : min(limit, at + 40)].split("\n")[0], 30)
            raise _BrokenError(at, f"expected a field such as title = {{…}}, not `{found}`,")
    return fields, None


def _value(text: str, at: int, limit: int, escapes: bool) -> tuple[tuple[str, ...], int]:
    parts = []
    while (at := syntax.skip_blank(text, at, limit)) < limit:
        if text[at] in '{"':
            end = syntax.part_end(text, at, limit, escapes)
            if not end:
                raise _BrokenError(at, f"a {text[at]} is left open")
            part = text[at:end]
            if not escapes and syntax.part_end(part, 0, len(part)) != len(part):
                part = re.sub(r"\\(?=[{}])", r"\\ ", part)
                if syntax.part_end(part, 0, len(part)) != len(part):
                    raise _BrokenError(at, "a backslash hides the end of a value")
        elif word := BARE.match(text, at, limit):
            end = word.end()
            is_name = _STRICT_NAME.fullmatch(word[0])
            part = word[0] if is_name else "{" + word[0] + " " * word[0].endswith("\\") + "}"
        else:
            break
        parts.append(part)
        at = syntax.skip_blank(text, end, limit)
        if not text.startswith("#", at, limit):
            break
        at += 1
    return tuple(parts), at
