"""Reading text files, whatever their encoding and line ends."""

import codecs
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from refman_core.system import limits
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import Problem, refusal

STDIN = "<stdin>"
CONVERT_ADVICE = "convert it to UTF-8 with `refman fmt --encoding NAME`, such as cp1252 or cp1250"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = lazy_pattern(r"""(?m)(^% ?Encoding: |\A\s*<\?xml[^<>]*encoding=["'])([\w-]+)""")
STRAY_BYTES = "[\udc80-\udcff]+"
# Western words have an accent here and there. Cyrillic, Greek and Chinese are all high bytes, and
# Japanese every other one. Five bytes have no letter in Windows-1252.
_NOT_WESTERN = "[\udc80-\udcff]{5}|(?:[\udc80-\udcff][@-~]?){8}|[\udc81\udc8d\udc8f\udc90\udc9d]"

_unsaved: dict[str, bytes] = {}  # by real path


class TextFile(NamedTuple):
    """A file's decoded text, with its encoding and any notes on how it was read."""

    path: str  # as the user gave it
    text: str  # with "\n" for every line end
    encoding: str  # "utf-8" for a file that needed no more than its CRLFs changed
    notes: tuple[Problem, ...] = ()

    @property
    def is_guessed(self) -> bool:
        """Whether some bytes were read as Windows-1252 although nothing said that they are."""
        return any(note.rule == "encoding" for note in self.notes)

    def line_at(self, offset: int) -> int:
        """Returns the number of the line, from 1, that holds this offset in `text`."""
        return self.text.count("\n", 0, offset) + 1


@contextmanager
def with_unsaved(contents: Mapping[str, bytes]) -> Iterator[None]:
    """Has `read_bytes` return these contents for these paths, as an editor holds them.

    This holds in every thread until the `with` block ends.
    """
    _unsaved.update((os.path.realpath(path), data) for path, data in contents.items())
    try:
        yield
    finally:
        _unsaved.clear()


def is_unsaved(path: str) -> bool:
    """Whether `with_unsaved` has given the file a content, which need not be that on the disk."""
    return bool(_unsaved) and "\0" not in path and os.path.realpath(path) in _unsaved


def unsaved_paths() -> list[str]:
    """Returns the real paths of the files that `with_unsaved` has given a content."""
    return list(_unsaved)


def is_file(path: str) -> bool:
    """Whether there is such a file, on the disk or unsaved."""
    return os.path.isfile(path) or is_unsaved(path)


def read_text(path: str) -> TextFile:
    """Reads and decodes a file, or standard input for "-". Raises RefmanError if it cannot."""
    return decode(STDIN if path == "-" else path, read_bytes(path))


def read_bytes(path: str) -> bytes:
    """Reads a file, or standard input for "-". Raises RefmanError if unreadable or too large."""
    try:
        if path == "-":
            return sys.stdin.buffer.read()
        if is_unsaved(path):
            return _unsaved[os.path.realpath(path)]
        if os.path.getsize(path) > limits.FILE_BYTES:
            raise refusal("limit", "larger than the limit of 2 GiB; split the file", path)
        with open(path, "rb") as stream:
            return stream.read()
    except FileNotFoundError:
        raise refusal("unreadable", "no such file; check the path", path) from None
    except (OSError, ValueError) as error:
        reason = "this is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise refusal(
            "unreadable", f"cannot read it ({reason}); name a readable file", path
        ) from None


def decode(path: str, data: bytes, keep_line_ends: bool = False) -> TextFile:
    """Decodes the bytes of a file. `path` is not opened, and only names the file.

    The encoding is the one that the first bytes show, or else UTF-8. If the bytes are not UTF-8, it
    is the one in JabRef's `% Encoding:` line or in an XML declaration, or else Windows-1252, with a
    note that this is a guess. Raises RefmanError if the data is not text in any of these.
    """
    encoding = marked_encoding(data)
    notes: tuple[Problem, ...] = ()
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            message = f"not valid {encoding.upper()}, though it starts as such; save it as UTF-8"
            raise refusal("encoding", message, path) from None
        if declared := _decode_as_declared(data):
            text, encoding = declared
        else:
            line = data.count(b"\n", 0, error.start) + 1
            text = _decode_as_western(data.decode(encoding, "surrogateescape"), path, line)
            message = f"not UTF-8, so read as Windows-1252, which is a guess; {CONVERT_ADVICE}"
            encoding, notes = "cp1252", (Problem("encoding", "note", message, path, line),)
    if "\0" in text:
        raise refusal("encoding", "not a text file; export the library as CSL-JSON or BibTeX", path)
    if "\r" in text and not keep_line_ends:
        text = text.replace("\r\n", "\n")
        if "\r" in text and "\n" not in text:
            encoding += " with CR"
        text = text.replace("\r", "\n")
    return TextFile(path, text, encoding, notes)


def declared_encoding(data: bytes) -> str | None:
    """Returns the encoding that the file's start names, or None if it names no known one."""
    found = _DECLARATION.search(data[:300].decode("latin-1"))
    try:
        return codecs.lookup(found[2]).name if found and b"a".decode(found[2]) == "a" else None
    except (LookupError, ValueError):
        return None


def _decode_as_declared(data: bytes) -> tuple[str, str] | None:
    """Returns the text and its encoding, or None unless the file's start names one that fits."""
    try:
        return (data.decode(name), name) if (name := declared_encoding(data)) else None
    except ValueError:
        return None


def as_utf8(text: str, file: TextFile) -> bytes:
    """Encodes new text for `file` as UTF-8, correcting any `% Encoding:` line for its old one."""
    return (text if file.encoding == "utf-8" else declare_utf8(text)).encode()


def declare_utf8(text: str) -> str:
    """The text with UTF-8 in JabRef's `% Encoding:` line or XML's declaration, if it has one."""
    return _DECLARATION.sub(r"\1UTF-8", text[:300], count=1) + text[300:]


def marked_encoding(data: bytes) -> str:
    """Returns the encoding that a byte order mark or UTF-16's zero bytes show, or else "utf-8"."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with ASCII, which UTF-16 pads with zeros.
    if re.match(rb"(?:[^\0]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){2}", data) else "utf-8"


def _decode_as_western(text: str, path: str, line: int) -> str:
    """Reads the bytes that are not UTF-8 as Windows-1252: files pasted together hold both.

    Raises RefmanError if they do not look like Western text.
    """
    if re.search(_NOT_WESTERN, text):
        advice = "save it as UTF-8, which `refman fmt --encoding NAME` does for a library"
        raise refusal("encoding", f"neither UTF-8 nor a Western code page; {advice}", path, line)
    return guess_letters(text)


def guess_letters(text: str) -> str:
    """Reads the stray bytes in text decoded with "surrogateescape" as Windows-1252 letters."""

    def decode_run(run: re.Match[str]) -> str:
        return run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")

    return re.sub(STRAY_BYTES, decode_run, text)
