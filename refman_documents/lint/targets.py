"""Sorting the paths that lint is given into libraries and documents."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from refman_core import formats
from refman_core.formats import recognition
from refman_core.formats.opening import OpenFile
from refman_core.lint.library_files import LibraryFiles
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import STDIN, read_bytes
from refman_documents import languages
from refman_documents.finding import SourceFinder, may_cite
from refman_documents.languages.language import Source


class DocumentTarget(NamedTuple):
    """A document to check, and its bytes."""

    source: Source
    data: bytes


class Targets(NamedTuple):
    """The files to check, and a problem for each path that could not be read."""

    libraries: list[OpenFile]
    documents: list[DocumentTarget]
    failures: list[Problem]


def find_targets(
    files: Mapping[str, bool],
    library_files: LibraryFiles,
    known: Sequence[str],
    only: str | None,
    finder: SourceFinder,
) -> Targets:
    """Finds the libraries and documents among the files. A file's value says that it was named.

    `known` has the files that are libraries whatever they look like. `only` is "libraries",
    "documents" or None for both.
    """
    found, others = Targets([], [], []), {}
    sure = set(map(os.path.realpath, known))
    for path, is_named in files.items():
        try:
            is_sure = os.path.realpath(path) in sure
            if opened := _open_library(path, is_named, is_sure, library_files):
                is_output = not is_named and finder.is_output(path)
                if only != "documents" and not is_output:
                    found.libraries.append(opened)
            elif not formats.by_extension(path):
                others[path] = is_named
            elif formats.is_yaml(path) and may_cite(Source(path)):
                others[path] = False  # a book's metadata
        except RefmanError as error:
            found.failures.extend(error.problems)
    if only == "libraries":
        return found
    for source in finder.find(others):
        try:
            if source.path == "-":
                found.documents.append(
                    DocumentTarget(source._replace(path=STDIN), library_files.open("-").data)
                )
            elif source.is_named or may_cite(source):
                found.documents.append(DocumentTarget(source, read_bytes(source.path)))
        except RefmanError as error:
            found.failures.extend(error.problems)
    found.failures.extend(finder.problems)
    return found


def _open_library(
    path: str, is_named: bool, is_sure: bool, library_files: LibraryFiles
) -> OpenFile | None:
    """Returns the opened file if it is a library. Raises RefmanError if it cannot be read."""
    if is_sure or formats.by_extension(path):
        opened = library_files.open(path)
        return opened if is_sure or opened.is_bibliography() else None
    if not is_named:
        return None
    data = library_files.open(path).data if path == "-" else read_bytes(path)
    if path.lower().endswith(languages.ALL_EXTENSIONS):
        return None
    return library_files.open(path) if recognition.is_meant_as_library(path, data) else None
