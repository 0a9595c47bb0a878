"""The file that a job is about, and the folder in which the commands would be run on it."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from refman_core.project.settings import FILE_NAME
from refman_core.system.text_file import decode, is_unsaved, read_bytes
from refman_lsp.text import Text

_AT_THE_TOP = (".git", "_quarto.yml", "_bookdown.yml", "myst.yml", "_toc.yml", "conf.py")


class Job(NamedTuple):
    """`path` starts from the working directory. `report` takes the share of work that is done."""

    path: str
    report: Callable[[float], None]


def find_root(path: str, folders: Sequence[str]) -> str:
    """Returns the working directory for a file, given the folders that the editor has open.

    That is the nearest folder with refman.yaml or of the editor. For a file outside those, it is
    the top of its project or repository, or else its own folder.
    """
    above = [str(folder) for folder in Path(path).parents if folder.is_dir()]
    opened = set(map(os.path.realpath, folders))
    for folder in above:
        if os.path.realpath(folder) in opened or os.path.isfile(os.path.join(folder, FILE_NAME)):
            return folder
    tops = (f for f in above if any(os.path.exists(os.path.join(f, n)) for n in _AT_THE_TOP))
    return next(tops, above[0])


def read_as_in_editor(path: str) -> Text:
    """Returns the text that the editor has, or would have on opening the file."""
    data = read_bytes(path)
    return Text(data.decode() if is_unsaved(path) else decode(path, data, True).text)
