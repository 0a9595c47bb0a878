"""One run of lint over libraries and documents, with or without fixing."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core import formats
from refman_core.citations.omissions import read_omissions
from refman_core.formats.opening import OpenFile
from refman_core.lint import fixing
from refman_core.lint.library_files import LibraryFiles
from refman_core.lint.rules import RULES
from refman_core.lint.selection import Selection, filter_findings
from refman_core.project import discovery
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import LibraryFile
from refman_core.syntax.positions import Finding
from refman_core.system import backups, files, provenance, safe_writes
from refman_core.system.problems import Problem, RefmanError, refusal
from refman_documents import languages
from refman_documents.libraries import find_users, list_parts
from refman_documents.lint.documents import Documents
from refman_documents.lint.targets import DocumentTarget, find_targets
from refman_documents.workspace import Placed, Workspace

# A fix can uncover another, as a field's value is checked once its name is right.
_MOST_ROUNDS = 5


class Job(NamedTuple):
    """What `refman lint` is asked to check. The fields are the command's arguments and options."""

    paths: Sequence[str]
    libraries: Sequence[str] = ()
    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    profile: str | None = None
    only: str | None = None  # "libraries" or "documents"
    reader: str | None = None
    tracked: bool = False

    def starts(self) -> Sequence[str]:
        """Returns the files and folders to check."""
        return self.paths or [".", *self.libraries]

    def selection(self, settings: Settings) -> Selection:
        """Returns the rules that are on, given these settings and the job's own options."""
        profile = self.profile or settings.profile
        return Selection(settings._replace(profile=profile), self.select, self.ignore)


class Content(NamedTuple):
    """A file's bytes as they were checked, and its records if it is a readable library."""

    data: bytes
    library: LibraryFile | None = None


class Outcome(NamedTuple):
    """The result of a run of lint. `libraries` and `documents` count the files checked."""

    findings: list[Finding]
    problems: list[Problem]  # one of severity "error" means that something went unchecked
    contents: dict[str, Content]
    libraries: int
    documents: int


def lint(job: Job) -> Outcome:
    """Checks the job's libraries and documents. The findings are sorted by file and position.

    Raises RefmanError for a bad setting or rule name, or if a library named with -l is missing.
    """
    for path in job.libraries:
        if not os.path.isfile(path):
            raise refusal("unreadable", "no such file; check the path", path)
    return _Run(job, load_settings()).check()


