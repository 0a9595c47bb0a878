"""Giving a library file one layout, in its own format."""

from collections.abc import Callable, Sequence
from importlib import import_module

from refman_core.lint.shelf import Opened
from refman_core.text_file import as_utf8

_MODULES = {
    "bib": "bibtex",
    "csl-json": "json",
    "bibjson": "json",
    "csl-yaml": "yaml",
    "ris": "ris",
}


def formatted(opened: Opened, sort: bool) -> bytes:
    """The file's new content, in UTF-8. Raises RefmanError for one that must be left alone."""
    sheet = opened.sound_sheet()
    module = import_module(f"{__name__}.{_MODULES[sheet.source.format]}")
    lay_out: Callable[..., str] = module.laid_out
    return encoded(lay_out(sheet, sort), opened)


def order_of(keys: Sequence[str], sort: bool) -> list[int]:
    """The positions of the records, as they are to be written."""
    positions = range(len(keys))
    return sorted(positions, key=lambda at: keys[at].casefold()) if sort else list(positions)


def encoded(text: str, opened: Opened) -> bytes:
    """New text for the file, in UTF-8 and with its line ends."""
    assert opened.file
    # A checkout on Windows has CRLF in every file, which is no fault of this one.
    plain = opened.data.replace(b"\0", b"")
    has_crlf = 2 * plain.count(b"\r\n") > plain.count(b"\n")
    return as_utf8(text.replace("\n", "\r\n") if has_crlf else text, opened.file)
