"""Finding what documents cite outside a build, with the same code that the filter uses."""

import os
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pandoc_refman.document import metadata
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import Document, Node, members, text_of
from pandoc_refman.resolution.bibliographies import (
    Bibliography,
    Opener,
    names_in,
    open_bibliographies,
)
from pandoc_refman.resolution.resolved_document import ResolvedDocument, resolve_document
from pandoc_refman.sources.finding import SourceFinder, may_cite
from pandoc_refman.sources.includes import find_inlined
from pandoc_refman.sources.inheritance import Definitions, inherit, is_shared
from pandoc_refman.sources.loading import Loader
from pandoc_refman.sources.source import Source
from refman_core import formats, index
from refman_core.index.catalog import Catalog
from refman_core.project import discovery
from refman_core.project.boundary import Boundary
from refman_core.project.latex import LATEX
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import LibraryFile, Record, origin
from refman_core.system.problems import Problem, RefmanError, apply_strictness, place
from refman_core.system.text_file import STDIN


class Cited(NamedTuple):
    """The works that some documents cite, and the files and settings that led to them."""

    records: list[Record]  # one for each key, in the library's order
    problems: list[Problem]  # any of severity "error" would have failed a build
    library: list[LibraryFile]
    inputs: list[str]  # every file that was read or named
    sources: list[str]  # those whose content the result depends on
    language: str | None
    settings: Settings
    inline: list[LibraryFile]  # the documents' own `references`


def read_documents(
    paths: Sequence[str], libraries: Sequence[str], reader: str | None, strict: bool | None
) -> Cited:
    """Returns what the documents cite. `libraries` and `strict` override their own metadata.

    `reader` is Pandoc's input format, or None to go by the extension. Raises RefmanError if a file
    cannot be read, or if there is no library and inline `references` lack a cited work.
    """
    flags = {} if strict is None else {"strict": strict}
    common = load_settings(flags)
    finder, loader = SourceFinder(common, reader), Loader(reader, common)
    found_sources = find_sources(finder, paths)
    definitions, has_library = Definitions(found_sources), bool(libraries or common.library)
    documents = {
        source: definitions.with_aliases(inherit(source, loader.parse(source), has_library))
        for source in found_sources
    }
    _share_metadata(list(documents.values()))
    first = next(iter(documents.values()))
    cache_dir = metadata.settings_of(first, boundary=Boundary(paths)).cache_dir
    opener = cache(lambda path: index.open_file(os.path.normpath(path), cache_dir))
    records: dict[str | Record, Record] = {}
    problems = list(finder.problems)
    files: list[LibraryFile] = []
    inline: list[LibraryFile] = []
    inputs = [*paths, *libraries]
    for source, document in documents.items():
        path, settings = source.path, metadata.settings_of(document, flags, Boundary(paths))
        # The document may have its `bibliography` from another.
        folders = list(dict.fromkeys(os.path.dirname(each.path) for each in (source, *documents)))
        bibliographies = find_bibliographies(document, settings, libraries, folders, opener)
        reading = resolve_document(
            document, bibliographies, settings, STDIN if path == "-" else path, len(documents) > 1
        )
        raised, is_known = reading.resolution.raised, definitions.known_to(source)
        unanswered = (r for r in raised if r not in reading.resolution.answers and is_known(r.id))
        excused = {problem for request in unanswered for problem in raised[request]}
        found = [problem for problem in reading.problems if problem not in excused]
        found += [_report_unread(named) for named in bibliographies if not named.source]
        found += _check_former_keys_in_latex(reading, path)
        for record in reading.cited():
            known = records.setdefault(record.key or record, record)
            if known != record and known.item != record.item:
                found.append(_report_clash(known, record))
        problems += apply_strictness(found, settings.strict) + reading.resolution.broken
        files += [named.source for named in bibliographies if named.source]
        inline += [each for each in reading.catalog.files if each not in files]
        inputs += names_in(document, os.path.dirname(path))
        inputs += [*settings.inputs, *(source.path for source in files)]
    library = list(dict.fromkeys(files))
    if not library:
        _check_needs_no_library(problems, bool(inline))
    linked = dict(zip(library, formats.link(library), strict=True))
    places = map(origin, Catalog([*library, *inline]).in_order(records.values()))
    ordered = [Record(linked.get(file, file), position) for file, position in places]
    library = list(linked.values())
    sources = [source.path for source in documents if source.path != "-"]
    sources += [other for source in documents for other in find_inlined(source)]
    sources += [file for source in documents if source.project for file in source.project.files]
    sources += [*(source.path for source in library), *filter(None, [settings.file])]
    language = metadata.language_of(first)
    sources, problems = list(dict.fromkeys(sources)), list(dict.fromkeys(problems))
    return Cited(ordered, problems, library, inputs + sources, sources, language, settings, inline)