class _Run:
    def __init__(self, job: Job, settings: Settings) -> None:
        self._job, self._settings, self._selection = job, settings, job.selection(settings)
        self._files, self._workspace = LibraryFiles(), Workspace(settings, reader=job.reader)
        self._known = [*job.libraries, *settings.library]
        self._problems = settings.warnings()
        self._contents: dict[str, Content] = {}
        self._citing: list[Placed] = []

    def check(self) -> Outcome:
        job, extensions = self._job, {*languages.EXTENSIONS, *formats.EXTENSIONS}
        among = discovery.files_among(job.starts(), extensions, job.tracked)
        if job.only != "libraries":
            among = self._workspace.finder.with_code(among, job.starts(), job.tracked)
        among = {path: named for path, named in among.items() if not self._settings.excludes(path)}
        found = find_targets(among, self._files, self._known, job.only, self._workspace.finder)
        self._problems += found.failures
        for each in found.libraries:
            library = each.source_map.source if each.source_map else None
            self._contents[each.path] = Content(each.data, library)
        findings, checked = self._check_documents(found.documents)
        if job.only != "libraries":
            findings += filter_findings(_check_omissions(self._settings), self._selection)
        findings += self._check_libraries(found.libraries)
        shown = {os.path.relpath(p): os.path.normpath(p) for p in among if os.path.isabs(p)}
        findings = [f._replace(path=shown.get(f.path, f.path)) for f in dict.fromkeys(findings)]
        contents = {shown.get(path, path): content for path, content in self._contents.items()}
        ordered = sorted(findings, key=lambda finding: finding[:4])
        return Outcome(
            ordered, [*dict.fromkeys(self._problems)], contents, len(found.libraries), checked
        )

    def _check_documents(self, targets: Sequence[DocumentTarget]) -> tuple[list[Finding], int]:
        job = self._job
        if not targets:
            for rule in RULES.values():
                if rule.check_use and rule.name in ",".join(job.select):
                    message = f"{rule.name} needs documents; name them, or their folder, too"
                    self._problems.append(Problem("usage", "warning", message))
            return [], 0
        documents = Documents(self._files, job.libraries, job.reader, self._settings, job.selection)
        documents.check(targets, list(self._contents))
        self._citing = [each.placed for each in documents.resolved.values() if each.reading.cited()]
        for problem in documents.problems:
            if problem.rule == "pandoc":
                advice = "libraries alone need none: add --only libraries"
                problem = problem._replace(message=f"{problem.message}; {advice}")
            self._problems.append(problem)
        self._contents |= {p: Content(each.data) for p, each in documents.document_files.items()}
        unused = filter_findings(documents.check_use(self._selection), self._selection)
        return documents.findings + unused, documents.checked

    def _check_libraries(self, libraries: Sequence[OpenFile]) -> list[Finding]:
        for opened in libraries:
            self._join_parts(opened.path)
        found = self._files.lint(libraries, self._selection, self._settings.attachments)
        findings = self._drop_unprinted(filter_findings(found, self._selection))
        unknown = (each for each in libraries if not files.is_among(each.path, self._known))
        doubtful = {each.path for each in unknown if each.is_doubtful()}
        return [f._replace(edit=None) if f.path in doubtful else f for f in findings]

    def _join_parts(self, path: str) -> None:
        """Tells the library files which others make one library with this one."""
        for use in list_parts(self._workspace, path, [self._job.libraries]).uses:
            if path in use and use[1:]:
                self._files.join(use)
        for source, _ in find_users(self._workspace, path):
            if source and source.assembly and source.assembly.separate_libraries[1:]:
                self._files.keep_apart(source.assembly.separate_libraries)

    def _drop_unprinted(self, findings: list[Finding]) -> list[Finding]:
        """Leaves out the findings that the project's own tool makes harmless."""
        misread = {f.path for f in findings if f.rule == "misread-value"}
        for path in filter(self._is_for_tex_alone, misread):  # so that Pandoc never reads it
            findings = [f for f in findings if (f.path, f.rule) != (path, "misread-value")]
        for path in dict.fromkeys(f.path for f in findings if f.rule == "schema"):
            if self._workspace.finder.is_pruned(path) and not files.is_among(path, self._known):
                findings = [f for f in findings if (f.path, f.rule) != (path, "schema")]
                message = (
                    "has fields that are not valid CSL, which Manubot drops; -l FILE lists them"
                )
                self._problems.append(Problem("schema", "note", message, path))
        return findings

    def _is_for_tex_alone(self, path: str) -> bool:
        """Whether documents use the library, and BibTeX or biber prints all of them."""
        users = [each.printers for each in self._citing if files.is_among(path, each.libraries)]
        users += (printers for _, printers in find_users(self._workspace, path))
        return bool(users) and all(each.is_for_tex for printers in users for each in printers)


def _check_omissions(settings: Settings) -> Iterator[Finding]:
    """Yields the findings on `omit` in refman.yaml."""
    for problem in read_omissions(settings)[1]:
        if problem.file and problem.line:
            yield Finding(problem.file, problem.line, 1, problem.rule, problem.message, problem.key)


def lint_and_fix(job: Job) -> tuple[Outcome, list[Finding]]:
    """Lints, writes the fixes to the files, and lints again, for a few rounds at most.

    Returns the outcome of the last run, and the findings that were fixed.
    """
    done: list[Finding] = []
    refused: dict[str, Problem] = {}
    warnings: list[Problem] = []
    outcome = lint(job)
    for _ in range(_MOST_ROUNDS):
        by_path: dict[str, list[Finding]] = {}
        for finding in outcome.findings:
            if finding.edit and finding.path not in refused:
                by_path.setdefault(finding.path, []).append(finding)
        if not by_path:
            break
        for path, fixable in by_path.items():
            try:
                done += _fix(job, path, outcome.contents[path], fixable, warnings)
            except RefmanError as error:
                refused[path] = error.problems[0]
        outcome = lint(job)
    return outcome._replace(problems=[*outcome.problems, *warnings, *refused.values()]), done


def _fix(
    job: Job, path: str, content: Content, findings: Sequence[Finding], warnings: list[Problem]
) -> list[Finding]:
    """Writes the fixes to the file and returns the findings that were fixed.

    Adds any warning about the backup to `warnings`. Raises RefmanError if the fixes are unsafe.
    """
    chosen = fixing.drop_overlaps(findings)
    data = fixing.apply_fixes(path, content.data, chosen)
    if data is None:
        message = (
            "not fixed, as its encoding would change; convert it with `refman fmt --encoding NAME`"
        )
        raise refusal("encoding", message, path)
    if content.library and not fixing.reads_the_same(content.library, path, data):
        message = "not fixed, as a record would read differently; mend the findings by hand"
        raise refusal("output", message, path)
    settings = load_settings()
    Boundary(job.starts(), [*job.paths, *job.libraries, *settings.user_paths]).check(path)
    backup = safe_writes.rewrite(path, content.data, data, settings)
    provenance.note_tidying(path, content.data, data, settings)
    warnings += backups.check_location(backup)
    return chosen
