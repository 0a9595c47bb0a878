"""The library that a document most likely uses, where nothing names one. A build never asks."""

import os
from functools import cache

from refman_core import formats
from refman_core.lint.library_files import LibraryFiles
from refman_core.project import discovery
from refman_core.project.projects import folders_in_project
from refman_core.project.settings import Settings


class NearestLibraries:
    """Looks for libraries in ever wider folders around a document."""

    def __init__(self, library_files: LibraryFiles, settings: Settings) -> None:
        self._library_files, self._settings = library_files, settings
        self._in = cache(self._find_in)

    def around(self, folder: str) -> list[str]:
        """Returns the libraries in and below the folder, or else the nearest above that has any."""
        return next(filter(None, map(self._in, folders_in_project(folder))), [])

    def _find_in(self, folder: str) -> list[str]:
        paths = map(os.path.relpath, discovery.files_in(folder, formats.EXTENSIONS))
        is_library = self._library_files.is_surely_a_library
        found = (p for p in paths if not self._settings.excludes(p) and is_library(p))
        return list({os.path.realpath(path): path for path in found}.values())
