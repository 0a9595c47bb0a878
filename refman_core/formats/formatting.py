"""Giving a library file one layout, in its own format."""

from refman_core import formats
from refman_core.formats.opening import OpenFile
from refman_core.system.problems import refusal
from refman_core.system.recoding import count_stray_bytes, encode_as_before
from refman_core.system.text_file import CONVERT_ADVICE, as_utf8


def format_file(opened: OpenFile, sort: bool) -> bytes:
    """The file's new content; see `encoded`. Raises RefmanError for one that must be left alone."""
    source_map = opened.checked_source_map()
    text = formats.of(source_map.source).formatter.format_text(source_map, sort)
    data = encode_like(text, opened)
    if source_map.file.is_guessed and count_stray_bytes(data) != count_stray_bytes(opened.data):
        message = "not UTF-8, and the new layout would change letters that are only guessed"
        raise refusal("encoding", f"{message}; {CONVERT_ADVICE}", opened.path)
    return data


def encode_like(text: str, opened: OpenFile, *others: OpenFile) -> bytes:
    """New text for the file, with its line ends. `others` are files that the text also comes from.

    The result is UTF-8, but letters that were only guessed keep their bytes.
    """
    assert opened.file
    # A checkout on Windows has CRLF in every file, which is no fault of this one.
    plain = opened.data.replace(b"\0", b"")
    has_crlf = 2 * plain.count(b"\r\n") > plain.count(b"\n")
    text = text.replace("\n", "\r\n") if has_crlf else text
    if guessed := [each.data for each in (opened, *others) if each.file and each.file.is_guessed]:
        is_json = not opened.source_map or formats.of(opened.source_map.source).syntax == "json"
        return encode_as_before(text, guessed, is_json and opened.file.is_guessed)
    return as_utf8(text, opened.file)
