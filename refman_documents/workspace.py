"""For any document: its library, its settings, what it cites, and what prints it.

Every command and the language server ask here, so they cannot disagree.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

from pandoc_refman.document import aliases, metadata
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import Document, Node, citations_of, data_of, members, text_of
from pandoc_refman.resolution.bibliographies import Bibliography, Opener, open_bibliographies
from pandoc_refman.resolution.resolved_document import ResolvedDocument, resolve_document
from refman_core import index
from refman_core.citations.requests import Request
from refman_core.project import discovery
from refman_core.project.boundary import Boundary
from refman_core.project.configuration import texts
from refman_core.project.generated import Generated
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile
from refman_core.system import files
from refman_core.system.problems import Problem, listing
from refman_core.system.text_file import STDIN
from refman_documents import inheritance, languages
from refman_documents.finding import SourceFinder
from refman_documents.includes import check_includes
from refman_documents.inheritance import LIBRARIES, is_shared
from refman_documents.languages.language import Printer, Source
from refman_documents.loading import Loader
from refman_documents.neighbours import Neighbour, Neighbours


class Placed(NamedTuple):
    """A document with the metadata that its build would give it. No library is opened yet."""

    source: Source
    document: Document
    settings: Settings
    libraries: list[str]  # a file that is missing is kept
    generated: list[Generated]  # the libraries that a build has yet to write
    lender: str | None = None  # the neighbour whose metadata the document takes
    is_guess: bool = False

    @property
    def printers(self) -> list[Printer]:
        """What formats the document's references, for each kind of output."""
        return languages.of(self.source).find_printers(self.source, self.document["meta"])


class Resolved(NamedTuple):
    """A document, resolved against its library."""

    placed: Placed
    bibliographies: list[Bibliography]
    reading: ResolvedDocument
    raised: dict[Request, list[Problem]]  # each citation's problems, for the document's own tool
    # Notes on the document, and an error wherever refman has not seen all of it.
    notes: list[Problem]


