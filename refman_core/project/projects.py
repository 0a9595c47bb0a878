"""The one way to find the project that a file belongs to."""

import os
import re
from contextlib import suppress
from functools import cache

from refman_core.project import bookdown, defaults_files, discovery, manubot, quarto, sphinx
from refman_core.project.boundary import folders_above, folders_in_project, holds_home
from refman_core.project.configuration import first_file
from refman_core.project.project import Project
from refman_core.system.problems import RefmanError

_KINDS = (quarto, bookdown, sphinx, manubot)
_MANUAL = re.compile(r"(?i)doc|sphinx|book|manual|guide|site")  # in the name of a folder
_LEAST_REACH = 5  # folders up from a module, where no repository says where to stop


class Projects:
    """Finds projects, and reads each one's files once.

    Its methods raise RefmanError if a project's settings file is not valid YAML.
    """

    def __init__(self) -> None:
        self.around = cache(self._find_around)
        self.defaults_in = cache(defaults_files.find)
        self._met: list[sphinx.Sphinx] = []  # which may be far from their code
        self._manuals_in = cache(self._find_manuals_in)

    def of(self, path: str) -> Project | None:
        """Returns the project in whose folder the file is, or else its defaults file's, or None."""
        if sphinx.is_code(path):
            for manual in (*self.manuals_near(os.path.dirname(path)), *self._met):
                if manual.code and manual.code.has(path):
                    return manual
        if project := self.around(os.path.dirname(path)):
            return project
        for folder in folders_in_project(os.path.dirname(path)):
            fitting = [each for each in self.defaults_in(folder) if each.builds(path)]
            fitting = [each for each in fitting if each.inputs] or fitting
            if fitting and all(
                f.libraries(folder) == fitting[0].libraries(folder) for f in fitting
            ):
                return fitting[0]
        return None

    def manuals_near(self, folder: str) -> list[sphinx.Sphinx]:
        """Returns the Sphinx projects that may document the folder's code, the nearest first."""
        above = folders_above(folder)
        if not os.path.exists(os.path.join(above[-1], ".git")):
            above = above[: max(len(folders_in_project(folder)), _LEAST_REACH)]
        return [each for f in above if not holds_home(f) for each in self._manuals_in(f)]

    def _find_manuals_in(self, folder: str) -> list[sphinx.Sphinx]:
        """Looks in the folder itself, in its folders, and in those of a folder such as docs."""
        inner = discovery.folders_in(folder)
        manuals = [each for each in inner if _MANUAL.search(os.path.basename(each))]
        inner += [each for manual in manuals for each in discovery.folders_in(manual)]
        found = []
        for each in (folder, *inner):
            with suppress(RefmanError):  # which is reported with the project's pages
                if first_file(each, "conf.py", "_config.yml"):
                    found.append(self.around(each))
        return [each for each in found if isinstance(each, sphinx.Sphinx)]

    def _find_around(self, folder: str) -> Project | None:
        folder, *above = folders_above(folder)
        own = next(filter(None, (kind.find(folder) for kind in _KINDS)), None)
        if isinstance(own, sphinx.Sphinx):
            self._met.append(own)
        return own or (self.around(above[0]) if above else None)
