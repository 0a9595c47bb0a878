"""What the filter knows of Pandoc's command line: `refman pandoc` tells it, or Linux shows it."""

import json
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from refman_core.project.boundary import Boundary, find_marked_root

VARIABLE = "REFMAN_RUN"
# Where the filter leaves the document's own `bibliography` for restore.lua.
SAVED_BIBLIOGRAPHY = "refman_saved_bibliography"
# Where the Quarto extension leaves what it knows of the render.
QUARTO = "refman_quarto"
LATEX = ("latex", "beamer")
# Pandoc's cite methods besides citeproc. Its template has a variable of each name too.
LATEX_PACKAGES = frozenset({"natbib", "biblatex"})


class Run(NamedTuple):
    # What `refman pandoc` has arranged: "natbib", "biblatex", or "citeproc" and then restore.lua.
    method: str | None = None
    resource_path: Sequence[str] = (".",)
    output: str | None = None
    data_dir: str | None = None
    cite_method: str | None = None  # Pandoc's option of that name; None where it is not known
    # For the bare filter and LaTeX: only citeproc follows, and the template is Pandoc's own.
    is_for_citeproc_alone: bool = False
    libraries: Sequence[str] = ()  # those given with -l
    tex_inputs: Sequence[str] = ()  # the document's LaTeX files
    marks_forms: bool = False  # Pandoc has read build/forms.tex before them
    split_level: int = 1  # the deepest level of heading at which an EPUB starts a new file
    is_fragment: bool = False  # the command line surely does not ask for a template
    inputs: Sequence[str] = ()  # the document's files
    user_paths: Sequence[str] = ()  # those given as in -M refman-output=PATH

    def boundary(self) -> Boundary:
        """Returns where the document's metadata may have refman write."""
        inputs = list(filter(os.path.isfile, self.inputs))
        # A file that is in no project, such as a temporary one, counts as the working directory's.
        starts = inputs if any(map(find_marked_root, inputs)) else [*inputs, "."]
        return Boundary(starts, self.user_paths)

    def paths(self) -> list[str]:
        """Returns the options that give another Pandoc this run's resource path and data folder."""
        data = [f"--data-dir={self.data_dir}"] if self.data_dir else []
        return [f"--resource-path={os.pathsep.join(self.resource_path)}", *data]


def read_wrapper_run() -> Run | None:
    """Returns the Run that `refman pandoc` has passed on, or None for the bare filter."""
    try:
        method, folders, *more = json.loads(os.environ[VARIABLE])
        return Run(method, tuple(map(str, folders)), *more)
    except (KeyError, ValueError, TypeError):
        return None


_PRINTS_METADATA = re.compile(r"markdown|commonmark|gfm|typst$|json$|native$|xml$|.*\.lua$")


def prints_metadata(target: str) -> bool:
    """Whether the output format `target` may print the metadata, `bibliography` included."""
    return bool(_PRINTS_METADATA.match(target))