def find_sources(finder: SourceFinder, paths: Sequence[str]) -> list[Source]:
    """Returns the documents, with all that they include. Raises RefmanError if there are none."""
    sources = [each for each in finder.find_in(paths, True) if each.is_named or may_cite(each)]
    if errors := [problem for problem in finder.problems if problem.severity == "error"]:
        raise RefmanError(*errors)
    if not sources:
        message = "no document was found; name one that the setting `exclude` does not"
        raise RefmanError(*finder.problems, Problem("usage", "error", message))
    return sources


def find_bibliographies(
    document: Document,
    settings: Settings,
    libraries: Sequence[str],
    folders: Sequence[str],
    opener: Opener,
) -> list[Bibliography]:
    """Opens `libraries`, or else the files that a build of the document would use.

    Those are looked for in the current folder, in `folders` and, for .bib files, where TeX looks.
    """
    if libraries:
        return [Bibliography(library, opener(library)) for library in libraries]
    folders = (".", *filter(None, folders))
    names = [text_of(value) for value in members(document["meta"].get("bibliography"))]
    found = (discovery.library_for_tex(name, folders) for name in names if name.endswith(".bib"))
    run = Run(
        "citeproc",
        (*folders, *(os.path.dirname(path) for path in found if path and os.path.isabs(path))),
    )
    return open_bibliographies(document, settings, run, "", opener)[0]


def _share_metadata(documents: Sequence[Document]) -> None:
    """Gives each document the shared metadata that it lacks, as a book names its library once."""
    shared: dict[str, Node] = {}
    for document in documents:
        for name, value in document["meta"].items():
            if is_shared(name):
                shared[name] = value
    for document in documents:
        document["meta"] = shared | document["meta"]


def _check_needs_no_library(problems: Sequence[Problem], has_references: bool) -> None:
    unmet = [p for p in problems if p.rule in ("unknown-key", "unreadable")]
    if unmet or not has_references:
        message = "no library; name one with -l FILE, or in refman.yaml"
        raise RefmanError(*unmet, Problem("no-library", "error", message))


def _check_former_keys_in_latex(reading: ResolvedDocument, path: str) -> list[Problem]:
    """Warns of each former key in a .tex file, which BibTeX will look up without refman's help."""
    answers = reading.resolution.answers if path.lower().endswith(LATEX) else {}
    advice = "BibTeX will not find it, so write the new key, as `refman lint --fix` does"
    return [
        Problem("former-key", "warning", f"{r.id} is a former key of {a.keys[0]}; {advice}", path)
        for r, a in answers.items()
        if a.by_former_key and r.place != "tex"
    ]


def _report_unread(named: Bibliography) -> Problem:
    message = "refman reads local files only, so works from here are left out; download it"
    return Problem("unreadable", "error", message, named.name)


def _report_clash(first: Record, second: Record) -> Problem:
    other = (
        f"{second.key} is another work at {place(first.file, first.line)}, which is the one kept"
    )
    message = f"{other}; rename one, or extract the documents separately"
    return Problem("duplicate-key", "error", message, second.file, second.line)
