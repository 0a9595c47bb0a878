"""The one way to find the project that a file belongs to, and a project's libraries."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from refman_core.project import bookdown, defaults_files, manubot, quarto, sphinx
from refman_core.project.boundary import folders_above
from refman_core.project.configuration import join, read_front_matter, read_yaml, texts, with_paths
from refman_core.project.discovery import files_directly_in
from refman_core.project.generated import find_generated
from refman_core.project.latex import LATEX, LatexDocument, read_typeset
from refman_core.project.project import Project
from refman_core.project.settings import FILE_NAME, Settings
from refman_core.system.problems import RefmanError

_KINDS = (quarto, bookdown, sphinx, manubot)
# Where a repository may keep its project.
_USUAL_FOLDERS = ("doc", "docs", "doc/source", "docs/source", "source", "book")
_WITH_METADATA = (".md", ".qmd", ".rmd", ".markdown", ".ipynb", ".yml", ".yaml")
_MOST_METADATA_BYTES = 100_000
# A chapter's root file is looked for this many folders up, even outside the project.
_LEAST_REACH = 2


def folders_in_project(folder: str) -> list[str]:
    """Like `folders_above`, but ends at the top of what is surely the author's project.

    That is the folder with refman.yaml or .git, or else the working directory.
    """
    above = folders_above(folder)
    for at, each in enumerate(above):
        if any(os.path.exists(os.path.join(each, name)) for name in (FILE_NAME, ".git")):
            return above[: at + 1]
    return above[: above.index(".") + 1] if "." in above else above[:1]


class Projects:
    """Finds projects, and reads each one's files once.

    Its methods raise RefmanError if a project's settings file is not valid YAML.
    """

    def __init__(self) -> None:
        self.around = cache(self._find_around)
        self._defaults_in, self._roots_in = cache(defaults_files.find), cache(self._find_roots)
        self._read = cache(read_typeset)
        self.latex_from = cache(lambda root: LatexDocument(root, self._read))

    def of(self, path: str) -> Project | None:
        """Returns the project in whose folder the file is, or else its defaults file's, or None."""
        if project := self.around(os.path.dirname(path)):
            return project
        for folder in folders_in_project(os.path.dirname(path)):
            fitting = [each for each in self._defaults_in(folder) if each.builds(path)]
            fitting = [each for each in fitting if each.inputs] or fitting
            if fitting and all(
                f.libraries(folder) == fitting[0].libraries(folder) for f in fitting
            ):
                return fitting[0]
        return None

    def latex_roots_near(self, path: str) -> list[LatexDocument]:
        """Returns the whole LaTeX documents whose root files are beside or above a file."""
        folder = os.path.dirname(path)
        reach = max(len(folders_in_project(folder)), _LEAST_REACH + 1)
        return [root for each in folders_above(folder)[:reach] for root in self._roots_in(each)]

    def libraries_in(self, folder: str) -> list[str]:
        """Returns the libraries that the project around a folder names, or none if in doubt."""
        project = self.around(folder)
        if project and (named := project.libraries(folder)):
            return named
        for each in [folder, project.root] if project else folders_in_project(folder):
            for_latex = (root.libraries for root in self._roots_in(each))
            uses = (*for_latex, *self._name_pandoc_libraries(each))
            if choices := {tuple(paths) for paths in uses if paths}:
                return list(choices.pop()) if len(choices) == 1 else []
        inner = (self.around(join(folder, name)) for name in _USUAL_FOLDERS)
        choices = {tuple(p.libraries(p.root)) for p in inner if p} - {()}
        return list(choices.pop()) if len(choices) == 1 else []

    def latex_libraries_around(self, folder: str) -> Iterator[list[str]]:
        """Yields the libraries of each LaTeX document in the folder, or above it in its project."""
        for each in folders_in_project(folder):
            yield from (root.libraries for root in self._roots_in(each))

    def pandoc_libraries_around(self, folder: str) -> Iterator[list[str]]:
        """As `latex_libraries_around`, for the other documents and for the project itself."""
        if project := self.around(folder):
            yield project.libraries(folder)
        for each in folders_in_project(folder):
            yield from self._name_pandoc_libraries(each)

    def _find_around(self, folder: str) -> Project | None:
        folder, *above = folders_above(folder)
        own = next(filter(None, (kind.find(folder) for kind in _KINDS)), None)
        return own or (self.around(above[0]) if above else None)

    def _find_roots(self, folder: str) -> list[LatexDocument]:
        documents = [self.latex_from(join(path)) for path in files_directly_in(folder, LATEX)]
        return [each for each in documents if each.is_whole]

    def _name_pandoc_libraries(self, folder: str) -> Iterator[list[str]]:
        """Yields the libraries of each document, defaults file and metadata file in the folder."""
        yield from (each.libraries(folder) for each in self._defaults_in(folder))
        for path in map(join, files_directly_in(folder, _WITH_METADATA)):
            with suppress(RefmanError, OSError):
                if not path.endswith("ml"):
                    data = read_front_matter(path)
                elif os.path.getsize(path) < _MOST_METADATA_BYTES:
                    data = read_yaml(path)
                else:
                    continue
                paths = texts(with_paths(data, folder).get("bibliography"))
                yield [each for each in paths if "${" not in each]


def with_project_library(settings: Settings) -> Settings:
    """Returns the settings, with the working directory's project's library if they name none.

    A library that is missing is left out, and so is one that the build writes, as a change to it
    would not last.
    """
    if settings.library:
        return settings
    named = Projects().libraries_in(".")
    kept = [p for p in named if "://" not in p and not find_generated(p, [os.path.dirname(p), "."])]
    # TeX's own files, such as IEEEabrv.bib, are not the author's.
    kept = [path for path in kept if "texmf-dist" not in path and os.path.isfile(path)]
    return settings._replace(library=tuple(kept), inputs=(*settings.inputs, *named))
