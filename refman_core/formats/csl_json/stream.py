"""The usual CSL-JSON file, a plain array, read one record at a time and in little memory."""

import codecs
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from refman_core.formats.csl_json import reader
from refman_core.syntax import json_text
from refman_core.system import limits
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile

_OPENING = re.compile(r"[ \t\n]*\[[ \t\n]*")
_AFTER = re.compile(r"[ \t\n]*(?:,[ \t\n]*(?=[^ \t\n])|(\])[ \t\n]*)")
_STRICT = json.JSONDecoder()


class UnusualError(Exception):
    """The file may still be a library. `csl_json.read` can tell, and say what is wrong."""


def members(chunks: Iterable[bytes]) -> Iterator[tuple[dict[str, Any], str, int]]:
    """Each record roughly (a repeated name has its last value), with its text and its line."""
    pieces = _decoded(chunks)
    text = next(pieces, "")
    if not (opening := _OPENING.match(text)):
        raise UnusualError
    at, counted, line, is_csl = opening.end(), 0, 1, False
    while True:
        try:
            record, end = _STRICT.raw_decode(text, at)
        except (ValueError, RecursionError):
            record, end = None, len(text)
        line += text.count("\n", counted, at)
        counted = at
        if not (after := _AFTER.match(text, end)):  # most likely, the piece ends here
            more = next(pieces, None)
            if more is None or len(text) - at > limits.FIELD_CHARACTERS:
                raise UnusualError
            text, at, counted = text[at:] + more, 0, 0
            continue
        written = text[at:end]
        if type(record) is not dict or (end - at > 2 * limits.NESTING and _passes_limit(written)):
            raise UnusualError
        is_csl = is_csl or reader.is_surely_csl(json_text.decoded(written))
        yield record, written, line
        at = after.end()
        if after[1]:
            break
    if not is_csl or at < len(text) or any(piece.strip(" \t\n") for piece in pieces):
        raise UnusualError


def _decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    plain, has_returns = codecs.getincrementaldecoder("utf-8")(), False
    decoder = io.IncrementalNewlineDecoder(plain, translate=True)
    try:
        for chunk in chunks:
            has_returns = has_returns or b"\r" in chunk
            yield decoder.decode(chunk) if has_returns else plain.decode(chunk)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise UnusualError from None
    if decoder.newlines == "\r":
        raise UnusualError


def _passes_limit(record: str) -> bool:
    brackets = record.count("{") + record.count("[")
    if brackets >= limits.NESTING or len(record) > limits.FIELD_CHARACTERS:
        try:
            json_text.check_limits(TextFile("", f"[{record}]", "utf-8"))
        except RefmanError:
            return True
    return False
