"""From a citation to its record, and from a work to its citations."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple, TypedDict

from refman_core import formats
from refman_core.citations.requests import Request
from refman_core.formats.opening import open_bytes
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import Record
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import is_unsaved, read_bytes, unsaved_paths
from refman_documents.document_file import DocumentFile
from refman_documents.finding import SourceFinder, may_cite
from refman_documents.lint.documents import Documents
from refman_documents.lint.targets import DocumentTarget
from refman_documents.workspace import Resolved
from refman_lsp.jobs.documents import find_citation, find_source, is_same_work, make_checker
from refman_lsp.jobs.job import Job, read_as_in_editor
from refman_lsp.text import Position, Range

_LARGE_BYTES = 8 * 1024**2  # past this, a record's line is enough, and the file is not read


class Location(TypedDict):
    path: str
    range: Range


class Target(NamedTuple):
    """The works at the cursor. `name` is the id or key that stands in `range`."""

    name: str
    range: Range
    works: list[Record]
    folder: str  # of the project


class Citing(NamedTuple):
    """A document, and its citations of some works."""

    document_file: DocumentFile
    resolved: Resolved
    requests: list[Request]


def find_definition(job: Job, position: Position) -> list[Location]:
    """Returns where the records of the citation at this position stand."""
    with suppress(RefmanError):  # which the diagnostics show
        if target := find_target(job, position, load_settings()):
            return list(map(_locate, target.works))
    return []


def find_references(job: Job, position: Position, with_records: bool) -> dict[str, object]:
    """Returns the `locations` that cite the works at this position, in any way, and `messages`."""
    settings = load_settings()
    if not (target := find_target(job, position, settings)):
        return {"locations": [], "messages": []}
    documents, problems = find_citing(target, settings)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = [each for located in pool.map(_locate_citations, documents) for each in located]
    records = list(map(_locate, target.works)) if with_records else []
    return {"locations": records + found, "messages": problems}


def find_target(job: Job, position: Position, settings: Settings) -> Target | None:
    """Returns the works that are cited at this position, or in a library the record there."""
    text = read_as_in_editor(job.path)
    at = text.offset(**position)
    if formats.by_extension(job.path):
        source_map = open_bytes(job.path, read_bytes(job.path)).checked_source_map()
        keys, line_end = source_map.source.keys, text.end_of_line(at)
        starts = {source_map.start(n): n for n in range(len(keys)) if keys[n]}
        in_line = (s for s in starts if at < s <= line_end and not text.plain[at:s].strip())
        start = min(in_line, default=max((s for s in starts if s <= at), default=None))
        if start is None:
            return None
        work = Record(source_map.source, starts[start])
        return Target(work.key, _locate(work)["range"], [work], ".")
    source = find_source(job.path, settings)
    citation = find_citation(source, settings, text, at)
    if not (citation and citation.works):
        return None
    top = source.project.root if source.project else os.path.dirname(source.main or "")
    return Target(citation.id, citation.range, citation.works, top if top.startswith("..") else ".")


def find_citing(target: Target, settings: Settings) -> tuple[list[Citing], list[Problem]]:
    """Returns the project's documents that cite the works, and why any could not be searched.

    A document that has the same key from another library does not count.
    """
    finder = SourceFinder(settings, None)
    opened = [path for path in unsaved_paths() if not formats.by_extension(path)]
    # An open file counts even if its project does not build it yet.
    sources = [s._replace(is_named=False) for s in finder.find_in([*opened, target.folder])]
    documents = make_checker(settings, (), ["all"])
    documents.check([DocumentTarget(s, read_bytes(s.path)) for s in sources if may_cite(s)], ())
    found = []
    for path, resolved in documents.resolved.items():
        catalog, answers = resolved.reading.catalog, resolved.reading.resolution.answers
        same = (w for w in target.works if any(is_same_work(w, r) for r in catalog.cited_by(w.key)))
        keys = {work.key for work in same}
        if requests := [r for r, answer in answers.items() if keys.intersection(answer.keys)]:
            found.append(Citing(documents.document_files[path], resolved, requests))
    return found, _warn_of_left_out(finder.problems, documents)


def _warn_of_left_out(problems: list[Problem], documents: Documents) -> list[Problem]:
    unread = [path for path in documents.document_files if path not in documents.resolved]
    reasons = [p for p in (*problems, *documents.problems) if p.severity == "error"]
    reasons += [Problem("syntax", "error", "cannot be read", path) for path in unread]
    left_out = [p._replace(message=f"documents were left out: {p.message}") for p in reasons[:1]]
    left_out += [p for p in problems if p.severity == "note" and not p.file]
    return [problem._replace(severity="warning") for problem in left_out]


def _locate_citations(citing: Citing) -> list[Location]:
    text = read_as_in_editor(citing.document_file.path)
    found = citing.document_file.locate_citations(citing.requests).values()
    path = os.path.abspath(citing.document_file.path)
    return [
        {"path": path, "range": text.range(spot.start, spot.start + len(spot.id))}
        for spot in sorted({spot for spots in found for spot in spots})
    ]


def _locate(work: Record) -> Location:
    """Returns the place of the record's key, or else the start of its line."""
    line = (work.line or 1) - 1
    start: Position = {"line": line, "character": 0}
    span: Range = {"start": start, "end": start}
    if is_unsaved(work.file) or os.path.getsize(work.file) <= _LARGE_BYTES:
        text = read_as_in_editor(work.file)
        before = r"""@\w+\s*[{(]\s*|\b(?i:id)"?\s*[:-]\s*["']?"""
        pattern = re.compile(rf"""(?:{before})({re.escape(work.key)})(?![^\s"',}})])""")
        if found := pattern.search(text.plain, text.start_of(line)):
            span = text.range(*found.span(1))
    return {"path": os.path.abspath(work.file), "range": span}
