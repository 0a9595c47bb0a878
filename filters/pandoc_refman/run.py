"""What a filter cannot see of Pandoc's command line. `refman pandoc` passes it on."""

import json
import os
from typing import NamedTuple

VARIABLE = "REFMAN_RUN"
# Where the filter leaves the document's own `bibliography` for restore.lua.
SAVED_BIBLIOGRAPHY = "refman_saved_bibliography"


class Run(NamedTuple):
    method: str | None = None  # "citeproc", "natbib" or "biblatex"; None where it is not known
    resource_path: tuple[str, ...] = (".",)
    output: str | None = None

    def encoded(self) -> str:
        return json.dumps(self)


def current_run() -> Run:
    try:
        method, folders, output = json.loads(os.environ[VARIABLE])
        return Run(method, tuple(map(str, folders)), output)
    except (KeyError, ValueError, TypeError):
        return Run()
