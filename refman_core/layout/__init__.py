"""Giving a library file one layout, in its own format."""

from collections.abc import Callable
from importlib import import_module

from refman_core.lint.shelf import Opened
from refman_core.problems import Problem, RefmanError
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
    if errors := opened.syntax():
        raise RefmanError(*(Problem(f.rule, "error", f.message, f.path, f.line) for f in errors))
    assert opened.sheet
    module = import_module(f"{__name__}.{_MODULES[opened.sheet.source.format]}")
    lay_out: Callable[..., str] = module.laid_out
    text = lay_out(opened.sheet, sort)
    # A checkout on Windows has CRLF in every file, which is no fault of this one.
    plain = opened.data.replace(b"\0", b"")
    has_crlf = 2 * plain.count(b"\r\n") > plain.count(b"\n")
    return as_utf8(text.replace("\n", "\r\n") if has_crlf else text, opened.sheet.file)
