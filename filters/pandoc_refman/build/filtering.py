"""The filter's work on one document."""

from functools import partial
from typing import NamedTuple

from pandoc_refman.build.command_line import read_parent_run
from pandoc_refman.build.subsets import SubsetWriter
from pandoc_refman.document import metadata
from pandoc_refman.document.invocation import LATEX, LATEX_PACKAGES, Run, read_wrapper_run
from pandoc_refman.document.tree import Document
from pandoc_refman.resolution.bibliographies import (
    Bibliography,
    MissingLibraryError,
    open_bibliographies,
)
from pandoc_refman.resolution.resolved_document import (
    ResolvedDocument,
    find_missed,
    resolve_document,
    rewrite,
)
from refman_core import index
from refman_core.citations.requests import as_citation
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile
from refman_core.system.files import check_output
from refman_core.system.problems import (
    Problem,
    RefmanError,
    apply_strictness,
    listing,
    raise_if_errors,
)


class _Resolved(NamedTuple):
    bibliographies: list[Bibliography]
    reading: ResolvedDocument
    problems: list[Problem]
    is_late: bool  # citeproc has run already


class Filter:
    """The filter's steps for one document.

    `resolve` and `apply` change the document in place and return its warnings and notes. If there
    is an error, they raise RefmanError with all the problems, which stops the build.
    """

    def __init__(self, target: str, run: Run | None = None) -> None:
        """`target` is Pandoc's output format. Without `run`, the filter finds out what it can."""
        self._target, self._run = target, run or read_wrapper_run() or read_parent_run(target)
        self.writes_output = True  # the file that the setting `output` names
        self.reading: ResolvedDocument | None = None  # what `apply` has resolved
        self._opened: dict[str, LibraryFile] = {}  # as a pipe can be read only once
        self.has_changed_blocks = False  # or else only the metadata has changed

    def open_libraries(self, document: Document) -> None:
        """Reads the settings and opens the library, so that a fault in either shows early."""
        self._open(document, self._settings_of(document))

    def resolve(self, document: Document) -> list[Problem]:
        """Puts real keys in the citations. Makes no lists and writes no files of cited works."""
        resolved = self._resolve(document, self._settings_of(document))
        return resolved.problems if resolved else []

    def apply(self, document: Document) -> list[Problem]:
        """Resolves the citations, makes the lists, and hands Pandoc the cited works."""
        settings = self._settings_of(document)
        settings = settings if self.writes_output else settings._replace(output=None)
        is_for_package = self._target in LATEX and self._run.cite_method in LATEX_PACKAGES
        if self._run.marks_forms or (settings.latex_forms and not is_for_package):
            from pandoc_refman.document import latex_forms

            latex_forms.convert_commands(document)
            self.has_changed_blocks = True
        if not (resolved := self._resolve(document, settings)):
            return []
        bibliographies, reading, problems, is_late = resolved
        self.reading = reading
        if reading.omitted:
            metadata.omit_from_references(document, reading.omitted)
        make_subsets = partial(SubsetWriter, document, reading, self._target)
        writer, is_handed_over = make_subsets(settings, self._run), is_late
        try:
            if reading.lists or reading.scan.has_forms() or settings.backrefs:
                from pandoc_refman.lists.building import Lists

                lists = Lists(document, reading, settings, self._run, self._target, make_subsets)
                lists.insert(bibliographies)
                self.has_changed_blocks = True
                problems += apply_strictness(lists.problems, settings.strict)
                is_handed_over = is_late or lists.formats_citations
            if not is_handed_over:
                writer.point_at_subsets(bibliographies)
        except RefmanError as error:
            raise RefmanError(*problems, *error.problems) from None
        return raise_if_errors(problems + writer.problems)

    def _settings_of(self, document: Document) -> Settings:
        return metadata.settings_of(document, boundary=self._run.boundary())

    def _open(
        self, document: Document, settings: Settings
    ) -> tuple[list[Bibliography], list[Problem]] | None:
        """Returns the document's bibliographies and the problems with them.

        Returns None if a library is missing and citeproc, which runs next, will report that.
        """

        def open_file(path: str) -> LibraryFile:
            if path not in self._opened:
                self._opened[path] = index.open_file(path, settings.cache_dir)
            return self._opened[path]

        try:
            return open_bibliographies(document, settings, self._run, self._target, open_file)
        except MissingLibraryError as error:
            if error.problems[0].file in self._run.libraries:
                raise
            return None

    def _resolve(self, document: Document, settings: Settings) -> _Resolved | None:
        if not (opened := self._open(document, settings)):
            return None
        bibliographies, problems = opened
        if output := self._run.output:
            check_output(
                output, [*settings.inputs, *(n.source.path for n in bibliographies if n.source)]
            )
        reading = resolve_document(document, bibliographies, settings)
        problems += [*settings.warnings(), *reading.problems]
        sites, answers = reading.scan.sites, reading.resolution.answers
        if settings.latex_forms:
            from pandoc_refman.document import latex_forms

            problems += latex_forms.check_dropped(self._run)
        if is_late := reading.scan.follows_citeproc():
            missed = [name for s in sites for name in find_missed(s, answers)]
            problems += _check_order(missed, reading, settings)
        if reading.omitted and reading.unread:
            message = f"the setting `omit` does not reach the works in {listing(reading.unread)}"
            problems.append(Problem("bad-omit", "warning", f"{message}; use a local file"))
        problems = apply_strictness(problems, settings.strict) + reading.resolution.broken
        raise_if_errors(problems)
        if not is_late:
            self.has_changed_blocks |= rewrite(sites, answers)
            unresolved = {r.id for r in reading.scan.requests if r not in answers}
            had_aliases = reading.aliases.remove_definitions(document, unresolved)
            had_names = metadata.hide_citations_in_settings(document)
            in_nocite = any(r.place == "nocite" and a.from_query for r, a in answers.items())
            if had_aliases or had_names or in_nocite:  # each of which Pandoc has counted as a note
                from pandoc_refman.document.notes import number_notes

                number_notes(document, self._target, self._run, reading.cited_keys())
                self.has_changed_blocks = True
        return _Resolved(bibliographies, reading, problems, is_late)


def _check_order(missed: list[str], reading: ResolvedDocument, settings: Settings) -> list[Problem]:
    """Returns the errors of a build in which citeproc ran first, and missed some ids."""
    ids = listing(list(dict.fromkeys(map(as_citation, missed))), 3) if missed else ""
    losses = {
        f"could not resolve {ids}": missed,
        "made no citation forms": reading.scan.has_forms(),
        "made no back-references": settings.backrefs,
        "left no fields out": reading.omitted,
    }
    advice = "put the filter before --citeproc; in a defaults file, list both under `filters`"
    return [
        Problem("filter-order", "error", f"citeproc ran before refman and {loss}; {advice}")
        for loss, applies in losses.items()
        if applies
    ]
