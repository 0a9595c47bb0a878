"""The one way to find the project that a file belongs to."""

import os
from functools import cache

from refman_core.project import bookdown, defaults_files, manubot, quarto, sphinx
from refman_core.project.boundary import folders_above, folders_in_project
from refman_core.project.project import Project

_KINDS = (quarto, bookdown, sphinx, manubot)


class Projects:
    """Finds projects, and reads each one's files once.

    Its methods raise RefmanError if a project's settings file is not valid YAML.
    """

    def __init__(self) -> None:
        self.around = cache(self._find_around)
        self.defaults_in = cache(defaults_files.find)

    def of(self, path: str) -> Project | None:
        """Returns the project in whose folder the file is, or else its defaults file's, or None."""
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

    def _find_around(self, folder: str) -> Project | None:
        folder, *above = folders_above(folder)
        own = next(filter(None, (kind.find(folder) for kind in _KINDS)), None)
        return own or (self.around(above[0]) if above else None)
