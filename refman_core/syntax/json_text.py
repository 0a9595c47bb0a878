"""Reading and writing JSON, and finding where its values stand in the text."""

import json
import math
import re
from collections.abc import Iterator
from json.encoder import encode_basestring
from typing import Any

from refman_core.system import limits
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

Pairs = list[tuple[str, Any]]
# Each object that repeats a name, with its members as they are written.
Repeating = list[tuple[dict[str, Any], Pairs]]


def _make_decoder(repeating: Repeating | None = None) -> json.JSONDecoder:
    def first_wins(pairs: Pairs) -> dict[str, Any]:
        """Builds an object. A repeated name gets its first value, as in Pandoc but not Python."""
        members = dict(pairs)
        if len(members) < len(pairs):
            members.update(reversed(pairs))
            if repeating is not None:
                repeating.append((members, pairs))
        return members

    return json.JSONDecoder(
        object_pairs_hook=first_wins,
        strict=False,  # a line break or tab typed into a string
        parse_constant=lambda name: None,
        parse_float=lambda text: float(text) if math.isfinite(float(text)) else text,
    )


_DECODER = _make_decoder()
# Quicker, for finding where a value ends.
_SKIPPER = json.JSONDecoder(strict=False)
_COMPACT = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":"))
_GAP = re.compile(r"[\s,:]*")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def load(file: TextFile, repeating: Repeating | None = None) -> Any:
    """Parses the file. Raises RefmanError if it is not valid JSON or is past a limit.

    As in Pandoc, a repeated name has its first value. Each object that repeats a name is appended
    to `repeating`, if that is given.
    """
    check_limits(file)
    try:
        return _make_decoder(repeating).decode(file.text)
    except json.JSONDecodeError as error:
        reason = error.msg.removesuffix(" at").removesuffix(" starting")
        advice = "mend it there or just before"
        before, here = file.text[: error.pos].rstrip()[-1:], file.text[error.pos : error.pos + 2]
        if before == "," and here[:1] in ("]", "}"):
            advice = "remove the comma before the closing bracket"
        elif here in ("//", "/*", "``") or here[:1] == "#":
            advice = "remove the comment or fence: JSON has none"
        elif reason == "Extra data" and here[:1] not in ",]}":
            advice = "a second file starts there, so split the file and `refman add` each part"
        message = f"not valid JSON ({reason}, column {error.colno}); {advice}"
        raise refusal("syntax", message, file.path, error.lineno) from None
    except RecursionError:
        raise refusal("limit", limits.TOO_DEEP, file.path) from None
    except ValueError:
        message = "a number has thousands of digits; put it in quotes"
        raise refusal("syntax", message, file.path) from None


def decode(text: str) -> Any:
    """Parses a piece of a file as `load` would, but checks no limits and may raise ValueError."""
    return _DECODER.decode(text)


def dump(value: object, compact: bool = False) -> str:
    """Returns JSON text with a final line break, indented by two spaces unless `compact`."""
    return (_COMPACT.encode(value) if compact else _dump_indented(value, "\n")) + "\n"


def _dump_indented(value: object, margin: str) -> str:
    """Returns what `json.dumps` does with `indent=2`, in two thirds of the time."""
    if type(value) is str:
        return encode_basestring(value)
    if type(value) is int:
        return repr(value)
    inner = margin + "  "
    if type(value) is list and value:
        return (
            f"[{inner}{f',{inner}'.join([_dump_indented(part, inner) for part in value])}{margin}]"
        )
    if type(value) is dict and value:
        pairs = [f"{encode_basestring(k)}: {_dump_indented(v, inner)}" for k, v in value.items()]
        return f"{{{inner}{f',{inner}'.join(pairs)}{margin}}}"
    return json.dumps(value, ensure_ascii=False, indent=2).replace("\n", margin)


def dump_exactly(value: object, indented: bool = False) -> str:
    """Returns JSON text for a user's own file, with no final line break.

    Unlike in `dump`, half of a surrogate pair, which UTF-8 cannot hold, is written as an escape.
    """
    text = _dump_indented(value, "\n") if indented else json.dumps(value, ensure_ascii=False)
    return re.sub("[\ud800-\udfff]", lambda half: json.dumps(half[0])[1:-1], text)


def member_starts(text: str, wrapper: str | None) -> list[int]:
    """Returns the offset at which each member of the array in valid JSON text starts.

    The array is the whole text, or the top object's value for the name `wrapper`. Without a
    `wrapper`, a text that is no array counts as one member.
    """
    at = _skip_gap(text, 0)
    starts = _find_member_starts(text, at) if wrapper or text[at] == "[" else [at]
    if wrapper:
        pairs = zip(starts[::2], starts[1::2], strict=True)
        opening = next(at for name, at in pairs if value_at(text, name)[0] == wrapper)
        starts = _find_member_starts(text, opening)
    return starts


def member_lines(text: str, wrapper: str | None) -> list[int]:
    """Like `member_starts`, but returns line numbers, from 1."""
    lines, line, counted = [], 1, 0
    for start in member_starts(text, wrapper):
        line += text.count("\n", counted, start)
        counted = start
        lines.append(line)
    return lines


def value_at(text: str, at: int) -> tuple[Any, int]:
    """Returns the value that starts at offset `at`, and the offset of its end.

    This is quicker than `decode`, but a repeated name has its last value, and NaN stays a float.
    """
    return _SKIPPER.raw_decode(text, at)


def iter_members(text: str, opening: int) -> Iterator[tuple[Any, int, int]]:
    """Yields the value, start and end of each member of the bracket at offset `opening`.

    For an object, it yields each name and then its value.
    """
    at = opening + 1
    while text[at := _skip_gap(text, at)] not in "]}":
        value, end = value_at(text, at)
        yield value, at, end
        at = end


def _find_member_starts(text: str, opening: int) -> list[int]:
    return [start for _, start, _ in iter_members(text, opening)]


def _skip_gap(text: str, at: int) -> int:
    found = _GAP.match(text, at)
    return found.end() if found else at


def _is_too_long(data: bytes, start: int, end: int) -> bool:
    """Whether what lies between two quotation marks is a string past the limit."""
    if end - start <= limits.FIELD_CHARACTERS or not data.count(b'"', 0, end) % 2:
        return False
    escapes = data.count(b"\\", start, end) + 4 * data.count(b"\\u", start, end)
    return end - start - escapes > limits.FIELD_CHARACTERS


def check_limits(file: TextFile) -> None:
    """Raises RefmanError if a string in the file is too long, or brackets nest too deeply."""
    # On bytes, in a few passes: walking the parsed data would take longer than parsing it.
    data = file.text.encode(errors="replace").replace(b"\\\\", b"\\/").replace(b'\\"', b"\\/")
    end = 0
    for probe in range(0, len(data), limits.FIELD_CHARACTERS // 2):
        if probe <= end:
            continue
        if (end := data.find(b'"', probe)) < 0:
            break
        start = data.rfind(b'"', 0, probe) + 1
        if _is_too_long(data, start, end):
            line = data.count(b"\n", 0, start) + 1
            raise refusal("limit", f"this value is {limits.TOO_LONG}", file.path, line)
    brackets = data.translate(bytes.maketrans(b"{}", b"[]"), _NOT_STRUCTURE).replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"?', b"", brackets)
    for _ in range(limits.NESTING):
        if b"[" * (limits.NESTING + 1) in brackets:
            break
        if b"[]" not in brackets:
            return
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets or b"[" * (limits.NESTING + 1) in brackets:
        raise refusal("limit", limits.TOO_DEEP, file.path)
