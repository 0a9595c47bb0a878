"""Checking documents against the libraries that their builds would use."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from pandoc_refman.document import metadata
from pandoc_refman.document.tree import Document
from pandoc_refman.lint import citations
from pandoc_refman.lint.document_file import DocumentFile
from pandoc_refman.lint.targets import DocumentTarget, find_metadata_sources
from pandoc_refman.resolution.resolved_document import ResolvedDocument, resolve_document
from pandoc_refman.sources.chapters import find_metadata_source
from pandoc_refman.sources.extraction import find_bibliographies, is_shared
from pandoc_refman.sources.loading import find_example_labels
from refman_core.lint import libraries
from refman_core.lint.library_files import LibraryFiles
from refman_core.lint.selection import Selection, filter_findings
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import LibraryFile, origin
from refman_core.syntax.positions import Finding
from refman_core.system.problems import Problem, RefmanError, listing
from refman_core.system.text_file import STDIN, read_bytes


class Documents:
    """The documents of one run of lint. Results collect in `findings` and `problems`.

    `checked` counts the documents whose citations were checked.
    """

    def __init__(
        self,
        library_files: LibraryFiles,
        given: Sequence[str],
        reader: str | None,
        selection_for: Callable[[Settings], Selection],
    ) -> None:
        """`given` has the libraries named with -l, which take the place of the documents' own."""
        self._library_files, self._given, self._reader = library_files, given, reader
        self._selection_for = selection_for
        self._cited: dict[LibraryFile, set[int]] = {}
        self._is_complete = True
        self.findings: list[Finding] = []
        self.problems: list[Problem] = []
        self.document_files: dict[str, DocumentFile] = {}
        self.checked = 0

    def check(self, drafts: Sequence[DocumentTarget], linted: Sequence[str]) -> None:
        """Parses the documents and checks their citations and lists.

        `linted` names the libraries that this run also checks, whose faults are not repeated here.
        """
        self.document_files = {d.path: DocumentFile(d.path, d.data, self._reader) for d in drafts}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(self._try_parse, self.document_files.values()))
        drafts = [draft for draft, is_parsed in zip(drafts, results, strict=True) if is_parsed]
        self._is_complete = all(results)
        parsed = {draft.path: self.document_files[draft.path].document for draft in drafts}
        parsed |= self._parse_neighbours(parsed)
        has_library = bool(self._given or load_settings().library)
        labels, unchecked = find_example_labels(draft.path for draft in drafts), []
        for draft in drafts:
            lender = find_metadata_source(draft.path, parsed, has_library)
            try:
                reading, selection = self._read(draft.path, parsed, lender, has_library)
            except RefmanError as error:
                self._note_failure(draft.path, error)
                continue
            if not (reading.catalog.files or draft.is_named or citations.surely_cites(reading)):
                unchecked += [draft.path] if reading.problems else []
                continue
            self.checked += 1
            document_file = self.document_files[draft.path]
            self.findings += citations.check_citations(
                document_file, reading, selection, linted, labels, self._open
            )
            self.findings += filter_findings(self._explain_broken_records(reading), selection)
            self._note_cited(reading)
            for name in reading.unread:
                message = (
                    f"refman reads local files only, so keys that {name} may have go unchecked"
                )
                self.problems.append(Problem("unreadable", "note", message, draft.path))
        if unchecked:
            message = f"no library is named for {listing(unchecked, 3)}, so citations go unchecked"
            advice = "name one with -l FILE, or in refman.yaml"
            self.problems.append(Problem("no-library", "warning", f"{message}; {advice}"))

    def check_use(self, selection: Selection) -> Iterator[Finding]:
        """Yields the findings on uncited records, or none if a document could not be checked."""
        checks = [rule.check_use for rule in selection.rules() if rule.check_use]
        for source, cited in self._cited.items() if self._is_complete else ():
            if source_map := self._library_files.source_map_of(source):
                for check in checks:
                    yield from check(source_map, cited)

    def _parse_neighbours(self, parsed: dict[str, Document]) -> dict[str, Document]:
        """Parses the documents outside the run that may name the library for a chapter in it."""
        needy = [
            path for path in parsed if path != STDIN and "bibliography" not in parsed[path]["meta"]
        ]
        found = {}
        for draft in find_metadata_sources(needy, known=self.document_files):
            with suppress(RefmanError):
                found[draft.path] = DocumentFile(draft.path, draft.data, None).document
        return found

    def _try_parse(self, document_file: DocumentFile) -> bool:
        try:
            return bool(document_file.document)
        except RefmanError as error:
            problem = error.problems[0]
        if problem.rule != "pandoc-input" or "Unknown input format" in problem.message:
            advice = "; libraries alone need none: add --only libraries" * (
                problem.rule == "pandoc"
            )
            self.problems.append(problem._replace(message=problem.message + advice))
            return False
        found = re.search(r"line (\d+),? column (\d+)", problem.message)
        line, column = (int(found[1]), int(found[2])) if found else (1, 1)
        finding = Finding(
            document_file.path, max(line, 1), max(column, 1), "syntax", problem.message
        )
        self.findings += filter_findings([finding], self._selection_for(load_settings()))
        return False

    def _read(
        self, path: str, parsed: dict[str, Document], lender: str | None, has_library: bool
    ) -> tuple[ResolvedDocument, Selection]:
        document = parsed[path]
        if lender:
            lent = {
                name: value for name, value in parsed[lender]["meta"].items() if is_shared(name)
            }
            for name in ("bibliography", "refman-library") if has_library else ():
                lent.pop(name, None)
            document = document | {"meta": lent | document["meta"]}
        settings = metadata.settings_of(document)
        folders = [os.path.dirname(each) for each in (lender or path, path)]
        named = find_bibliographies(
            document, settings, self._given, folders, self._library_files.source
        )
        self._library_files.join(each.source.path for each in named if each.source)
        return resolve_document(document, named, settings, path, bool(lender)), self._selection_for(
            settings
        )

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
                found = libraries.explain_broken_records(source_map)
                yield from (finding for finding in found if finding.key in keys)

    def _note_cited(self, reading: ResolvedDocument) -> None:
        for source in reading.catalog.files:
            self._cited.setdefault(source, set())
        for source, position in map(origin, [*reading.resolution.records, *reading.listed()]):
            self._cited[source].add(position)

    def _open(self, path: str) -> DocumentFile:
        if path not in self.document_files:
            self.document_files[path] = DocumentFile(path, read_bytes(path), self._reader)
        return self.document_files[path]
