"""Lint's findings as diagnostics, with the edits that mend them."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from refman_core.citations.resolver import suggest_ids
from refman_core.lint.rules import severity_of
from refman_core.lint.selection import Selection
from refman_core.project import discovery
from refman_core.project.settings import Settings, load_settings
from refman_core.syntax.positions import Edit, Finding
from refman_core.system.problems import Problem, RefmanError, place, printable, shorten
from refman_core.system.text_file import read_bytes
from refman_documents import languages
from refman_documents.document_file import CitationPosition
from refman_documents.finding import SourceFinder, may_cite
from refman_documents.languages.language import Source
from refman_documents.lint import run
from refman_documents.lint.documents import Documents
from refman_documents.lint.targets import DocumentTarget
from refman_documents.workspace import surely_cites
from refman_lsp.jobs.documents import find_source, make_checker
from refman_lsp.jobs.job import Job, read_as_in_editor
from refman_lsp.text import Text

# Pinning a query is offered even where this rule is off, as it is by default.
_UNPINNED = "unpinned-query"
_MOST_CHARACTERS = 200  # that a diagnostic underlines, as a library may be one line

Fixes = list[tuple[str, Edit]]


class _Report:
    """Collects the diagnostics of each file, and the fixes for the job's own file."""

    def __init__(self, path: str) -> None:
        self._path, self._read = path, cache(_read_if_text)
        self._diagnostics: list[dict[str, Any]] = []
        self._messages: list[Problem] = []

    def add_finding(self, finding: Finding, fixes: Fixes, is_shown: bool = True) -> None:
        text = self._read(finding.path)
        at = self.offset_of(finding)
        problem = Problem(finding.rule, severity_of(finding), finding.message, finding.path)
        edits = [(printable(title), text.text_edit(edit)) for title, edit in fixes]
        self._add(problem, (at, _find_end(text, at, finding.key)), is_shown=is_shown, fixes=edits)

    def add_problems(self, problems: Iterable[Problem]) -> None:
        """Shows an error that stops the check at the top of the file, and the rest as messages."""
        for problem in problems:
            if problem.severity != "error" or problem.rule == "pandoc":
                self._messages.append(problem)
                continue
            is_own = problem.file in (None, self._path)
            where = "" if is_own or not problem.file else f"{place(problem.file, problem.line)}: "
            text = self._read(self._path)
            naming = re.search(r"(?im)^.*(?:bibliography|bibresource|refman-)", text.plain)
            at = naming.start() if naming and not problem.line else 0
            at = text.start_of(problem.line - 1) if is_own and problem.line else at
            own = problem._replace(message=where + problem.message, file=self._path)
            self._add(own, (at, _find_end(text, at, None)), is_shown=True, fixes=[])

    def offset_of(self, finding: Finding) -> int:
        text = self._read(finding.path)
        start = text.start_of(finding.line - 1)
        return min(start + finding.column - 1, text.end_of_line(start))

    def as_data(self) -> dict[str, Any]:
        return {"diagnostics": self._diagnostics, "messages": self._messages}

    def _add(self, problem: Problem, span: tuple[int, int], **more: object) -> None:
        assert problem.file
        diagnostic = {
            "path": None if problem.file == self._path else os.path.abspath(problem.file),
            "range": self._read(problem.file).range(*span),
            "rule": problem.rule,
            "severity": problem.severity,
            "message": printable(problem.message),
        }
        self._diagnostics.append(diagnostic | more)


def check_library(job: Job) -> dict[str, Any]:
    """Returns the diagnostics for a file that may be a library, or a project's settings."""
    report = _Report(job.path)
    try:
        outcome = run.lint(run.Job([job.path]))
    except RefmanError as error:
        report.add_problems(error.problems)
    else:
        for finding in outcome.findings:
            report.add_finding(finding, _list_fixes(finding) if finding.rule != "encoding" else [])
        report.add_problems(outcome.problems)
    return report.as_data()


