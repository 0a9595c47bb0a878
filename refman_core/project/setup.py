"""The changes that set a project up for refman. Nothing here writes a file."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.project import globs
from refman_core.project.configuration import as_list, dig, join, parse_yaml
from refman_core.syntax import yaml_edits
from refman_core.system import programs
from refman_core.system.problems import refusal
from refman_core.system.text_file import read_bytes

_LIBRARIES = r"bib|bibtex|biblatex|json|bibjson|ya?ml|ris|nbib|enw|ciw"
_DOCUMENTS = r"md|markdown|qmd|rmd|tex|rnw|typ|org|ipynb|rst|py[ix]?"
_FOR_LIBRARIES = {"files": rf"(?i)\.({_LIBRARIES})$", "require_serial": True}
_FOR_ALL = {"files": rf"(?i)\.({_DOCUMENTS}|{_LIBRARIES})$", "pass_filenames": False}
# As in .pre-commit-hooks.yaml, but for the refman that is installed.
HOOKS = [
    {"id": name, "name": name.replace("-", " "), "entry": entry, "language": "system"} | more
    for name, entry, more in (
        ("refman-fmt", "refman fmt", _FOR_LIBRARIES),
        ("refman-lint", "refman lint --only libraries", _FOR_LIBRARIES),
        ("refman-citations", "refman lint --only documents --tracked", _FOR_ALL),
    )
]
MERGE_DRIVER = {
    "merge.refman.name": "refman library merge",
    "merge.refman.driver": "refman merge %O %A %B",
}


class Change(NamedTuple):
    """One file's bytes before and after. `old` is None for a new file."""

    path: str
    old: bytes | None
    new: bytes
    summary: str


class Plan:
    """Collects the changes. Each method adds none if the project has what it would add.

    They raise RefmanError for a file that cannot be read, or changed safely.
    """

    def __init__(self) -> None:
        self.changes: list[Change] = []

    def add_setting(self, path: str, name: str, libraries: Sequence[str]) -> None:
        """Names the libraries in a YAML file, relative to that file."""
        names = [globs.relative(library, os.path.dirname(path)) for library in libraries]
        text = self._read(path)
        if name not in parse_yaml(text, path):
            value = names[0] if len(names) == 1 else names
            changed = yaml_edits.add_setting(text, path, name, value)
            self._put(path, changed, f"`{name}` names {', '.join(names)}")

    def add_quarto_filter(self, path: str) -> None:
        """Lists the extension under `filters` in _quarto.yml."""
        text = self._read(path)
        filters = as_list(parse_yaml(text, path).get("filters"))
        names = [str(dig(each, "path") or each).rpartition("/")[2] for each in filters]
        if "pandoc-refman" in names:
            message = "Quarto takes pandoc-refman for a file; write refman under `filters` instead"
            raise refusal("setting", message, path)
        if not {"refman", "refman.lua"}.intersection(names):
            self._put(
                path, yaml_edits.add_item(text, path, "filters", "refman"), "`filters` has refman"
            )

    def copy_extension(self, source: str, root: str) -> None:
        """Installs the Quarto extension from the folder `source`, or brings it up to date."""
        for name in sorted(os.listdir(source)):
            path = join(root, "_extensions", "refman", name)
            text = read_bytes(os.path.join(source, name)).decode().replace("\r\n", "\n")
            self._put(path, text, "the Quarto extension")

    def add_hooks(self, top: str) -> None:
        """Adds the pre-commit hooks to the repository whose top folder is `top`."""
        path = join(top, ".pre-commit-config.yaml")
        text = self._read(path)
        repositories = as_list(parse_yaml(text, path).get("repos"))
        ids = [
            str(dig(hook, "id")) for each in repositories for hook in as_list(dig(each, "hooks"))
        ]
        if not any(name.startswith("refman") for name in ids):
            changed = yaml_edits.add_item(text, path, "repos", {"repo": "local", "hooks": HOOKS})
            self._put(path, changed, "the hooks, which `pre-commit install` turns on")

    def add_merge_attributes(self, top: str, libraries: Sequence[str]) -> None:
        """Has git merge the libraries, and their files of removed records, with refman."""
        path, names = join(top, ".gitattributes"), []
        for library in libraries:
            name = globs.relative(library, top)
            is_set = name.startswith("../") or "merge: refman" in run_git(
                top, "check-attr", "merge", "--", name
            )
            names += [] if is_set else [name]
        text = self._read(path)
        lines = [
            f"/{name.replace(' ', '[[:space:]]')}{end} merge=refman\n"
            for name in names
            for end in ("", ".removed")
        ]
        if lines:
            gap = "\n" if text and not text.endswith("\n") else ""
            self._put(path, text + gap + "".join(lines), f"refman merges {', '.join(names)}")

    def _current(self, path: str) -> bytes | None:
        planned = [change.new for change in self.changes if change.path == path]
        return planned[-1] if planned else read_bytes(path) if os.path.exists(path) else None

    def _read(self, path: str) -> str:
        try:
            return (self._current(path) or b"").decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeError:
            raise refusal("encoding", "this is not UTF-8; convert it first", path) from None

    def _put(self, path: str, text: str, summary: str) -> None:
        old = self._current(path)
        text = text.replace("\n", "\r\n") if old and b"\r\n" in old else text
        new = text.encode("utf-8-sig" if old and old.startswith(b"\xef\xbb\xbf") else "utf-8")
        if new != old:
            self.changes.append(Change(path, old, new, summary))


def find_repository() -> str:
    """Returns the top folder of the git repository. Raises RefmanError if there is none."""
    if top := run_git(".", "rev-parse", "--show-toplevel"):
        return os.path.relpath(top)
    raise refusal("usage", "hooks and the merge driver need a git repository; run `git init` first")


def find_missing_git_settings() -> Iterator[tuple[str, str]]:
    """Yields the names and values of the merge driver's settings that git does not have."""
    return (
        (n, value) for n, value in MERGE_DRIVER.items() if not run_git(".", "config", "--get", n)
    )


def set_git_setting(name: str, value: str) -> None:
    """Sets it in this clone. Raises RefmanError if git does not."""
    run_git(".", "config", name, value)
    if run_git(".", "config", "--get", name) != value:
        raise refusal("output", f"git has not set {name}; run `git config {name} '{value}'`")


def run_git(folder: str, *arguments: str) -> str:
    """Returns what git prints, or "" if it fails or is not installed."""
    return os.fsdecode(programs.ask_git(folder, arguments)).strip()
