"""Where a document that names no library gets one: from another document, or by a guess."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from pandoc_refman.document.tree import Document
from refman_core import formats, index
from refman_core.formats import recognition
from refman_core.formats.opening import open_bytes
from refman_core.index.catalog import Catalog
from refman_core.project import discovery
from refman_core.project.boundary import folders_in_project
from refman_core.project.settings import Settings
from refman_core.system.files import is_among
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile, read_bytes
from refman_documents import inheritance, languages
from refman_documents.finding import SourceFinder
from refman_documents.languages.language import Source

_EXTENSIONS = (*languages.EXTENSIONS, ".yaml", ".yml")
_LARGE_BYTES = 200_000  # past which YAML is no metadata, and a library is judged by its start


class Neighbour(NamedTuple):
    """A library, with the document that names it and that one's tree, if any does."""

    libraries: tuple[str, ...]
    source: Source | None = None
    document: Document | None = None


class Neighbours:
    """`parsed` has the documents of the run. Any other is read without Pandoc.

    `outputs` are the files that the run writes, which are never taken for its library.
    """

    def __init__(
        self, settings: Settings, parsed: Mapping[Source, Document], outputs: Sequence[str] = ()
    ) -> None:
        self._settings, self._parsed, self._outputs = settings, parsed, outputs
        self._finder = SourceFinder(settings, None)
        self._read, self._libraries_below = cache(self._read_file), cache(self._find_libraries)
        self.directly_in, self._below = cache(self._find_directly_in), cache(self._find_below)

    def find_above(self, path: str, fits: Callable[[Neighbour], bool]) -> list[Neighbour]:
        """Returns the documents that fit in the file's folder, or else the nearest above it."""
        for folder in folders_in_project(os.path.dirname(path)):
            others = (n for n in self.directly_in(folder) if n.source and n.source.path != path)
            if found := [n for n in others if _lends(n) and fits(n)]:
                return found
        return []

    def guess(self, path: str, cited: Collection[str]) -> Neighbour | None:
        """Returns the likeliest library, among the nearest files and those that others name.

        That is the one with most of the `cited` keys, or else the nearest. Returns None in doubt.
        """
        folders = folders_in_project(os.path.dirname(path))
        # The steps up to each library's folder, and whether no document names it.
        ranks: dict[tuple[str, ...], tuple[tuple[int, bool], Neighbour]] = {}
        for steps, folder in enumerate(folders):
            for each in filter(_lends, self._below(folder)):
                if each.libraries:
                    ranks.setdefault(each.libraries, ((steps, False), each))
        steps, nearest = self._find_nearest(folders)
        for file in nearest:
            named = next((libraries for libraries in ranks if file in libraries), None)
            rank, each = ranks[named] if named else ((steps, True), Neighbour((file,)))
            ranks[each.libraries] = min(rank, (steps, rank[1])), each
        ranked = sorted(ranks.values(), key=lambda pair: pair[0])
        return self.choose([each for _, each in ranked], cited, [rank for rank, _ in ranked])

    def choose(
        self,
        options: list[Neighbour],
        cited: Collection[str],
        ranks: Sequence[tuple[int, bool]] = (),
    ) -> Neighbour | None:
        """Returns the one with most of the `cited` keys and the lowest rank, or None in doubt."""
        if len({each.libraries for each in options}) < 2:
            return next(iter(options), None)
        scores = [
            (-self.count_known(each, cited), rank, not (each.source and each.source.is_named))
            for each, rank in zip(options, ranks or [(0, False)] * len(options), strict=True)
        ]
        best = [each for each, score in zip(options, scores, strict=True) if score == min(scores)]
        # Of the files that it is given, Pandoc takes the last one's library.
        is_named = best[-1].source and best[-1].source.is_named
        return best[-1] if is_named or len({each.libraries for each in best}) == 1 else None

    def count_known(self, neighbour: Neighbour, cited: Collection[str]) -> int:
        """Returns how many of the `cited` keys its library has."""
        with suppress(RefmanError):
            paths = filter(os.path.isfile, neighbour.libraries if cited else ())
            catalog = Catalog([index.open_file(path, self._settings.cache_dir) for path in paths])
            return sum(bool(catalog.cited_by(key)) for key in cited)
        return 0

    def nearest_libraries(self, folder: str) -> list[str]:
        """Returns the libraries in and below the folder, or else the nearest above that has any."""
        return self._find_nearest(folders_in_project(folder))[1]

    def _find_nearest(self, folders: list[str]) -> tuple[int, list[str]]:
        found = ((steps, self._libraries_below(folder)) for steps, folder in enumerate(folders))
        return next((each for each in found if each[1]), (0, []))

    def _find_libraries(self, folder: str) -> list[str]:
        paths = map(os.path.relpath, discovery.files_in(folder, formats.EXTENSIONS))
        kept = (p for p in paths if not (self._settings.excludes(p) or is_among(p, self._outputs)))
        found = filter(_is_surely_a_library, kept)
        return list({os.path.realpath(path): path for path in found}.values())

    def _find_directly_in(self, folder: str) -> list[Neighbour]:
        return self._read_all(discovery.files_directly_in(folder, _EXTENSIONS), folder.__eq__)

    def _find_below(self, folder: str) -> list[Neighbour]:
        paths = discovery.files_in(folder, _EXTENSIONS)
        return self._read_all(paths, lambda own: not os.path.relpath(own, folder).startswith(".."))

    def _read_all(self, paths: list[str], is_here: Callable[[str], bool]) -> list[Neighbour]:
        """The run's own documents count whatever their kind, and come last in their order."""
        own = {
            source.path: _describe(source, document)
            for source, document in self._parsed.items()
            if is_here(os.path.dirname(source.path) or ".")
        }
        others = (self._read(path) for path in map(os.path.relpath, paths) if path not in own)
        return [*(each for found in others for each in found), *own.values()]

    def _read_file(self, path: str) -> list[Neighbour]:
        with suppress(RefmanError, OSError):
            if formats.is_yaml(path) and os.path.getsize(path) > _LARGE_BYTES:
                return []
            language = languages.of(Source(path))
            if language.assembly or language.names_library.search(read_bytes(path)):
                source = self._finder.place(path)
                return [_describe(source, inheritance.skim(source, False))] if source else []
        return []


def _describe(source: Source, document: Document) -> Neighbour:
    inherited = inheritance.inherit(source, document, has_library=False)
    return Neighbour(tuple(inheritance.locate_libraries(source, inherited)), source, inherited)


def _lends(neighbour: Neighbour) -> bool:
    """A project's documents keep their metadata to that project."""
    return bool(neighbour.source and not neighbour.source.project)


def _is_surely_a_library(path: str) -> bool:
    """Whether the file is a bibliography, and no other JSON or YAML data."""
    try:
        with open(path, "rb") as stream:
            start = stream.read(_LARGE_BYTES + 1)
    except OSError:
        return False
    if len(start) <= _LARGE_BYTES:
        opened = open_bytes(path, start)
        return opened.is_bibliography() and not opened.is_doubtful()
    file = TextFile(path, start.decode(errors="replace"), "utf-8")
    is_data = (format := formats.by_extension(path)) and format.syntax != "own"
    has_works = not is_data or "date-parts" in file.text or "family" in file.text
    return has_works and recognition.looks_like_bibliography(file)