def check_document(job: Job) -> dict[str, Any]:
    """Returns the diagnostics for a document, as lint would find them in its folder."""
    report = _Report(job.path)
    try:
        settings = load_settings()
        source = find_source(job.path, settings)._replace(is_named=False)
        if may_cite(source) and not settings.excludes(job.path):
            _check(source, settings, report)
    except RefmanError as error:
        report.add_problems(error.problems)
    return report.as_data()


def _check(source: Source, settings: Settings, report: _Report) -> None:
    documents = make_checker(settings, [_UNPINNED], ())
    documents.fixes_by_guess = True  # the author sees each fix, and can undo it
    documents.check([DocumentTarget(source, read_bytes(source.path))], (), _find_chapters(source))
    resolved = documents.resolved.get(source.path)
    # In a file that its project does not build, a bare @name may be anybody's.
    is_doubtful = resolved and not surely_cites(resolved.reading)
    if is_doubtful and not SourceFinder(settings, None).find({source.path: False}):
        return
    selection = Selection(resolved.placed.settings if resolved else settings, (), ())
    for finding in dict.fromkeys(documents.findings):
        fixes = _list_fixes(finding)
        if finding.rule == "unknown-key" and finding.path == source.path:
            fixes += _suggest(documents, finding, report.offset_of(finding))
        report.add_finding(finding, fixes, selection.is_on(finding.rule, finding.key))
    broken = [f for f in documents.findings if f.path != source.path and severity_of(f) == "error"]
    if broken and not resolved:
        message = "the library cannot be read, so citations go unchecked; mend it"
        report.add_problems([Problem("syntax", "error", message, broken[0].path, broken[0].line)])
    report.add_problems(documents.problems)


def _find_chapters(source: Source) -> Sequence[Source]:
    """Returns the files whose labels and aliases the document may use."""
    language = languages.of(source)
    if not language.is_read_by_pandoc(source):
        return []
    paths = discovery.files_near(source.path, language.extensions)
    if source.project:
        paths += discovery.files_in(source.project.root, language.extensions)
    return [Source(path) for path in dict.fromkeys(paths) if path != source.path]


def _suggest(documents: Documents, finding: Finding, at: int) -> Iterator[tuple[str, Edit]]:
    """Yields an edit for each id that the finding's message suggests."""
    document_file, name = documents.document_files[finding.path], finding.key or ""
    found = re.compile(rf"(?:@\{{?)?({re.escape(name)})").match(document_file.text, at)
    if found and "did you mean" in finding.message:
        resolved = documents.resolved[finding.path]
        spot = CitationPosition(at, found.start(1), name)
        for near in suggest_ids(name, resolved.reading.catalog, resolved.placed.settings.queries):
            yield f"Cite {shorten(near, 60)}", document_file.rename_citation(spot, near)


def _list_fixes(finding: Finding) -> Fixes:
    """Returns lint's own fix for the finding with a title, if it has one."""
    if not finding.edit:
        return []
    new = shorten(" ".join(finding.edit.text.split()), 60)
    titles = {"former-key": f"Cite the present key, {new}", _UNPINNED: f"Pin the query to {new}"}
    change = f"write {new}" if new else "remove it"
    return [(titles.get(finding.rule, f"Fix {finding.rule}: {change}"), finding.edit)]


def _find_end(text: Text, at: int, key: str | None) -> int:
    """Returns the end of the citation of `key` or the attribute at `at`, or else of the line."""
    name = re.escape(key or "")
    written = rf"""@\{{{name}\}}|@?{name}(?!\w)|[\w-]+=(["']).*?\1"""
    found = re.compile(written).match(text.plain, at) if key else None
    return found.end() if found else min(text.end_of_line(at), at + _MOST_CHARACTERS)


def _read_if_text(path: str) -> Text:
    try:
        return read_as_in_editor(path)
    except RefmanError:
        return Text("")
