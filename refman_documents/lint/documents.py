"""Checking documents against the libraries that their builds would use."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core.lint.library_files import LibraryFiles, explain_broken_records
from refman_core.lint.selection import Selection, filter_findings
from refman_core.project.configuration import read_front_matter
from refman_core.project.generated import Generated
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile, origin
from refman_core.syntax.positions import Finding
from refman_core.system.problems import Problem, RefmanError, apply_strictness, listing
from refman_core.system.text_file import read_bytes
from refman_documents.document_file import DocumentFile
from refman_documents.languages.language import Source
from refman_documents.lint import citations
from refman_documents.lint.targets import DocumentTarget
from refman_documents.workspace import Resolved, Workspace, surely_cites


class Documents:
    """The documents of one run of lint. Results collect in `findings` and `problems`.

    `checked` counts the documents whose citations were checked.
    """

    fixes_by_guess = False  # whether findings have fixes even if their library was only guessed

    def __init__(
        self,
        library_files: LibraryFiles,
        given: Sequence[str],
        reader: str | None,
        settings: Settings,
        selection_for: Callable[[Settings], Selection],
    ) -> None:
        """`given` has the libraries named with -l, which take the place of the documents' own."""
        self._library_files, self._settings = library_files, settings
        self._workspace = Workspace(settings, given, reader, library_files.source)
        self._loader = self._workspace.loader
        self._selection_for = selection_for
        self._cited: dict[LibraryFile, set[int]] = {}
        self._is_complete = True
        self.findings: list[Finding] = []
        self.problems: list[Problem] = []
        self.document_files: dict[str, DocumentFile] = {}
        self.resolved: dict[str, Resolved] = {}  # by path
        self.checked = 0

    def check(
        self, drafts: Sequence[DocumentTarget], linted: Sequence[str], others: Sequence[Source] = ()
    ) -> None:
        """Parses the documents and checks their citations and lists.

        `linted` names the libraries that this run also checks, whose faults are not repeated here.
        `others` are documents that are not checked, but may define labels for these.
        """
        files = [DocumentFile(draft.source, draft.data, self._loader) for draft in drafts]
        self.document_files = {each.path: each for each in files}
        self._loader.prepare({each.source: each.text for each in files})
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(self._try_parse, files))
        files = [each for each, is_parsed in zip(files, results, strict=True) if is_parsed]
        self._is_complete = all(results)
        self._workspace.open({each.source: each.document for each in files}, others)
        unchecked = []
        for document_file in files:
            source = document_file.source
            try:
                resolved = self._workspace.resolve(self._workspace.place(source))
            except RefmanError as error:
                self._note_failure(_find_naming_file(source), error)
                continue
            self.resolved[source.path], reading = resolved, resolved.reading
            if reading.catalog.files or source.is_named or surely_cites(reading):
                self._check_document(document_file, resolved, linted)
            elif reading.problems:
                unchecked.append(source.path)
            self.problems += apply_strictness(resolved.notes, strict=False)
            self.problems += map(_note_generated, resolved.placed.generated)
        self.problems += self._workspace.note_guesses()
        if unchecked:
            message = f"no library is named for {listing(unchecked, 3)}, so citations go unchecked"
            advice = "name one with -l FILE, or in refman.yaml"
            self.problems.append(Problem("no-library", "warning", f"{message}; {advice}"))
        self.problems = list(dict.fromkeys(self.problems))

    def _check_document(
        self, document_file: DocumentFile, resolved: Resolved, linted: Sequence[str]
    ) -> None:
        placed, reading = resolved.placed, resolved.reading
        self.checked += 1
        paths = (each.source.path for each in resolved.bibliographies if each.source)
        self._library_files.join(paths, any(p.program == "pandoc" for p in placed.printers))
        selection = self._selection_for(placed.settings)
        found = citations.check_citations(document_file, resolved, selection, linted, self._open)
        is_safe = self.fixes_by_guess or not placed.is_guess
        self.findings += [each if is_safe else each._replace(edit=None) for each in found]
        others = citations.check_lists(document_file, reading, linted)
        self.findings += filter_findings(
            [*others, *self._explain_broken_records(reading)], selection
        )
        self._note_cited(reading)
        for name in reading.unread:
            message = f"refman reads local files only, so keys that {name} may have go unchecked"
            self.problems.append(Problem("unreadable", "note", message, placed.source.path))

    def check_use(self, selection: Selection) -> Iterator[Finding]:
        """Yields the findings on uncited records, or none if a document could not be checked."""
        checks = [rule.check_use for rule in selection.rules() if rule.check_use]
        for source, cited in self._cited.items():
            if self._is_complete and (source_map := self._library_files.source_map_of(source)):
                for check in checks:
                    yield from check(source_map, cited)

    def _try_parse(self, document_file: DocumentFile) -> bool:
        try:
            return bool(document_file.document)
        except RefmanError as error:
            problem = error.problems[0]
        if problem.rule != "pandoc-input" or "Unknown input format" in problem.message:
            self.problems.append(problem)
            return False
        found = re.search(r"line (\d+),? column (\d+)", problem.message)
        line, column = (int(found[1]), int(found[2])) if found else (1, 1)
        finding = Finding(
            document_file.path, max(line, 1), max(column, 1), "syntax", problem.message
        )
        self.findings += filter_findings([finding], self._selection_for(self._settings))
        return False

    def _note_failure(self, path: str, error: RefmanError) -> None:
        """Records why a document could not be checked.

        A library that cannot be parsed gives findings. Anything else, such as a missing library, is
        a problem that stops the check.
        """
        self._is_complete = False
        problem = error.problems[0]
        if problem.rule in ("syntax", "format", "limit", "encoding") and problem.file:
            opened = self._library_files.open(problem.file)
            if opened.error is error:
                self.findings += opened.syntax_errors()
                return
        if problem.file and problem.rule == "unreadable":
            problem = problem._replace(
                message=f"its library {problem.file}: {problem.message}", file=None
            )
        self.problems.append(problem._replace(file=problem.file or path))

    def _explain_broken_records(self, reading: ResolvedDocument) -> Iterator[Finding]:
        """Yields findings for unreadable records that are cited or that a query may have missed."""
        missed = [problem for problem in reading.problems if problem.rule == "syntax"]
        for source in reading.catalog.files:
            keys = {
                p.key or None
                for p in (*reading.resolution.broken, *missed)
                if p.file == source.path
            }
            if keys and (source_map := self._library_files.source_map_of(source)):
                found = explain_broken_records(source_map)
                yield from (finding for finding in found if finding.key in keys)

    def _note_cited(self, reading: ResolvedDocument) -> None:
        for source in reading.catalog.files:
            self._cited.setdefault(source, set())
        for source, position in map(origin, [*reading.resolution.records, *reading.listed()]):
            self._cited[source].add(position)

    def _open(self, path: str) -> DocumentFile:
        if path not in self.document_files:
            self.document_files[path] = DocumentFile(Source(path), read_bytes(path), self._loader)
        return self.document_files[path]


def _find_naming_file(source: Source) -> str:
    """Returns the file to blame for a library that is missing, so that it is reported once."""
    main = source.main_path
    if source.project and "bibliography" not in read_front_matter(main):
        return source.project.files[0]
    return main


def _note_generated(library: Generated) -> Problem:
    message = f"{library.path} is not there until this file is built"
    advice = "the keys that it may hold go unchecked"
    return Problem("unreadable", "note", f"{message}, so {advice}", library.writer)
