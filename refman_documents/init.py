"""What `refman init` does for the project around the working directory."""

import glob
import os
from collections.abc import Sequence

import pandoc_refman
from refman_core.project.bookdown import Bookdown
from refman_core.project.configuration import join
from refman_core.project.projects import Projects
from refman_core.project.quarto import Quarto
from refman_core.project.settings import FILE_NAME, Settings
from refman_core.project.setup import Plan
from refman_core.system import files
from refman_core.system.problems import listing, refusal
from refman_documents.libraries import with_named_library
from refman_documents.neighbours import Neighbours


def plan_project(
    plan: Plan, given: Sequence[str], settings: Settings
) -> tuple[list[str], list[str]]:
    """Adds the changes that name the library and install the Quarto extension.

    `given` has the libraries named with -l. Returns the project's libraries, and notes on what is
    left to the user. Raises RefmanError if `given` is not the library that is named already.
    """
    projects, notes = Projects(), list[str]()
    project = projects.around(".")
    root = project.root if project else "."
    named = list(with_named_library(settings).library)
    for path in given:
        if not os.path.isfile(path):
            raise refusal("unreadable", "no such file; check the path", path)
        if named and not files.is_among(path, named):
            message = f"the project's library is {listing(named)}; change it where it is named"
            raise refusal("usage", message)
    libraries = named or list(given) or _choose_library(root, settings, notes)
    if isinstance(project, Quarto):
        plan.copy_extension(find_extension(), root)
        if libraries and not project.has_library():
            plan.add_setting(project.files[0], "bibliography", libraries)
        plan.add_quarto_filter(project.files[0])
        return libraries, notes
    if libraries and not named:
        plan.add_setting(settings.file or join(root, FILE_NAME), "library", libraries)
    if glob.glob("*.qmd"):
        plan.copy_extension(find_extension(), ".")
        notes.append("write `filters: [refman]` in the metadata of each Quarto document")
    elif isinstance(project, Bookdown) or glob.glob("*.[Rr]md"):
        option = "`pandoc_args: [--filter, pandoc-refman]`"
        notes.append(f"to cite by identifier or query, give each output format {option}")
    return libraries, notes


def find_extension() -> str:
    """Returns the folder of the Quarto extension: in the installed package, or else in a clone."""
    package = os.path.dirname(pandoc_refman.__file__)
    installed = os.path.join(package, "quarto_extension")
    return (
        installed
        if os.path.isdir(installed)
        else os.path.join(package, "..", "..", "_extensions", "refman")
    )


def _choose_library(root: str, settings: Settings, notes: list[str]) -> list[str]:
    found = Neighbours(settings, {}).nearest_libraries(root)
    if len(found) == 1:
        return found
    reason = (
        f"there are several libraries ({listing(found, 3)})" if found else "no library was found"
    )
    notes.append(f"{reason}; name the project's with `refman init -l FILE`")
    return []
