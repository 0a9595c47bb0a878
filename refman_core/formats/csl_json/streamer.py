"""The usual CSL-JSON file, a plain array, read one record at a time and in little memory."""

import codecs
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from refman_core.csl import items
from refman_core.csl.items import manager_key
from refman_core.formats.csl_json import reader
from refman_core.formats.item_file import ItemFile
from refman_core.formats.outline import Outline
from refman_core.formats.row import NotStreamableError, StreamedRecord
from refman_core.records.scan import other_names
from refman_core.syntax import json_text
from refman_core.system import limits
from refman_core.system.problems import RefmanError
from refman_core.system.splices import is_utf8
from refman_core.system.text_file import TextFile

_OPENING = re.compile(r"[ \t\r\n]*\[[ \t\r\n]*")
_AFTER = re.compile(r"[ \t\r\n]*(?:,[ \t\r\n]*(?=[^ \t\r\n])|(\])[ \t\r\n]*)")
_STRICT = json.JSONDecoder()
# With one of these, a name in a record need not be spelt as it is looked for.
_ESCAPED_LETTER = re.compile(r"\\u00(?:[67]|2[dD])")

FACTS: dict[str, Any] = {"is_array": True}


def stream(chunks: Iterable[bytes]) -> Iterator[StreamedRecord]:
    """See `row.Streamer`. Only a record with an unusual key or a former key is parsed again."""
    for record, text, line in members(chunks):
        key = record.get("id")
        is_simple = type(key) is str and key.isascii() and text.count('"id"') == 1
        has_other_key = "other-ids" in text or manager_key(record)
        if is_simple and not has_other_key and not _ESCAPED_LETTER.search(text):
            yield StreamedRecord(str(key), line, text, ())
        else:
            alone = ItemFile("", [json_text.decode(text)])
            yield StreamedRecord(alone.keys[0], line, text, [n for n, _ in other_names(alone)])


def members(chunks: Iterable[bytes]) -> Iterator[tuple[dict[str, Any], str, int]]:
    """Yields each record of a UTF-8 array that is within the limits, with its text and its line."""
    line = 1
    for record, before, written in scan(_decode(chunks)):
        if len(written) > 2 * limits.NESTING and _is_over_limit(written):
            raise NotStreamableError
        line += before.count("\n")
        yield record, written, line
        line += written.count("\n")


def scan(pieces: Iterator[str]) -> Iterator[tuple[dict[str, Any], str, str]]:
    """Yields each record of the array, the text between it and the last, and its own text.

    The record is parsed roughly: a repeated name has its last value, not its first. Raises
    NotStreamableError unless the pieces make a plain array of CSL records.
    """
    text = next(pieces, "")
    if not (opening := _OPENING.match(text)):
        raise NotStreamableError
    at, before, is_csl = opening.end(), opening[0], False
    while True:
        try:
            record, end = _STRICT.raw_decode(text, at)
        except (ValueError, RecursionError):
            record, end = None, len(text)
        if not (after := _AFTER.match(text, end)):  # most likely, the piece ends here
            more = next(pieces, None)
            if more is None or len(text) - at > limits.FIELD_CHARACTERS:
                raise NotStreamableError
            text, at = text[at:] + more, 0
            continue
        if type(record) is not dict:
            raise NotStreamableError
        yield record, before, text[at:end]
        is_csl = is_csl or reader.is_surely_csl(json_text.decode(text[at:end]))
        at, before = after.end(), after[0]
        if after[1]:
            break
    if not is_csl or at < len(text) or any(piece.strip(" \t\n") for piece in pieces):
        raise NotStreamableError


def _decode(chunks: Iterable[bytes]) -> Iterator[str]:
    plain, has_returns = codecs.getincrementaldecoder("utf-8")(), False
    decoder = io.IncrementalNewlineDecoder(plain, translate=True)
    try:
        for chunk in chunks:
            has_returns = has_returns or b"\r" in chunk
            yield decoder.decode(chunk) if has_returns else plain.decode(chunk)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise NotStreamableError from None
    if decoder.newlines == "\r":
        raise NotStreamableError


def _is_over_limit(record: str) -> bool:
    brackets = record.count("{") + record.count("[")
    if brackets >= limits.NESTING or len(record) > limits.FIELD_CHARACTERS:
        try:
            json_text.check_limits(TextFile("", f"[{record}]", "utf-8"))
        except RefmanError:
            return True
    return False


class JsonOutline(Outline):
    """Checks the whole file's syntax, but keeps only the places and keys of its records.

    Raises NotStreamableError unless the file is a plain UTF-8 list of CSL records.
    """

    title = re.compile(rb'"title"\s*:\s*"([^"\\]*(?:\\.[^"\\]*)*)"')

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.ends: list[int] = []
        self.former_keys: list[tuple[str, int]] = []
        # Read as Latin-1, each character is one byte, and the structure is the same.
        text = data.decode("latin-1") if is_utf8(data) else ""
        end = 0
        for record, before, written in scan(iter([text])):
            start = end + len(before)
            end = start + len(written)
            self._add(record, start, end)

    def _add(self, record: dict[str, Any], start: int, end: int) -> None:
        key, custom = record.get("id"), record.get("custom")
        has_former = "other-ids" in record or (type(custom) is dict and "other-ids" in custom)
        if has_former or type(key) is not str or not key.isascii():
            item = items.normalize(
                json_text.decode(self.data[start:end].decode()), ("id", "other-ids")
            )
            key = item.get("id", "")
            former = items.custom_strings(item, "other-ids")
            self.former_keys += [(each, len(self.keys)) for each in former]
        self.starts.append(start)
        self.ends.append(end)
        self.keys.append(key)
