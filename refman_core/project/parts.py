"""The files that make one library together with a given file."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from refman_core.project import discovery
from refman_core.project.projects import Projects
from refman_core.project.settings import Settings
from refman_core.system.problems import RefmanError


class Parts(NamedTuple):
    """The files that the settings, or any document nearby, name together with one file."""

    paths: Sequence[str]  # in the order in which they are read
    uses: Sequence[Sequence[str]] = ()  # the files that each document, or the settings, name
    are_linked: bool = False  # a LaTeX document names them, so each may use what another defines

    def serves(self, file: str, other: str) -> bool:
        """Whether whatever reads the file `other` also reads `file`."""
        return all(file in use for use in self.uses if other in use)


def find_parts(path: str, settings: Settings, known: Iterable[Sequence[str]] = ()) -> Parts:
    """Returns the parts of the library to which the file belongs, though it may not exist yet.

    `known` has the files of further documents.
    """
    for_latex = list(discovery.latex_libraries_near(path))
    named = [*known, settings.library]
    projects = Projects()
    for folder in dict.fromkeys((".", os.path.dirname(path) or ".")):
        with suppress(RefmanError):  # a faulty settings file, which a build or lint reports
            for_latex += projects.latex_libraries_around(folder)
            named += projects.pandoc_libraries_around(folder)
    names = {os.path.realpath(each): each for each in (*settings.library, path)}

    def name_files(use: Sequence[str]) -> list[str]:
        own = (names.setdefault(os.path.realpath(each), each) for each in use)
        return list(dict.fromkeys(each for each in own if each == path or os.path.isfile(each)))

    for_latex, uses = list(map(name_files, for_latex)), list(map(name_files, (*for_latex, *named)))
    with_path = sorted((use for use in uses if path in use), key=len, reverse=True)
    paths = list(dict.fromkeys(each for use in (*with_path, [path]) for each in use))
    return Parts(paths, uses, any(path in use and use[1:] for use in for_latex))
