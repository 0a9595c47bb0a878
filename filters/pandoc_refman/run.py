"""What a filter cannot see of Pandoc's command line. `refman pandoc` passes it on."""

import json
import os
from typing import NamedTuple

VARIABLE = "REFMAN_RUN"
# Where the filter leaves the document's own `bibliography` for restore.lua.
SAVED_BIBLIOGRAPHY = "refman_saved_bibliography"
LATEX = ("latex", "beamer")


class Run(NamedTuple):
    method: str | None = None  # "citeproc", "natbib" or "biblatex"; None where it is not known
    resource_path: tuple[str, ...] = (".",)
    output: str | None = None
    data_dir: str | None = None

    def encoded(self) -> str:
        return json.dumps(self)

    def paths(self) -> list[str]:
        """The options that make another Pandoc look where this one does."""
        data = [f"--data-dir={self.data_dir}"] if self.data_dir else []
        return [f"--resource-path={os.pathsep.join(self.resource_path)}", *data]


def current_run() -> Run:
    try:
        method, folders, *paths = json.loads(os.environ[VARIABLE])
        return Run(method, tuple(map(str, folders)), *paths)
    except (KeyError, ValueError, TypeError):
        return Run()


def method_of_parent() -> str | None:
    """The natbib or biblatex on Pandoc's command line, where the system shows that (Linux)."""
    try:
        with open(f"/proc/{os.getppid()}/cmdline", "rb") as stream:
            words = stream.read().split(b"\0")
    except OSError:
        return None
    return next((name for name in ("natbib", "biblatex") if f"--{name}".encode() in words), None)
