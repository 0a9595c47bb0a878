"""Searching a project's folders, and TeX's, for files."""

import os
import subprocess
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from refman_core.syntax import tex
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text

# With hidden folders and virtual environments, these hold nothing that the author wrote.
_PASSED_OVER = ("node_modules", "__pycache__", "refman-cited")


def files_among(
    paths: Sequence[str], extensions: Collection[str], tracked: bool = False
) -> dict[str, bool]:
    """Each file that the paths name or hold, once, and whether it was named."""
    found: dict[str, tuple[str, bool]] = {}
    for path in paths:
        is_folder = os.path.isdir(path)
        for file in files_in(path, extensions, tracked) if is_folder else [path]:
            found.setdefault(os.path.realpath(file), (file, not is_folder))
    return dict(found.values())


def files_in(folder: str, extensions: Collection[str], tracked: bool = False) -> list[str]:
    """In a stable order, less what git ignores. `tracked` leaves out all that git does not know."""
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
    if tracked:
        unknown = _git(folder, "ls-files", "--others", "--exclude-standard", "-z")
        inside = {name: path for name, path in inside.items() if name not in unknown}
    ignored = (
        _git(folder, "check-ignore", "--stdin", "-z", names=[".", *inside]) if found else set()
    )
    # A folder that is named although git ignores it is wanted whole.
    return [path for name, path in inside.items() if name not in ignored or "." in ignored]


def files_near(path: str, extensions: Collection[str]) -> list[str]:
    """Those in a file's folder and in the ones above it, up to the working directory."""
    folders = [os.path.dirname(os.path.relpath(path)) or "."]
    while folders[-1] != "." and not folders[-1].startswith(".."):
        folders.append(os.path.dirname(folders[-1]) or ".")
    found = []
    for folder in folders:
        with suppress(OSError):
            paths = (os.path.normpath(os.path.join(folder, n)) for n in sorted(os.listdir(folder)))
            found += [
                p for p in paths if p.lower().endswith(tuple(extensions)) and os.path.isfile(p)
            ]
    return found


def latex_libraries_near(path: str) -> Iterator[list[str]]:
    """For each LaTeX document near a file, the library files that it names and that are there."""
    for document in files_near(path, [".tex"]):
        with suppress(RefmanError):
            names = tex.libraries_named(read_text(document).text)
            folders = (os.path.dirname(document), ".")
            if len(names) > 1:
                yield [found for name in names if (found := library_for_tex(name, folders))]


def library_for_tex(name: str, folders: Sequence[str]) -> str | None:
    """In one of the folders, or else where BibTeX would find it, as it does IEEEabrv.bib."""
    name = name if name.endswith(".bib") else f"{name}.bib"
    if found := next(filter(os.path.isfile, (os.path.join(f, name) for f in folders)), None):
        return found
    try:
        said = subprocess.run(["kpsewhich", "--", name], capture_output=True).stdout
    except (OSError, ValueError):
        return None
    return os.fsdecode(said.strip()) or None


def _is_searched(parent: str, name: str) -> bool:
    is_environment = os.path.exists(os.path.join(parent, name, "pyvenv.cfg"))
    return not (name.startswith(".") or name in _PASSED_OVER or is_environment)


def _git(folder: str, *arguments: str, names: Sequence[str] = ()) -> set[str]:
    # Inside a hook, git's own variables hold paths from the top of the repository.
    environment = {name: value for name, value in os.environ.items() if name != "GIT_DIR"}
    if "GIT_INDEX_FILE" in environment:
        environment["GIT_INDEX_FILE"] = os.path.abspath(environment["GIT_INDEX_FILE"])
    try:
        said = subprocess.run(
            ["git", *arguments],
            input=b"\0".join(map(os.fsencode, names)),
            capture_output=True,
            cwd=folder,
            env=environment,
        ).stdout
    except OSError:
        return set()
    return set(map(os.fsdecode, said.split(b"\0")))
