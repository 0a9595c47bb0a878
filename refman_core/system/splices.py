"""Changing parts of a file's bytes, so that every other byte stays."""

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

from refman_core.system.problems import Problem, refusal
from refman_core.system.text_file import declared_encoding, decode, guess_letters, marked_encoding

_CHUNK = 1024**2
_BIG_ENDIAN = (codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


class Splice(NamedTuple):
    """A replacement of the bytes from `start` to `end`."""

    start: int
    end: int
    data: bytes


def apply_splices(data: bytes, splices: Iterable[Splice], start: int = 0, end: int = -1) -> bytes:
    """Returns `data[start:end]` with the splices made. Two at one place keep their order."""
    view, pieces, done = memoryview(data), list[bytes | memoryview](), start
    for splice in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [view[done : splice.start], splice.data]
        done = max(done, splice.end)
    return b"".join([*pieces, view[done : len(data) if end < 0 else end]])


def is_utf8(data: bytes) -> bool:
    """Whether the bytes are UTF-8 text. This needs little memory."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for at in range(0, len(data), _CHUNK):
            decoder.decode(data[at : at + _CHUNK], final=at + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return b"\0" not in data


class Source(NamedTuple):
    """A file in any encoding as UTF-8 bytes, which `restore` turns back without loss.

    In a file whose encoding is only guessed, the bytes that are not UTF-8 stay as they are.
    """

    data: bytes
    encoding: str
    newline: str
    notes: tuple[Problem, ...] = ()

    def restore(self, data: bytes) -> bytes:
        """Returns a changed `data` in the file's own encoding."""
        return data if self.encoding == "utf-8" else data.decode().encode(self.encoding)

    def can_hold(self, text: str) -> bool:
        """Whether the text can be written to the file. If its encoding is a guess, only ASCII."""
        try:
            text.encode("ascii" if self.notes else self.encoding)
        except UnicodeEncodeError:
            return False
        return True


def open_source(path: str, data: bytes) -> Source:
    """Raises RefmanError if the bytes are no text, or would not come back as they are."""
    encoding, notes = "utf-8", tuple[Problem, ...]()
    if not is_utf8(data):
        file = decode(path, data, keep_line_ends=True)
        encoding, notes = "utf-8" if file.is_guessed else file.encoding, file.notes
        if marked_encoding(data) in ("utf-16", "utf-32"):  # the mark is then kept as a character
            encoding += "-be" if data.startswith(_BIG_ENDIAN) else "-le"
    elif (declared := declared_encoding(data)) and data.isascii():
        encoding = declared
    plain = data if encoding == "utf-8" else data.decode(encoding).encode()
    start = plain[:_CHUNK]
    ends = {"\n": start.count(b"\n"), "\r\n": 2 * start.count(b"\r\n")}
    newline = max(ends, key=ends.__getitem__) if ends["\n"] or b"\r" not in start else "\r"
    source = Source(plain, encoding, newline, notes)
    if encoding != "utf-8" and source.restore(plain) != data:
        raise refusal(
            "encoding", "refman cannot keep this encoding exactly; save it as UTF-8", path
        )
    return source


def to_text(data: bytes) -> str:
    """Decodes a part of `Source.data`. `to_bytes` gives the same bytes back."""
    return data.decode(errors="surrogateescape")


def to_bytes(text: str) -> bytes:
    """The inverse of `to_text`."""
    return text.encode(errors="surrogateescape")


def has_guessed_letters(text: str) -> bool:
    """Whether `to_text` met bytes that are not UTF-8."""
    return not text.isascii() and guess_letters(text) != text


def readable(text: str) -> str:
    """Returns what `to_text` gave as a parser needs it, with every character in its place."""
    text = text if text.isascii() else guess_letters(text)
    return re.sub("\r(?!\n)", "\n", text) if "\r" in text else text
