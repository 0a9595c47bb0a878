"""The library of a project as a whole, for the commands that are given no document."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from refman_core.editing.libraries import Parts
from refman_core.project import discovery
from refman_core.project.boundary import folders_in_project, holds_home
from refman_core.project.configuration import join
from refman_core.project.generated import find_generated
from refman_core.project.settings import Settings
from refman_core.system.files import is_among
from refman_core.system.problems import Problem, RefmanError, listing
from refman_documents import inheritance, languages
from refman_documents.finding import may_cite
from refman_documents.languages.language import Printer, Source
from refman_documents.workspace import Workspace

# Where a repository may keep its project.
_USUAL_FOLDERS = ("doc", "docs", "doc/source", "docs/source", "source", "book")

_Files = tuple[str, ...]


def with_project_library(
    settings: Settings, takes_any: bool = True
) -> tuple[Settings, list[Problem]]:
    """Returns the settings with the library of the documents here, if they name none, and notes.

    With `takes_any`, the only library nearby will do, although no document uses it.
    """
    if settings.library:
        return settings, []
    workspace = Workspace(settings)
    choices, notes = _find_named(workspace), list[Problem]()
    if not choices:
        choices, notes = _find_used(Workspace(settings))
    if len(choices) > 1:
        names = listing(sorted(", ".join(each) for each in choices), 3)
        message = f"the documents here use different libraries ({names}); choose one with -l"
        return settings, [Problem("no-library", "note", message)]
    if not choices and takes_any and not holds_home("."):
        nearest = workspace.neighbours.nearest_libraries(".")
        if len(nearest) == 1:
            note = Problem(
                "no-library", "note", f"no library is named, so refman took {nearest[0]}"
            )
            return _with_library(settings, {tuple(nearest)}), [note]
    return _with_library(settings, choices), notes


def with_named_library(settings: Settings) -> Settings:
    """As `with_project_library`, but only for one that the project's own files name."""
    return (
        settings if settings.library else _with_library(settings, _find_named(Workspace(settings)))
    )


def _with_library(settings: Settings, choices: set[_Files]) -> Settings:
    """A missing file is left out, and so is one that the build writes anew."""
    named = next(iter(choices)) if len(choices) == 1 else ()
    kept = [p for p in named if os.path.isfile(p) and "texmf-dist" not in p]  # TeX's own files
    kept = [path for path in kept if not find_generated(path, [os.path.dirname(path), "."])]
    return settings._replace(library=tuple(kept), inputs=(*settings.inputs, *named))


def find_parts(path: str, settings: Settings, known: Iterable[Sequence[str]] = ()) -> Parts:
    """Returns the files that make one library with this one, which may not exist yet.

    `known` has the files of further documents.
    """
    return list_parts(Workspace(settings), path, known)


def list_parts(workspace: Workspace, path: str, known: Iterable[Sequence[str]] = ()) -> Parts:
    """As `find_parts`, with a workspace that keeps what it has read for the next file."""
    settings = workspace.settings
    named = [(tuple(use), False) for use in (*known, settings.library)]
    for start in dict.fromkeys((".", os.path.dirname(path) or ".")):
        with suppress(RefmanError):  # a faulty settings file, which a build or lint reports
            if project := workspace.finder.projects.around(start):
                named.append((tuple(project.libraries(start)), False))
            for folder in folders_in_project(start):
                named += _list_uses(workspace, folder)
    names = {os.path.realpath(each): each for each in (*settings.library, path)}
    uses: dict[_Files, bool] = {}
    for files, is_linked in named:
        own = dict.fromkeys(names.setdefault(os.path.realpath(each), each) for each in files)
        use = tuple(each for each in own if each == path or os.path.isfile(each))
        uses[use] = uses.get(use) or is_linked
    with_path = sorted((use for use in uses if path in use), key=len, reverse=True)
    paths = list(dict.fromkeys(each for use in (*with_path, [path]) for each in use))
    return Parts(paths, list(uses), any(uses[use] and use[1:] for use in with_path))


def find_users(workspace: Workspace, path: str) -> Iterator[tuple[Source | None, list[Printer]]]:
    """Yields the documents nearby that name this library, and what prints each.

    None stands for a project's settings or a defaults file.
    """
    for start in dict.fromkeys((".", os.path.dirname(path) or ".")):
        with suppress(RefmanError):  # a faulty settings file, which a build or lint reports
            project = workspace.finder.projects.around(start)
            if project and is_among(path, project.libraries(start)):
                yield None, [Printer("pandoc")]
            for folder in folders_in_project(start):
                for libraries, source, printers in _list_users(workspace, folder):
                    if is_among(path, libraries):
                        yield source, printers


def _list_uses(workspace: Workspace, folder: str) -> Iterator[tuple[_Files, bool]]:
    """Yields the library that each file in the folder names, and whether TeX reads it."""
    for libraries, _, printers in _list_users(workspace, folder):
        yield libraries, all(each.is_for_tex for each in printers)


def _list_users(
    workspace: Workspace, folder: str
) -> Iterator[tuple[_Files, Source | None, list[Printer]]]:
    for defaults in workspace.finder.projects.defaults_in(folder):
        yield tuple(defaults.libraries(folder)), None, [Printer("pandoc")]
    for libraries, source, document in workspace.neighbours.directly_in(folder):
        if libraries and source and document:
            yield libraries, source, languages.of(source).find_printers(source, document["meta"])


def _find_named(workspace: Workspace) -> set[_Files]:
    """Returns the libraries that a new document in the working directory could take."""
    projects = workspace.finder.projects
    if (project := projects.around(".")) and (named := project.libraries(".")):
        return {tuple(named)}
    for folder in [".", project.root] if project else folders_in_project("."):
        if choices := {libraries for libraries, _ in _list_uses(workspace, folder)}:
            return choices
    inner = (projects.around(join(name)) for name in _USUAL_FOLDERS)
    return {tuple(each.libraries(each.root)) for each in inner if each} - {()}


def _find_used(workspace: Workspace) -> tuple[set[_Files], list[Problem]]:
    """Returns the library of each document in and below the working directory, and notes."""
    documents = {}
    if holds_home("."):  # which is no project, and may take minutes to search
        paths = discovery.files_directly_in(".", languages.EXTENSIONS)
    else:
        paths = discovery.files_in(".", languages.EXTENSIONS)
    for source in filter(may_cite, workspace.finder.find(dict.fromkeys(paths, False))):
        with suppress(RefmanError):
            documents[source] = inheritance.skim(source)
    workspace.open(documents)
    choices = set()
    for source in documents:
        with suppress(RefmanError):
            choices.add(tuple(workspace.place(source).libraries))
    return choices - {()}, list(workspace.note_guesses())
