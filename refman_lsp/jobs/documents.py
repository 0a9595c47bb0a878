"""An open document, placed in its project and resolved as lint would do it."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from refman_core import index
from refman_core.citations.resolver import Answer
from refman_core.formats.source_map import SourceMap
from refman_core.lint.library_files import LibraryFiles
from refman_core.lint.selection import Selection
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile, Record, fault_of
from refman_core.system.problems import RefmanError
from refman_documents import languages
from refman_documents.finding import SourceFinder
from refman_documents.languages.language import Cited, Source, make_document
from refman_documents.lint.documents import Documents
from refman_documents.workspace import Resolved, skim
from refman_lsp.text import Range, Text


class Citation(NamedTuple):
    """The citation at the cursor, and the works that it cites."""

    id: str
    range: Range
    answer: Answer | None
    works: list[Record]
    resolved: Resolved


class _IndexedFiles(LibraryFiles):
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


def make_checker(settings: Settings, select: Sequence[str], ignore: Sequence[str]) -> Documents:
    """Returns lint's checker of documents, which here does not read all of a large library."""
    files = _IndexedFiles(settings)
    return Documents(files, (), None, settings, lambda own: Selection(own, select, ignore))


def find_source(path: str, settings: Settings) -> Source:
    """Returns the document with its project. Raises RefmanError if the project cannot be read."""
    finder = SourceFinder(settings._replace(exclude=()), None)
    found = [source for source in finder.find({path: True}) if source.path == path]
    if not found and (errors := [p for p in finder.problems if p.severity == "error"]):
        raise RefmanError(*errors)
    return found[0] if found else Source(path, is_named=True)


def find_citation(source: Source, settings: Settings, text: Text, at: int) -> Citation | None:
    """Returns the citation at this offset, or None. This needs no Pandoc. Raises RefmanError."""
    language = languages.of(source)
    token = language.find_cited(text.plain, at, language.syntax_of(source))
    if not token or token.kind == "query":
        return None
    name, workspace = text.plain[token.start : token.end], skim(settings, [source])
    placed = workspace.place(source)
    meta = {n: value for n, value in placed.document["meta"].items() if n != "nocite"}
    alone = make_document([Cited(name)]) | {"meta": meta}
    resolved = workspace.resolve(placed._replace(document=alone))
    answer = next(iter(resolved.reading.resolution.answers.values()), None)
    found = resolved.reading.catalog.definitions(answer.keys if answer else ())
    works = [each[-1] for each in found.values() if not fault_of(each[-1])]
    return Citation(name, text.range(token.start, token.end), answer, works, resolved)


def is_same_work(first: Record, second: Record) -> bool:
    """Whether two records, from any openings of their files, have one key in one file."""
    return first.key == second.key and os.path.realpath(first.file) == os.path.realpath(second.file)
