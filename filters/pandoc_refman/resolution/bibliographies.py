"""Finding and opening the library files of a document."""

import os
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from pandoc_refman.document.invocation import LATEX_PACKAGES, Run
from pandoc_refman.document.tree import Document, Node, members, text_of
from refman_core import formats
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile
from refman_core.system import pandoc
from refman_core.system.problems import Problem, RefmanError

Opener = Callable[[str], LibraryFile]

_URL = re.compile(r"[a-z][a-z0-9+.-]+://|data:|file:", re.I | re.A)


class MissingLibraryError(RefmanError):
    """A file in `bibliography` is not where citeproc will look for it."""


class Bibliography(NamedTuple):
    """One file that the document or the settings name."""

    name: str
    source: LibraryFile | None  # None for one that is left to Pandoc
    written: Node | None = None  # the value in `bibliography`, if Pandoc finds the file by it


def open_bibliographies(
    document: Document,
    settings: Settings,
    run: Run,
    target: str,
    opener: Opener,
) -> tuple[list[Bibliography], list[Problem]]:
    """Opens the files in the document's `bibliography`, or else those in the `library` setting.

    Returns them with a warning for each that is missing but that Pandoc or BibTeX may still find.
    URLs are not opened. Raises MissingLibraryError if citeproc is sure not to find a file, and
    RefmanError if a file cannot be read.
    """
    opener = cache(opener)  # a file that is named twice is one file
    values = [value for value in members(document["meta"].get("bibliography")) if text_of(value)]
    if not values:
        return [Bibliography(p, None if _URL.match(p) else opener(p)) for p in settings.library], []
    bibliographies, problems = [], []
    for value in values:
        name = text_of(value)
        if _URL.match(name):
            bibliographies.append(Bibliography(name, None, value))
        elif path := find_file(_spellings_of(name, run), run.resource_path):
            bibliographies.append(Bibliography(name, _open(path, target, run, opener), value))
        elif path := find_file([os.path.expanduser(text_of(value, True))], run.resource_path):
            bibliographies.append(Bibliography(path, opener(path)))
        elif run.method == "citeproc":
            advice = "the path" if name in run.libraries else "`bibliography`"
            message = f"no such file; check {advice}"
            raise MissingLibraryError(Problem("unreadable", "error", message, name))
        else:
            # Pandoc may yet find it on its resource path, and BibTeX in TeX's own folders.
            advice = "check the path"
            if not run.cite_method:
                advice += ", or run `refman pandoc` if it is on the resource path"
            message = f"no such file here, so its citations go unchecked; {advice}"
            problems.append(Problem("unreadable", "warning", message, name))
            bibliographies.append(Bibliography(name, None, value))
    return bibliographies, problems


def names_in(document: Document, folder: str) -> list[str]:
    """Returns every path that the document's `bibliography` may mean, from here or `folder`."""
    values = members(document["meta"].get("bibliography"))
    names = [text_of(value, as_typed) for value in values for as_typed in (False, True)]
    return [*names, *(os.path.join(folder, name) for name in names)]


def find_file(names: Sequence[str], folders: Sequence[str]) -> str | None:
    """Returns the path of the first name that one of the folders has, or None.

    Like Pandoc, it passes over a file that cannot be read, and returns that only as a last resort.
    """
    paths = [name if f == "." else os.path.join(f, name) for name in names for f in folders]
    found = list(filter(os.path.exists, paths))
    readable = (path for path in found if pandoc.is_file(path) and os.access(path, os.R_OK))
    return next(readable, found[0] if found else None)


def _spellings_of(name: str, run: Run) -> list[str]:
    """Returns the file names to try for a name in `bibliography`, the likeliest first.

    Pandoc reads a name as a URL, with %20 for a space. BibTeX does not, and adds .bib.
    """
    if run.cite_method in LATEX_PACKAGES:
        return [name, pandoc.from_url(name), f"{name}.bib"]
    return [pandoc.from_url(name), name, f"{name}.bib"]


def _open(path: str, target: str, run: Run, opener: Opener) -> LibraryFile | None:
    is_for_typst = target == "typst" and run.method != "citeproc"
    try:
        source = opener(path)
    except RefmanError as error:
        if os.path.isdir(path) and run.method == "citeproc":
            raise MissingLibraryError(*error.problems) from None
        if os.path.isdir(path) and run.method:
            return None  # BibTeX may find a file of this name in TeX's own folders
        if is_for_typst and formats.is_yaml(path) and error.problems[0].rule == "format":
            return None  # Typst may know more of Hayagriva than refman does
        raise
    return None if is_for_typst and formats.of(source).is_for_typst else source