class Workspace:
    """The documents of one run of a command.

    A document's library is the first of: `given`, as by -l; its own; the setting's; its project's;
    that of a document beside or above it; and a guess. `flags` override each document's settings.
    """

    def __init__(
        self,
        settings: Settings,
        given: Sequence[str] = (),
        reader: str | None = None,
        opener: Opener | None = None,
        flags: Mapping[str, object] | None = None,
        outputs: Sequence[str] = (),
    ) -> None:
        self.settings, self._given, self._flags = settings, given, flags
        self.finder, self.loader = SourceFinder(settings, reader), Loader(reader, settings)
        self._opener, self._open_indexed = opener, cache(index.open_file)
        self._has_library = bool(given or settings.library)
        self._documents: dict[Source, Document] = {}
        self._others: Sequence[Source] = ()
        self._guessed: dict[str, list[str]] = {}
        self.neighbours = Neighbours(settings, self._documents, outputs)

    def open(self, documents: Mapping[Source, Document], others: Sequence[Source] = ()) -> None:
        """Takes the run's documents, once. `others` may define labels and aliases for them."""
        self._documents.update(documents)
        self._others = others

    def place(self, source: Source) -> Placed:
        """Chooses an open document's library. Raises RefmanError if a setting is wrong."""
        own = inheritance.inherit(source, self._documents[source], self._has_library)
        is_chapter = not (source.project or own["meta"].keys() & set(LIBRARIES))
        above = self.neighbours.find_above(source.path, self._can_lend) if is_chapter else []
        if len({each.libraries for each in above}) < 2 or self._has_library:
            placed = self._borrow(source, own, next(iter(above), None))
        else:
            placed = self._borrow(source, own, None)
        if placed.libraries or placed.generated:
            return placed
        return self._guess(placed, own, above)

    def resolve(self, placed: Placed) -> Resolved:
        """Raises RefmanError if the library cannot be read."""
        source, language = placed.source, languages.of(placed.source)
        bibliographies = self._open_libraries(placed)
        reading = self._read(placed, bibliographies)
        raised, answers = {}, reading.resolution.answers
        for request, problems in reading.resolution.raised.items():
            if request in answers or not self._needs_no_library(placed, request.id):
                raised[request] = language.review(source, request, answers.get(request), problems)
        notes = [
            *language.check(source, reading.resolution),
            *check_includes(source),
            *self._note_outranked(source, reading),
        ]
        return Resolved(placed, bibliographies, reading, raised, notes)

    def note_guesses(self) -> Iterator[Problem]:
        """Yields a note for each library that was guessed."""
        for library, documents in self._guessed.items():
            message = f"no library is named for {listing(documents, 3)}, so refman took {library}"
            advice = "if that is wrong, name yours in refman.yaml"
            yield Problem("no-library", "note", f"{message}; {advice}")

    def _can_lend(self, neighbour: Neighbour) -> bool:
        """If a setting names the library, a neighbour is still wanted for its queries and works."""
        if self._has_library and neighbour.document:
            return bool(neighbour.document["meta"].keys() & {"refman-queries", "references"})
        return bool(neighbour.libraries)

    def _borrow(self, source: Source, own: Document, lender: Neighbour | None) -> Placed:
        """Returns the document with what it lacks of the lender's metadata and of its siblings'."""
        meta: dict[str, Node] = {}
        if lender and lender.document:
            meta = {n: v for n, v in lender.document["meta"].items() if is_shared(n)}
            meta = {name: value for name, value in meta.items() if name not in LIBRARIES}
        if lender and not self._has_library:
            meta["bibliography"] = inheritance.as_metadata(list(lender.libraries))
        document = own | {"meta": meta | own["meta"]}
        document = self._with_aliases(self._share_with_siblings(source, document, own))
        path = lender.source.path if lender and lender.source else None
        generated: list[Generated] = []
        if not self._given:
            naming = source._replace(main=source.main or path)
            document, generated = inheritance.without_generated(naming, document)
        settings = metadata.settings_of(document, self._flags, Boundary([".", source.path]))
        named = self._given or inheritance.locate_libraries(source, document) or settings.library
        return Placed(source, document, settings, list(named), generated, path)

    def _share_with_siblings(self, source: Source, document: Document, own: Document) -> Document:
        """Files of one library that are checked together may be chapters, which Pandoc joins."""
        is_paper = own["meta"].keys() & set(LIBRARIES) and not source.is_named
        if is_paper or not self._shared:
            return document
        libraries = tuple(inheritance.locate_libraries(source, document))
        meta = self._shared.get((), {}) | self._shared.get(libraries, {})
        if self._has_library and not libraries:
            meta = {name: value for each in self._shared.values() for name, value in each.items()}
        return document | {"meta": meta | document["meta"]}

    @cached_property
    def _shared(self) -> dict[tuple[str, ...], dict[str, Node]]:
        """The metadata that the run's documents have for each other, by the library they name."""
        shared: dict[tuple[str, ...], dict[str, Node]] = {}
        for source, document in self._documents.items():
            meta = {n: v for n, v in document["meta"].items() if n in inheritance.FOR_SIBLINGS}
            if meta:
                libraries = tuple(inheritance.locate_libraries(source, document))
                shared.setdefault(libraries, {}).update(meta)
        return shared

    def _guess(self, placed: Placed, own: Document, above: list[Neighbour]) -> Placed:
        """`above` has the neighbours that name different libraries, if there are such."""
        source, reading = placed.source, self._read(placed, [])
        raised = (request for request, problems in reading.resolution.raised.items() if problems)
        cited = {each.id for each in raised if not self._needs_no_library(placed, each.id)}
        has_own_list = source.assembly and source.assembly.typed_keys
        if not (cited or reading.lists) or has_own_list or source.path in ("-", STDIN):
            return placed
        path = source.main_path
        found = (
            self.neighbours.choose(above, cited) if above else self.neighbours.guess(path, cited)
        )
        if not found:
            return placed
        if found.source and not (above or source.project):
            return self._borrow(source, own, found)
        if not (
            source.is_named or surely_cites(reading) or self.neighbours.count_known(found, cited)
        ):
            return placed
        self._guessed.setdefault(", ".join(found.libraries), []).append(source.path)
        return self._borrow(source, own, found)._replace(is_guess=True)

    def _open_libraries(self, placed: Placed) -> list[Bibliography]:
        """Looks in the current folder, in the document's and, for .bib files, where TeX looks."""
        opener = self._opener or partial(self._open_file, placed.settings.cache_dir)
        if self._given:
            return [Bibliography(path, opener(path)) for path in self._given]
        folders = inheritance.folders_of(placed.source)
        names = map(text_of, members(placed.document["meta"].get("bibliography")))
        found = (discovery.library_for_tex(n, folders) for n in names if n.endswith(".bib"))
        folders += [os.path.dirname(path) for path in found if path and os.path.isabs(path)]
        run = Run("citeproc", folders)
        return open_bibliographies(placed.document, placed.settings, run, "", opener)[0]

    def _open_file(self, cache_dir: str | None, path: str) -> LibraryFile:
        return self._open_indexed(os.path.normpath(path), cache_dir)

    def _read(self, placed: Placed, bibliographies: Sequence[Bibliography]) -> ResolvedDocument:
        source = placed.source
        has_siblings = source.is_named and sum(each.is_named for each in self._documents) > 1
        is_part = bool(placed.lender or source.project or source.main or has_siblings)
        path = STDIN if source.path == "-" else source.path
        return resolve_document(placed.document, bibliographies, placed.settings, path, is_part)

    def _needs_no_library(self, placed: Placed, citation_id: str) -> bool:
        source, language = placed.source, languages.of(placed.source)
        is_label = not source.assembly and self._definitions.get(citation_id, "") is None
        may_come = any(library.may_hold(citation_id) for library in placed.generated)
        return is_label or may_come or language.resolves(source, citation_id)

    @cached_property
    def _definitions(self) -> dict[str, str | None]:
        """See `Language.find_definitions`."""
        sources = [*self._others, *self._documents]
        found: dict[str, str | None] = {}
        for language in dict.fromkeys(map(languages.of, sources)):
            found |= language.find_definitions([s for s in sources if languages.of(s) is language])
        return found

    def _with_aliases(self, document: Document) -> Document:
        if not (known := {name: target for name, target in self._definitions.items() if target}):
            return document
        own = document["meta"].get(aliases.METADATA)
        known |= data_of(own, True) if own and own["t"] == "MetaMap" else {}
        meta = document["meta"] | {aliases.METADATA: inheritance.as_metadata(known)}
        return document | {"meta": meta}

    def _note_outranked(self, source: Source, reading: ResolvedDocument) -> Iterator[Problem]:
        """Says so if the setting has taken the place of another library that the project names."""
        if source.project and self.settings.library and not self._given:
            named = texts(source.project.metadata(source.main_path).get("bibliography"))
            used = [each.path for each in reading.catalog.files]
            if others := [p for p in named if os.path.isfile(p) and not files.is_among(p, used)]:
                message = (
                    f"a build reads {listing(others, 3)}, but refman took the `library` setting"
                )
                advice = "remove the setting, or make the two agree"
                yield Problem("no-library", "note", f"{message}; {advice}", source.project.files[0])


def surely_cites(reading: ResolvedDocument) -> bool:
    """Whether the document has a list, or a citation in brackets or in TeX.

    A bare @name is not enough, because it may be a user's name.
    """
    if reading.lists or any(request.place == "tex" for request in reading.scan.requests):
        return True
    citations = (each for site in reading.scan.sites for each in citations_of(site.cite))
    return any(citation.mode != "AuthorInText" for citation in citations)


def skim(settings: Settings, sources: Iterable[Source], opener: Opener | None = None) -> Workspace:
    """Returns a workspace of these documents, read without Pandoc. Raises RefmanError."""
    workspace = Workspace(settings, opener=opener)
    workspace.open({source: inheritance.skim(source) for source in sources})
    return workspace
