"""An open document, placed in its project and resolved as lint would do it."""

import os
from typing import NamedTuple

from pandoc_refman.lint.document_file import DocumentFile
from pandoc_refman.lint.library_choice import LibraryChoice, Resolved
from pandoc_refman.sources.finding import SourceFinder
from pandoc_refman.sources.inheritance import Definitions
from pandoc_refman.sources.loading import Loader
from pandoc_refman.sources.source import Source
from refman_core.citations.resolver import Answer
from refman_core.lint.library_files import LibraryFiles
from refman_core.project.latex import LATEX
from refman_core.project.settings import Settings
from refman_core.project.sphinx import Sphinx
from refman_core.records.record import Record, fault_of
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_bytes
from refman_lsp.jobs.libraries import IndexedFiles
from refman_lsp.jobs.outline import OutlineLoader
from refman_lsp.text.cursor import Syntax, find_cited
from refman_lsp.text.positions import Range, Text


class Citation(NamedTuple):
    """The citation at the cursor, and the works that it cites."""

    id: str
    range: Range
    answer: Answer | None
    works: list[Record]
    resolved: Resolved


def find_source(path: str, settings: Settings) -> Source:
    """Returns the document with its project. Raises RefmanError if the project cannot be read."""
    finder = SourceFinder(settings._replace(exclude=()), None)
    found = [source for source in finder.find({path: True}) if source.path == path]
    if not found and (errors := [p for p in finder.problems if p.severity == "error"]):
        raise RefmanError(*errors)
    return found[0] if found else Source(path, is_named=True)


def syntax_of(source: Source) -> Syntax:
    """Returns how the document writes its citations."""
    is_latex = source.path.lower().endswith(LATEX)
    macros = source.latex.citing_macros if source.latex else {}
    prefixes = list(source.project.key_prefixes) if isinstance(source.project, Sphinx) else []
    return Syntax(source.path, "latex" if is_latex else source.markup, macros, prefixes)


def resolve(source: Source, settings: Settings, loader: Loader, files: LibraryFiles) -> Resolved:
    """Resolves the document as `loader` reads it. Raises RefmanError."""
    document_file = DocumentFile(source, read_bytes(source.path), loader)
    choice = LibraryChoice([document_file], Definitions([source]), files, (), settings, loader)
    return choice.resolve(source)


def find_citation(source: Source, settings: Settings, text: Text, at: int) -> Citation | None:
    """Returns the citation at this offset, or None. This needs no Pandoc. Raises RefmanError."""
    if not (token := find_cited(text.plain, at, syntax_of(source))) or token.kind == "query":
        return None
    name = text.plain[token.start : token.end]
    resolved = resolve(source, settings, OutlineLoader(settings, [name]), IndexedFiles(settings))
    answer = next(iter(resolved.reading.resolution.answers.values()), None)
    found = resolved.reading.catalog.definitions(answer.keys if answer else ())
    works = [each[-1] for each in found.values() if not fault_of(each[-1])]
    return Citation(name, text.range(token.start, token.end), answer, works, resolved)


def is_same_work(first: Record, second: Record) -> bool:
    """Whether two records, from any openings of their files, have one key in one file."""
    return first.key == second.key and os.path.realpath(first.file) == os.path.realpath(second.file)
