"""Searching a project's folders for files."""

import os
import subprocess
from collections.abc import Collection

# With hidden folders and virtual environments, these hold nothing that the author wrote.
_PASSED_OVER = ("node_modules", "__pycache__", "refman-cited")


def files_in(folder: str, extensions: Collection[str]) -> list[str]:
    """In a stable order, less what git ignores."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if _is_searched(parent, name))
        paths = (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))
        found += [
            os.path.normpath(path)
            for path in paths
            if os.path.splitext(path)[1].lower() in extensions and os.path.isfile(path)
        ]
    inside = {os.path.relpath(path, folder).replace(os.sep, "/"): path for path in found}
    ignored = _ignored(folder, [".", *inside]) if found else set()
    # A folder that is named although git ignores it is wanted whole.
    return [path for name, path in inside.items() if name not in ignored or "." in ignored]


def _is_searched(parent: str, name: str) -> bool:
    is_environment = os.path.exists(os.path.join(parent, name, "pyvenv.cfg"))
    return not (name.startswith(".") or name in _PASSED_OVER or is_environment)


def _ignored(folder: str, names: list[str]) -> set[str]:
    # Inside a hook, git's own variables hold paths from the top of the repository.
    environment = {n: v for n, v in os.environ.items() if n not in ("GIT_DIR", "GIT_INDEX_FILE")}
    try:
        said = subprocess.run(
            ["git", "check-ignore", "--stdin", "-z"],
            input=b"\0".join(map(os.fsencode, names)),
            capture_output=True,
            cwd=folder,
            env=environment,
        ).stdout
    except OSError:
        return set()
    return set(map(os.fsdecode, said.split(b"\0")))
