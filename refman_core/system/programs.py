"""Finding and asking other programs. None is ever taken from the working directory unasked.

The working directory may be a project that somebody else wrote. Windows and `shutil.which` look
there first, and so does any system for an empty entry or "." in PATH. So refman starts every
program by the full path that `find` gives. An entry such as ".venv/bin" is the user's own choice.
"""

import os
from collections.abc import Mapping, Sequence

_IS_WINDOWS = os.name == "nt"
_WINDOWS_EXTENSIONS = (".com", ".exe", ".bat", ".cmd")  # what it can start without a shell


def find(name: str, folder: str | None = None, is_windows: bool = _IS_WINDOWS) -> str | None:
    """Returns a program's full path, or None. Looks in `folder` if one is given, and else on PATH.

    A `name` that has a folder, such as "./pandoc", is the user's own choice, and is taken as it is.
    """
    names = [name]
    if is_windows and not name.lower().endswith(_WINDOWS_EXTENSIONS):
        names = [name + extension for extension in _WINDOWS_EXTENSIONS]
    if os.path.dirname(name):
        folder = ""
    folders = _folders_on_path(is_windows) if folder is None else [folder]
    for path in (os.path.join(each, name) for each in folders for name in names):
        if os.access(path, os.X_OK) and not os.path.isdir(path):
            return path if os.path.isabs(path) else os.path.join(os.getcwd(), path)
    return None


def ask(
    name: str,
    arguments: Sequence[str],
    data: bytes = b"",
    folder: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> bytes:
    """Runs a program in `folder` on `data`. Returns what it prints, or nothing if it cannot run."""
    import subprocess

    if not (program := find(name)):
        return b""
    try:
        return subprocess.run(
            [program, *arguments], input=data, capture_output=True, cwd=folder, env=environment
        ).stdout
    except (OSError, ValueError):
        return b""


def ask_git(
    folder: str,
    arguments: Sequence[str],
    data: bytes = b"",
    environment: Mapping[str, str] | None = None,
) -> bytes:
    """Like `ask`, for git."""
    # A clone can hold a folder that looks like a bare repository, whose settings name a program.
    return ask("git", ["-c", "safe.bareRepository=explicit", *arguments], data, folder, environment)


def _folders_on_path(is_windows: bool) -> list[str]:
    entries = os.environ.get("PATH", os.defpath).split(";" if is_windows else ":")
    folders = (each.strip('"') if is_windows else each for each in entries)
    return [each for each in folders if os.path.normpath(each) != os.curdir]
