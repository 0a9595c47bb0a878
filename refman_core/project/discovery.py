"""Searching a project's folders, and TeX's, for files."""

import os
from collections.abc import Collection, Sequence

from refman_core.system import programs

# Like hidden folders and virtual environments, these hold nothing that the author wrote.
_PASSED_OVER = ("node_modules", "__pycache__", "refman-cited")


def files_among(
    paths: Sequence[str], extensions: Collection[str], tracked: bool = False
) -> dict[str, bool]:
    """Returns the files among `paths`, and those that `files_in` finds in the folders there.

    Each file is listed once. Its value is True if it was first met by name, and False if in a
    folder.
    """
    found: dict[str, tuple[str, bool]] = {}
    for path in paths:
        is_folder = os.path.isdir(path)
        for file in files_in(path, extensions, tracked) if is_folder else [path]:
            found.setdefault(os.path.realpath(file), (file, not is_folder))
    return dict(found.values())


def files_in(folder: str, extensions: Collection[str], tracked: bool = False) -> list[str]:
    """Returns the files in a folder and below it that have these extensions, in a stable order.

    `extensions` are in lower case, with the dot. Hidden files, virtual environments and files that
    git ignores are left out. With `tracked`, so are files that have not been added to git.
    """
    return without_ignored(folder, walk(folder, extensions), tracked)


def walk(folder: str, extensions: Collection[str]) -> list[str]:
    """As `files_in`, without asking git."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if _is_searched(parent, name))
        paths = (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))
        found += [
            os.path.normpath(path)
            for path in paths
            if os.path.splitext(path)[1].lower() in extensions and os.path.isfile(path)
        ]
    return found


def without_ignored(folder: str, found: Sequence[str], tracked: bool = False) -> list[str]:
    """Returns those of the files that git does not ignore or, with `tracked`, that it has."""
    inside = {os.path.relpath(path, folder).replace(os.sep, "/"): path for path in found}
    if tracked:
        unknown = _run_git(folder, "ls-files", "--others", "--exclude-standard", "-z")
        inside = {name: path for name, path in inside.items() if name not in unknown}
    ignored = (
        _run_git(folder, "check-ignore", "--stdin", "-z", names=[".", *inside]) if found else set()
    )
    # If git ignores the folder itself, the user who named it wants all of its files.
    return [path for name, path in inside.items() if name not in ignored or "." in ignored]


def files_near(path: str, extensions: Collection[str]) -> list[str]:
    """Returns the files with these extensions in a file's folder and the folders above it.

    The search goes up as far as the working directory.
    """
    folders = [os.path.dirname(os.path.relpath(path)) or "."]
    while folders[-1] != "." and not folders[-1].startswith(".."):
        folders.append(os.path.dirname(folders[-1]) or ".")
    return [path for folder in folders for path in files_directly_in(folder, extensions)]


def files_directly_in(folder: str, extensions: Collection[str]) -> list[str]:
    """Returns a folder's own files with these extensions, or none if it cannot be read."""
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    paths = (os.path.normpath(os.path.join(folder, name)) for name in names)
    return [p for p in paths if p.lower().endswith(tuple(extensions)) and os.path.isfile(p)]


def folders_in(folder: str) -> list[str]:
    """Returns a folder's own folders that `files_in` would search."""
    names = next(os.walk(folder), (folder, [], []))[1]
    paths = (os.path.join(folder, name) for name in sorted(names) if _is_searched(folder, name))
    return list(map(os.path.normpath, paths))


def library_for_tex(name: str, folders: Sequence[str]) -> str | None:
    """Returns the path of a .bib file that a LaTeX document names, or None if it is not found.

    Looks in `folders`, and then where BibTeX finds installed files such as IEEEabrv.bib.
    """
    name = name if name.endswith(".bib") else f"{name}.bib"
    if found := next(filter(os.path.isfile, (os.path.join(f, name) for f in folders)), None):
        return found
    return os.fsdecode(programs.ask("kpsewhich", ["--", name]).strip()) or None


def _is_searched(parent: str, name: str) -> bool:
    is_environment = os.path.exists(os.path.join(parent, name, "pyvenv.cfg"))
    return not (name.startswith(".") or name in _PASSED_OVER or is_environment)


def _run_git(folder: str, *arguments: str, names: Sequence[str] = ()) -> set[str]:
    """Runs git with `names` as input, and returns the paths it prints, or none if it cannot run."""
    # Inside a hook, git's own variables hold paths from the top of the repository.
    environment = {name: value for name, value in os.environ.items() if name != "GIT_DIR"}
    if "GIT_INDEX_FILE" in environment:
        environment["GIT_INDEX_FILE"] = os.path.abspath(environment["GIT_INDEX_FILE"])
    said = programs.ask_git(folder, arguments, b"\0".join(map(os.fsencode, names)), environment)
    return set(map(os.fsdecode, said.split(b"\0")))
