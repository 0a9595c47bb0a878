"""Opening libraries for the checks of a document, without reading all of a large one."""

import os
from collections.abc import Iterable

from refman_core import index
from refman_core.formats.source_map import SourceMap
from refman_core.lint.library_files import LibraryFiles
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile
from refman_core.system.problems import RefmanError


class IndexedFiles(LibraryFiles):
    """Opens libraries through their index, as a build does."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._cache_dir = settings.cache_dir
        self._sources: dict[str, LibraryFile] = {}

    def source(self, path: str) -> LibraryFile:
        name = os.path.realpath(path)
        if name not in self._sources:
            try:
                self._sources[name] = index.open_file(os.path.normpath(path), self._cache_dir)
            except RefmanError:
                return super().source(path)  # whose error can be traced to its lines
        return self._sources[name]

    def source_map_of(self, source: LibraryFile) -> SourceMap | None:
        return self.open(source.path).source_map if source in self._sources.values() else None

    def join(self, paths: Iterable[str], is_for_pandoc: bool = False) -> None:
        """Does nothing, as these files are not checked themselves."""
