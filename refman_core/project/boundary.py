"""Where a project ends, and the rule that its own files cannot make refman write beyond that."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.system.problems import Problem, RefmanError

ALLOW_VARIABLE = "REFMAN_ALLOW_WRITE"
PATHS_TO_WRITE = ("output", "cache-dir", "backup-dir")  # the settings that say where to write
# Outside git, a project's top folder has one of these.
_AT_THE_TOP = ("refman.yaml", "_quarto.yml", "_quarto.yaml", "_bookdown.yml", "_bookdown.yaml")


class Boundary(NamedTuple):
    """Where a command may write: in the projects of `starts`, and at the paths that the user named.

    A path counts by where its symbolic links lead. git's own folder is no part of a project.
    """

    starts: Sequence[str] = (".",)  # files or folders
    named: Sequence[str] = ()

    def check(self, path: str) -> None:
        """Raises RefmanError if the path is out of bounds."""
        if problem := self.find_refusal(path):
            raise RefmanError(problem)

    def find_refusal(self, path: str) -> Problem | None:
        """Returns the error for a path that is out of bounds, or for a folder with such a link."""
        allowed = [*self.named, *filter(None, os.environ.get(ALLOW_VARIABLE, "").split(os.pathsep))]
        if any(_is_within(path, each) for each in allowed):
            return None
        allowed += dict.fromkeys(map(find_root, self.starts))
        for each in _walk_links(path):
            if not any(_is_within(each, folder) for folder in allowed):
                return _refuse(each)
        return None


def _refuse(path: str) -> Problem:
    import shlex

    real = os.path.realpath(path)
    where = "is" if real == os.path.abspath(path) else f"leads to {real}, which is"
    message = f"this {where} outside the project, so refman does not write it"
    advice = f"to allow it, set {ALLOW_VARIABLE}={shlex.quote(real)} in the environment"
    return Problem("output", "error", f"{message}; {advice}", path)


def _walk_links(path: str) -> Iterator[str]:
    """Yields the path and, if it is a folder, the symbolic links below it."""
    yield path
    folders, seen = [path], set()
    while folders:
        folder = os.path.realpath(folders.pop())
        if folder in seen or not os.path.isdir(folder) or not os.access(folder, os.R_OK):
            continue
        seen.add(folder)
        with os.scandir(folder) as entries:
            for entry in entries:
                if entry.is_symlink():
                    yield entry.path
                if os.path.isdir(entry):
                    folders.append(entry.path)


def _is_within(path: str, folder: str) -> bool:
    real, top = (os.path.normcase(os.path.realpath(each)) for each in (path, folder))
    if real != top and not real.startswith(os.path.join(top, "")):
        return False
    # Windows ignores a name's last dots and spaces, and it and macOS ignore case.
    return ".git" not in (name.lower().rstrip(". ") for name in real[len(top) :].split(os.sep))


def find_root(path: str) -> str:
    """Returns the top folder of the project that a file or folder belongs to.

    Where nothing marks the top, that is the working directory, or the path's own folder if it lies
    elsewhere.
    """
    above = folders_above(_folder_of(path))
    return find_marked_root(path) or ("." if "." in above else above[0])


def find_git_root(folder: str) -> str | None:
    """Returns the top of the git work tree that has the folder, or None if there is none."""
    top = folders_above(folder)[-1]
    return top if _has(top, ".git") else None


def find_marked_root(path: str) -> str | None:
    """Returns the top of the git work tree, or else the nearest folder with project settings."""
    above = folders_above(_folder_of(path))
    if _has(above[-1], ".git"):
        return above[-1]
    return next((f for f in above if _has(f, *_AT_THE_TOP) and not holds_home(f)), None)


def is_users_own(settings_file: str) -> bool:
    """Whether a refman.yaml stands above the project, so that it did not come with it."""
    folder = _folder_of(settings_file)
    return holds_home(folder) or bool(find_git_root(".") and not find_git_root(folder))


def folders_above(folder: str) -> list[str]:
    """Returns the folder and those above it, up to the top of its git repository if it has one."""
    found = [os.path.abspath(folder or ".")]
    while not _has(found[-1], ".git"):
        if (parent := os.path.dirname(found[-1])) == found[-1]:
            break
        found.append(parent)
    return [_relative(each) for each in found]


def folders_in_project(folder: str) -> list[str]:
    """Like `folders_above`, but ends at the top of what is surely the author's project.

    That is the folder with refman.yaml or .git, or else the working directory.
    """
    above = folders_above(folder)
    for at, each in enumerate(above):
        if _has(each, "refman.yaml", ".git"):
            return above[: at + 1]
    return above[: above.index(".") + 1] if "." in above else above[:1]


def _relative(folder: str) -> str:
    try:
        return os.path.relpath(folder)
    except ValueError:  # on another of Windows's drives
        return folder


def _folder_of(path: str) -> str:
    return path if os.path.isdir(path) else os.path.dirname(path)


def _has(folder: str, *names: str) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in names)


def holds_home(folder: str) -> bool:
    """Whether this is the user's home folder, or one above it."""
    return _is_within(os.path.expanduser("~"), folder or ".")
