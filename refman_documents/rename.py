"""Rewriting a document's citations of a key that is being renamed."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from pandoc_refman.document.citations import CitationScan
from pandoc_refman.document.metadata import IGNORES_CASE, InlineReferences
from pandoc_refman.document.tree import Document
from refman_core import formats
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer
from refman_core.csl.variables import Item
from refman_core.duplicates.replacement import rate_replacement
from refman_core.lint import fixing
from refman_core.project.boundary import holds_home
from refman_core.project.settings import Settings
from refman_core.system.files import is_among
from refman_core.system.problems import Problem, RefmanError, listing, refusal
from refman_core.system.text_file import read_bytes, read_text
from refman_documents import languages
from refman_documents.document_file import DocumentFile
from refman_documents.finding import may_cite
from refman_documents.languages.language import Source
from refman_documents.loading import Loader
from refman_documents.workspace import Workspace, skim


class Renamed(NamedTuple):
    """A document's bytes before and after a rename, and the number of citations rewritten."""

    path: str
    old: bytes
    new: bytes
    citations: int
    problems: list[Problem]


def plan_documents(
    paths: Sequence[str],
    work: Item,
    keys: tuple[str, str],
    library: str,
    settings: Settings,
    reader: str | None,
) -> tuple[list[Renamed], list[Problem]]:
    """Returns the documents with the first of the `keys` changed to the second, and warnings.

    The first is that of `work`, in the file `library`. Raises RefmanError for a bad document.
    """
    for path in paths:
        if path == "-" or (formats.by_extension(path) and not formats.is_yaml(path)):
            raise refusal("usage", "this is no document to rewrite; name a library with -l", path)
    workspace = Workspace(settings, reader=reader)
    sources = workspace.finder.find_in(paths)
    problems, documents = workspace.finder.problems, dict[str, Source]()
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise RefmanError(*errors)
    for source in sources:
        if other := _find_other_work(source, work, keys[0], library, settings):
            message = f"left as it is, as its {keys[0]} is another work, in {other}"
            problems.append(Problem("former-key", "note", message, source.path))
            continue
        inlined = map(Source, languages.of(source).find_inlined(source))
        documents |= {os.path.realpath(each.path): each for each in (source, *inlined)}
    renamed = [rename_citations(each, *keys, workspace.loader) for each in documents.values()]
    return renamed, [*problems, *(problem for each in renamed for problem in each.problems)]


def find_citing(work: Item, key: str, library: str, settings: Settings) -> list[Problem]:
    """Returns a note on the documents here that seem to cite the work by this key, if any do."""
    if holds_home("."):  # which is no project, and may take minutes to search
        return []
    paths = []
    for source in filter(may_cite, Workspace(settings).finder.find_in(["."])):
        with suppress(RefmanError):
            if key.lower() not in read_text(source.path).text.lower():
                continue
            document = languages.of(source).skim(source)
            if _find_requests(document, key) and not _find_other_work(
                source, work, key, library, settings
            ):
                paths.append(source.path)
    message = f"{key} is still cited in {listing(paths)}; to rewrite that, run this with . added"
    return [Problem("former-key", "note", message)] if paths else []


def _find_other_work(
    source: Source, work: Item, key: str, library: str, settings: Settings
) -> str | None:
    """Returns the document's own library file, if that has the key for another work."""
    with suppress(RefmanError):  # a document with a missing library is rewritten all the same
        if key.lower() not in read_text(source.path).text.lower():
            return None
        workspace = skim(settings, [source])
        placed = workspace.place(source)
        if not (placed.is_guess or is_among(library, placed.libraries)):
            for record in workspace.resolve(placed).reading.catalog.cited_by(key):
                if rate_replacement(work, record.item):
                    return record.file
    return None


def _find_requests(document: Document, key: str) -> list[Request]:
    fold = str.lower if IGNORES_CASE in document["meta"] else str
    cited = CitationScan(document).requests
    return [each for each in cited if fold(each.id) == fold(key) and each.place != "data"]


def rename_citations(source: Source, old: str, new: str, loader: Loader) -> Renamed:
    """Returns the document with its citations of `old` changed to `new`. Writes no file.

    Pandoc decides what is a citation, so longer keys, code and addresses stay as they are. A
    citation that cannot be changed safely stays, with a warning or note. Raises RefmanError if the
    document cannot be read.
    """
    path = source.path
    document_file = DocumentFile(source._replace(with_mentions=True), read_bytes(path), loader)
    data, document = document_file.data, document_file.document
    if {old, new} & set(InlineReferences(document, path).keys):
        message = f"its own `references` define {old} or {new}, so it is left as it is"
        return Renamed(path, data, data, 0, [Problem("former-key", "warning", message, path)])
    requests = [request for request in _find_requests(document, old) if request.id != new]
    whole = source.assembly
    if requests and whole and not whole.libraries and old in whole.typed_keys:
        message = f"the document itself defines {old}, so it is left as it is"
        return Renamed(path, data, data, 0, [Problem("former-key", "warning", message, path)])
    return _rewrite(document_file, requests, old, new)


def _rewrite(document_file: DocumentFile, requests: list[Request], old: str, new: str) -> Renamed:
    path, data = document_file.source.path, document_file.data
    answers = {request.id: Answer((new,)) for request in requests}
    spots = [
        spot for found in document_file.locate_citations(set(requests)).values() for spot in found
    ]
    edits = {spot: document_file.rename_citation(spot, new) for spot in spots}
    harmless = document_file.find_harmless(list(edits.values()), answers) if edits else set()
    findings = [document_file.lines.finding("former-key", s.at, "", old, edits[s]) for s in spots]
    done = [finding for finding in findings if finding.edit in harmless]
    result = fixing.apply_fixes(path, data, done) if done else None
    done = done if result else []
    said = f"{old} stays here, as {new} would change more than the citation; it still resolves"
    problems = [
        Problem("former-key", "warning", said, path, f.line) for f in findings if f not in done
    ]
    if len(spots) < len(requests):
        message = f"it also cites {old} where refman cannot rewrite it; that still resolves"
        problems.append(Problem("former-key", "note", message, path))
    return Renamed(path, data, result or data, len(done), problems)
