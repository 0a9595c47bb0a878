"""Giving a library file one layout, in its own format."""

from collections.abc import Callable, Sequence
from importlib import import_module

from refman_core.lint.library_files import Opened
from refman_core.system.problems import refusal
from refman_core.system.recoding import count_stray_bytes, encode_as_before
from refman_core.system.text_file import CONVERT_ADVICE, as_utf8

_MODULES = {
    "bib": "bibtex",
    "csl-json": "csl_json",
    "bibjson": "csl_json",
    "csl-yaml": "csl_yaml",
    "ris": "ris",
}


def formatted(opened: Opened, sort: bool) -> bytes:
    """The file's new content; see `encoded`. Raises RefmanError for one that must be left alone."""
    sheet = opened.sound_sheet()
    module = import_module(f"refman_core.formats.{_MODULES[sheet.source.format]}.formatter")
    lay_out: Callable[..., str] = module.laid_out
    data = encoded(lay_out(sheet, sort), opened)
    if sheet.file.is_guessed and count_stray_bytes(data) != count_stray_bytes(opened.data):
        message = "not UTF-8, and the new layout would change letters that are only guessed"
        raise refusal("encoding", f"{message}; {CONVERT_ADVICE}", opened.path)
    return data


def order_of(keys: Sequence[str], sort: bool) -> list[int]:
    """The positions of the records, as they are to be written."""
    positions = range(len(keys))
    return sorted(positions, key=lambda at: keys[at].casefold()) if sort else list(positions)


def encoded(text: str, opened: Opened, *others: Opened) -> bytes:
    """New text for the file, with its line ends. `others` are files that the text also comes from.

    The result is UTF-8, but letters that were only guessed keep their bytes.
    """
    assert opened.file
    # A checkout on Windows has CRLF in every file, which is no fault of this one.
    plain = opened.data.replace(b"\0", b"")
    has_crlf = 2 * plain.count(b"\r\n") > plain.count(b"\n")
    text = text.replace("\n", "\r\n") if has_crlf else text
    if guessed := [each.data for each in (opened, *others) if each.file and each.file.is_guessed]:
        is_json = not opened.sheet or _MODULES[opened.sheet.source.format] == "csl_json"
        return encode_as_before(text, guessed, is_json and opened.file.is_guessed)
    return as_utf8(text, opened.file)
