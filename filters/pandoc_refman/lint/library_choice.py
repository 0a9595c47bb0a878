"""Which library lint checks each document against."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from pandoc_refman.document import metadata
from pandoc_refman.document.tree import Document
from pandoc_refman.lint.citations import surely_cites
from pandoc_refman.lint.document_file import DocumentFile
from pandoc_refman.lint.targets import find_metadata_sources
from pandoc_refman.resolution.resolved_document import ResolvedDocument, resolve_document
from pandoc_refman.sources.chapters import find_metadata_source
from pandoc_refman.sources.extraction import find_bibliographies
from pandoc_refman.sources.finding import SourceFinder
from pandoc_refman.sources.guessing import NearestLibraries
from pandoc_refman.sources.inheritance import Definitions, inherit, is_shared, without_generated
from pandoc_refman.sources.loading import Loader
from pandoc_refman.sources.source import Source
from refman_core.lint.library_files import LibraryFiles
from refman_core.project.configuration import texts
from refman_core.project.generated import Generated
from refman_core.project.settings import Settings
from refman_core.system import files as paths
from refman_core.system.problems import Problem, RefmanError, listing
from refman_core.system.text_file import STDIN


class Resolved(NamedTuple):
    """A document, resolved against the library that was chosen for it."""

    reading: ResolvedDocument
    settings: Settings
    generated: list[Generated]  # the libraries that a build has yet to write
    lender: str | None  # the neighbour whose metadata the document takes
    is_guess: bool = False


class LibraryChoice:
    """Chooses by rank: -l, the document, the setting, the project, a neighbour, and last a guess.

    `given` has the libraries named with -l. `loader` parses the neighbours, in the place of Pandoc.
    """

    def __init__(
        self,
        files: Sequence[DocumentFile],
        definitions: Definitions,
        library_files: LibraryFiles,
        given: Sequence[str],
        settings: Settings,
        loader: Loader | None = None,
    ) -> None:
        self._definitions, self._library_files = definitions, library_files
        self._given, self._settings = given, settings
        self._has_library = bool(given or settings.library)
        self._documents = {each.path: each.document for each in files}
        self._lenders = {each.path: each.document for each in files if not each.source.project}
        self._lenders |= self._parse_neighbours(loader or Loader(None, settings))
        self._nearest = NearestLibraries(library_files, settings)
        self._guessed: dict[str, list[str]] = {}
        self._notes: list[Problem] = []

    def resolve(self, source: Source) -> Resolved:
        """Raises RefmanError if the library cannot be read, or a setting is wrong."""
        document = inherit(source, self._documents[source.path], self._has_library)
        lender = None
        if not (source.project or "bibliography" in document["meta"]):
            lender = find_metadata_source(source.path, self._lenders, self._has_library)
        document = self._definitions.with_aliases(self._borrow(document, lender))
        generated: list[Generated] = []
        if not self._given:
            document, generated = without_generated(
                source._replace(main=source.main or lender), document
            )
        settings = metadata.settings_of(document)

        def resolve_against(libraries: Sequence[str]) -> ResolvedDocument:
            folders = [os.path.dirname(each) for each in (lender or source.path, source.path)]
            opener = self._library_files.source
            named = find_bibliographies(document, settings, libraries, folders, opener)
            paths = (each.source.path for each in named if each.source)
            self._library_files.join(paths, source.markup in ("pandoc", "quarto"))
            is_part = bool(lender or source.project or source.main)
            return resolve_document(document, named, settings, source.path, is_part)

        reading = resolve_against(self._given)
        self._notes += [*map(_note_generated, generated), *self._note_outranked(source, reading)]
        self._notes += _note_capitals(source, reading) if source.latex else ()
        if not (reading.catalog.files or reading.unread or generated) and (
            guess := self._guess(source, reading)
        ):
            guessed = resolve_against([guess])
            if source.is_named or surely_cites(reading) or guessed.resolution.answers:
                self._guessed.setdefault(guess, []).append(source.path)
                return Resolved(guessed, settings, generated, lender, is_guess=True)
        return Resolved(reading, settings, generated, lender)

    def notes(self) -> Iterator[Problem]:
        """Yields what the user should know of the choices so far."""
        yield from dict.fromkeys(self._notes)
        for library, documents in self._guessed.items():
            message = f"no library is named for {listing(documents, 3)}, so lint took {library}"
            yield Problem(
                "no-library", "note", f"{message}; if that is wrong, name yours in refman.yaml"
            )

    def _borrow(self, document: Document, lender: str | None) -> Document:
        if not lender:
            return document
        lent = {n: value for n, value in self._lenders[lender]["meta"].items() if is_shared(n)}
        for name in ("bibliography", "refman-library") if self._has_library else ():
            lent.pop(name, None)
        return document | {"meta": lent | document["meta"]}

    def _guess(self, source: Source, reading: ResolvedDocument) -> str | None:
        """Returns the nearest library, if the document needs one and there is no other."""
        is_known = self._definitions.known_to(source)
        is_needed = reading.lists or any(
            said and not is_known(request.id) for request, said in reading.resolution.raised.items()
        )
        if not is_needed or source.path == STDIN or (source.latex and source.latex.typed_keys):
            return None
        found = self._nearest.around(os.path.dirname(source.main or source.path))
        return found[0] if len(found) == 1 else None

    def _note_outranked(self, source: Source, reading: ResolvedDocument) -> Iterator[Problem]:
        """Says so if the setting has taken the place of another library that the project names."""
        if source.project and self._settings.library and not self._given:
            named = texts(source.project.metadata(source.main or source.path).get("bibliography"))
            used = [each.path for each in reading.catalog.files]
            if others := [p for p in named if os.path.isfile(p) and not paths.is_among(p, used)]:
                message = f"a build reads {listing(others, 3)}, but lint took the `library` setting"
                advice = "remove the setting, or make the two agree"
                yield Problem("no-library", "note", f"{message}; {advice}", source.project.files[0])

    def _parse_neighbours(self, loader: Loader) -> dict[str, Document]:
        """Parses the documents outside the run that may name the library for a chapter in it."""
        needy = [
            p for p, d in self._lenders.items() if p != STDIN and "bibliography" not in d["meta"]
        ]
        finder, found = SourceFinder(self._settings, None), {}
        for source, data in find_metadata_sources(needy, self._documents, finder):
            with suppress(RefmanError):
                found[source.path] = DocumentFile(source, data, loader).document
        return found


def _note_capitals(source: Source, reading: ResolvedDocument) -> Iterator[Problem]:
    for request, answer in reading.resolution.answers.items():
        key = answer.keys[0]
        if key != request.id and key.lower() == request.id.lower() and not answer.by_former_key:
            message = f"{request.id} is {key} to BibTeX, but not to biber or Pandoc; write {key}"
            yield Problem("unknown-key", "note", message, source.path)


def _note_generated(library: Generated) -> Problem:
    message = f"{library.path} is not there until this file is built"
    advice = "the keys that it may hold go unchecked"
    return Problem("unreadable", "note", f"{message}, so {advice}", library.writer)
