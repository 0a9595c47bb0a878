"""The files that make one library, and choosing the one to change."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from refman_core import formats, index
from refman_core.editing.saver import read_start
from refman_core.index.catalog import Catalog
from refman_core.project.settings import DEFAULT_LIBRARY, Settings
from refman_core.system.problems import RefmanError, listing, refusal


class Parts(NamedTuple):
    """The files that the settings, or any document nearby, name together with one file."""

    paths: Sequence[str]  # in the order in which they are read
    uses: Sequence[Sequence[str]] = ()  # the files that each document, or the settings, name
    are_linked: bool = False  # a LaTeX document names them, so each may use what another defines

    def serves(self, file: str, other: str) -> bool:
        """Whether whatever reads the file `other` also reads `file`."""
        return all(file in use for use in self.uses if other in use)


def choose_library(named: str | None, settings: Settings, may_create: bool = False) -> str:
    """Returns the path of the file `named`, or else of the one file that takes new records.

    `may_create` allows a file that does not exist yet. Raises RefmanError if there is no library.
    """
    path = named or _choose_one(list(settings.library), settings, may_create)
    if path == "-" or not (may_create or os.path.exists(path)):
        raise refusal("unreadable", "no such file; check the path", path)
    if not (os.path.exists(path) or can_change(path)):
        raise refusal(
            "usage", "a new library is CSL-JSON or BibTeX; end its name in .json or .bib", path
        )
    return path


def choose_files(named: str | None, settings: Settings) -> list[str]:
    """Returns the file `named`, or else all files of the library that refman can change."""
    paths = [] if named else list(filter(can_change, dict.fromkeys(settings.library)))
    if not (named or paths):
        paths = list(filter(is_for_typst, dict.fromkeys(settings.library)))  # for their keys
    if len(paths) < 2:
        return [choose_library(named, settings)]
    return list(filter(os.path.exists, paths)) or [choose_library(paths[0], settings)]


def choose_file_with(key: str, paths: Sequence[str], settings: Settings) -> str:
    """Returns the one of these files that has the key, or the first if none has."""
    if len(paths) == 1:
        return paths[0]
    catalogs = {path: Catalog([index.open_file(path, settings.cache_dir)]) for path in paths}
    having = [path for path in paths if catalogs[path].definitions([key])]
    having = having or [path for path in paths if catalogs[path].cited_by(key)]
    return _choose_one(having or [paths[0]], settings)


def can_change(path: str) -> bool:
    """Whether the file's name is that of a format in which refman changes and merges libraries."""
    format = formats.by_extension(path)
    return bool(format and (format.is_native or format.is_for_latex))


def is_bibtex(path: str, data: bytes | None = None) -> bool:
    """Whether the library is BibTeX, by the start of its content or else by its name."""
    try:
        return formats.detect(read_start(path, data)).is_for_latex
    except RefmanError:
        return False


def is_for_typst(path: str) -> bool:
    """Whether the library is a YAML file in Typst's own format."""
    try:
        return formats.is_yaml(path) and formats.of(formats.open_file(path)).is_for_typst
    except RefmanError:
        return False


def _choose_one(paths: list[str], settings: Settings, may_create: bool = False) -> str:
    """Of several files, a single CSL-JSON one is chosen, or else a single BibTeX one."""
    if len(paths) > 1:
        rows = [(path, row) for path in paths if (row := formats.by_extension(path))]
        native = [path for path, row in rows if row.is_native]
        paths = native or [path for path, row in rows if row.is_for_latex]
        if len(paths) != 1:
            message = "the library has several files; name the one to change with -l"
            raise refusal("usage", f"{message} ({listing(settings.library)})")
    if not (paths or may_create):
        raise refusal("no-library", "no library; name one with -l FILE, or in refman.yaml")
    return paths[0] if paths else DEFAULT_LIBRARY
