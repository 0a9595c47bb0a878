"""Finding what documents cite outside a build, with the same code that the filter uses."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pandoc_refman.document import metadata
from pandoc_refman.resolution.bibliographies import names_in
from refman_core import formats
from refman_core.index.catalog import Catalog
from refman_core.project.configuration import dig, texts
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import LibraryFile, Record, origin
from refman_core.system.problems import Problem, RefmanError, apply_strictness, place
from refman_documents import languages
from refman_documents.finding import UNSEEN, may_cite
from refman_documents.languages.language import Source
from refman_documents.workspace import Resolved, Workspace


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
    is_for_typst: bool  # Typst prints all the documents


def read_documents(
    paths: Sequence[str],
    libraries: Sequence[str],
    reader: str | None,
    strict: bool | None,
    outputs: Sequence[str] = (),
) -> Cited:
    """Returns what the documents cite. `libraries` and `strict` override their own metadata.

    `reader` is Pandoc's input format, or None to go by the extension. Raises RefmanError if a file
    cannot be read, or if there is no library and inline `references` lack a cited work.
    """
    flags = {} if strict is None else {"strict": strict}
    workspace = Workspace(load_settings(flags), libraries, reader, flags=flags, outputs=outputs)
    documents = [workspace.resolve(workspace.place(s)) for s in open_documents(workspace, paths)]
    settings = documents[-1].placed.settings
    problems = [
        problem._replace(severity="error")
        if problem.rule == UNSEEN and settings.strict
        else problem
        for problem in (*workspace.finder.problems, *workspace.note_guesses())
    ]
    records: dict[str | Record, Record] = {}
    for each in documents:
        found = [*_list_problems(each), *_collect(_list_works(each), records)]
        problems += apply_strictness(found, each.placed.settings.strict)
        problems += each.reading.resolution.broken
    named = (named.source for each in documents for named in each.bibliographies)
    library = list(dict.fromkeys(filter(None, named)))
    inline = [f for each in documents for f in each.reading.catalog.files if f not in library]
    if not library:
        _check_needs_no_library(problems, bool(inline))
    linked = dict(zip(library, formats.link(library), strict=True))
    places = map(origin, Catalog([*library, *inline]).in_order(records.values()))
    ordered = [Record(linked.get(file, file), position) for file, position in places]
    sources = list(dict.fromkeys(path for each in documents for path in _list_sources(each)))
    inputs = [*paths, *libraries, *(path for each in documents for path in _list_named(each))]
    language = metadata.language_of(documents[0].placed.document)
    problems, library = list(dict.fromkeys(problems)), list(linked.values())
    is_for_typst = all(p.program == "typst" for each in documents for p in each.placed.printers)
    return Cited(
        ordered,
        problems,
        library,
        inputs + sources,
        sources,
        language,
        settings,
        inline,
        is_for_typst,
    )


def open_documents(workspace: Workspace, paths: Sequence[str]) -> list[Source]:
    """Parses the documents, with all that they include. Raises RefmanError if there are none."""
    finder = workspace.finder
    sources = [each for each in finder.find_in(paths, True) if each.is_named or may_cite(each)]
    if errors := [problem for problem in finder.problems if problem.severity == "error"]:
        raise RefmanError(*errors)
    if not sources:
        message = "no document was found; name one that the setting `exclude` does not"
        raise RefmanError(*finder.problems, Problem("usage", "error", message))
    workspace.open({source: workspace.loader.parse(source) for source in sources})
    return sources


def _list_problems(resolved: Resolved) -> Iterator[Problem]:
    reading = resolved.reading
    for_pandoc = {p for problems in reading.resolution.raised.values() for p in problems}
    yield from (problem for problems in resolved.raised.values() for problem in problems)
    others = (problem for problem in reading.problems if problem not in for_pandoc)
    yield from (problem for problem in others if not _is_harmless_copy(problem, resolved))
    yield from resolved.notes
    for name in reading.unread:
        message = "refman reads local files only, so works from here are left out; download it"
        yield Problem("unreadable", "error", message, name)
    for library in resolved.placed.generated:
        message = f"it is not there until {library.writer} is built, so its works are left out"
        yield Problem("unreadable", "error", message, library.path)


def _is_harmless_copy(problem: Problem, resolved: Resolved) -> bool:
    """Whether the problem is only that the libraries of two reference lists have one work."""
    whole, key = resolved.placed.source.assembly, problem.key
    if not (problem.rule == "duplicate-key" and key and whole and whole.separate_libraries[1:]):
        return False
    records = resolved.reading.catalog.definitions([key]).get(key, [])
    is_in_each_once = len({each.file for each in records}) == len(records) > 1
    return is_in_each_once and all(each.item == records[0].item for each in records)


def _list_works(resolved: Resolved) -> list[Record]:
    """Returns the cited works, and the members of each set among them, which biblatex prints."""
    cited, catalog = list(resolved.reading.cited()), resolved.reading.catalog
    if not any(printer.is_for_tex for printer in resolved.placed.printers):
        return cited
    linking = (Record(file, at) for file, at in map(origin, cited) if file.linked_keys(at))
    sets = (dig(record.item, "custom", "bibtex", "entryset") for record in linking)
    keys = re.findall(r"[^,\s]+", ",".join(text for each in sets for text in texts(each)))
    return cited + [record for key in keys for record in catalog.cited_by(key)]


def _collect(cited: Sequence[Record], records: dict[str | Record, Record]) -> Iterator[Problem]:
    """Adds the cited works to `records`, and yields an error for a key that has two."""
    for record in cited:
        known = records.setdefault(record.key or record, record)
        if known != record and known.item != record.item:
            other = f"{record.key} is another work at {place(known.file, known.line)}"
            advice = "rename one, or extract the documents separately"
            message = f"{other}, which is the one kept; {advice}"
            yield Problem("duplicate-key", "error", message, record.file, record.line)


def _list_sources(resolved: Resolved) -> Iterator[str]:
    """Yields the files on whose content a document's works depend."""
    source, settings = resolved.placed.source, resolved.placed.settings
    yield from filter(None, (source.path if source.path != "-" else None, resolved.placed.lender))
    yield from languages.of(source).find_inlined(source)
    yield from source.project.files if source.project else ()
    yield from (named.source.path for named in resolved.bibliographies if named.source)
    yield from filter(None, [settings.file])


def _list_named(resolved: Resolved) -> list[str]:
    placed = resolved.placed
    return [
        *names_in(placed.document, os.path.dirname(placed.source.path)),
        *placed.settings.inputs,
    ]


def _check_needs_no_library(problems: Sequence[Problem], has_references: bool) -> None:
    unmet = [p for p in problems if p.rule in ("unknown-key", "unreadable")]
    if unmet or not has_references:
        message = "no library; name one with -l FILE, or in refman.yaml"
        raise RefmanError(*unmet, Problem("no-library", "error", message))
