"""Finding and reading Pandoc's defaults files, with the files that they include, as Pandoc does."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from refman_core.system import pandoc
from refman_core.system.problems import RefmanError

if TYPE_CHECKING:
    from refman_core.syntax.yaml_nodes import Node

# From this version, a name is tried as it is and then with .yaml, whatever its extension.
_ANY_EXTENSION_SINCE = (3, 10, 1)
# From this version, variables are expanded on the way to the files of a `defaults` field.
_EXPANDS_NAMES_SINCE = (3, 9)
_MOST_NESTING = 50
_TRUE = ("y", "Y", "yes", "Yes", "YES", "on", "On", "ON", "true", "True", "TRUE")


class Defaults:
    """A defaults file as it was read. `fields` and `values` are empty if it was not parsed."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.is_faulty = False  # missing, or not what Pandoc takes
        self.piped: bytes | None = None  # all that a pipe held, which Pandoc can no longer read
        self.fields: dict[str, Node] = {}
        self.values: dict[str, Any] = {}
        self.included: list[Defaults] = []  # the files of its `defaults` field
        self.own_folder = os.path.dirname(os.path.realpath(path))

    def folder(self) -> str:
        """Returns the folder that ${.} stands for in every field but `defaults`.

        Pandoc takes the folder of the file that it read last, which may be an included one.
        """
        return self.included[-1].folder() if self.included else self.own_folder

    def in_order(self) -> Iterator["Defaults"]:
        """Yields the included files and then this one, in the order in which they apply."""
        for file in self.included:
            yield from file.in_order()
        yield self

    def filter_fields(self) -> list[str]:
        """Returns the names of the fields that add a filter."""
        fields = ["filters"] if "filters" in self.fields else []
        citeproc: Any = self.fields.get("citeproc")
        if citeproc and citeproc.value in _TRUE and not citeproc.style:
            fields.append("citeproc")
        return fields

    def needs_copy(self, drops_filters: bool) -> bool:
        """Whether this file or an included one is a pipe or, with `drops_filters`, has filters."""
        is_changed = self.piped is not None or (drops_filters and bool(self.filter_fields()))
        return is_changed or any(file.needs_copy(drops_filters) for file in self.included)


class DefaultsReader(NamedTuple):
    """Reads defaults files for the Pandoc of `version`."""

    version: Callable[[], tuple[int, ...]] = lambda: _ANY_EXTENSION_SINCE
    folders: Sequence[str] = ("",)  # where names are looked for, before Pandoc's own folder
    reads_pipes: bool = False
    only_with: bytes = b""  # a file without this pattern is not parsed, which saves loading PyYAML

    def find(self, name: str, data_dir: str | None) -> str:
        """Returns the path of the file that `--defaults NAME` means, or ""."""

        def first_of(*names: str) -> str:
            paths = [os.path.join(folder, each) for folder in self.folders for each in names]
            if found := next(filter(pandoc.is_file, paths), None):
                return found
            folder = os.path.join(data_dir or pandoc.data_folder(), "defaults")
            return next(filter(pandoc.is_file, (os.path.join(folder, n) for n in names)), "")

        old = first_of(name if "." in os.path.basename(name) else f"{name}.yaml")
        new = first_of(name, f"{name}.yaml")
        return old if old == new or self.version() < _ANY_EXTENSION_SINCE else new

    def read(self, path: str, including: Sequence[str] = ()) -> Defaults:
        """Returns the file, which may be faulty. `including` has the files that led to it."""
        file = Defaults(path)
        try:
            is_circle = os.path.realpath(path) in map(os.path.realpath, including)
            if is_circle or len(including) > _MOST_NESTING:
                raise ValueError("the files include each other")
            self._parse(file)
            file.included = [self.read(p, (*including, path)) for p in self._find_included(file)]
        except (OSError, ValueError, RefmanError):
            file.is_faulty = True
        return file

    def _parse(self, file: Defaults) -> None:
        is_pipe = not os.path.isfile(file.path) or file.path.startswith(("/dev/fd/", "/dev/stdin"))
        if is_pipe and not self.reads_pipes:
            raise ValueError("Pandoc has emptied the pipe")
        with open(file.path, "rb") as stream:
            data = stream.read()
        if is_pipe:
            file.piped = data
        elif not re.search(self.only_with, data):
            return
        from refman_core.syntax import yaml_nodes

        root = yaml_nodes.compose(data.decode("utf-8-sig"), file.path)
        if not isinstance(root, yaml_nodes.MappingNode):
            raise ValueError("not a mapping")
        file.fields = {name: node for name, (_, node) in yaml_nodes.entries(root).items()}
        file.values = {name: yaml_nodes.value_of(node) for name, node in file.fields.items()}

    def _find_included(self, file: Defaults) -> list[str]:
        named = file.values.get("defaults", [])
        names = as_texts([named] if isinstance(named, str) else named)
        # Only this file's own data-dir counts here, not that of the command line.
        data_dir = as_text(file.values.get("data-dir")) or ""
        # ${.} is expanded for any version of Pandoc, because a copy of the file has it written out.
        names = [name.replace("${.}", file.own_folder) for name in names]
        if any("${" in n + data_dir for n in names) and self.version() >= _EXPANDS_NAMES_SINCE:
            data_dir = expand(data_dir, file.own_folder)
            names = [expand(name, file.own_folder, data_dir) for name in names]
        return [self.find(name, data_dir) for name in names]


def expand(path: str, folder: str, data_dir: str | None = None, keeps_unset: bool = False) -> str:
    """Replaces ${.} with `folder`, and ${USERDATA} and the environment's variables with theirs."""

    def value(variable: re.Match[str]) -> str:
        if variable[1] == "USERDATA":
            return data_dir or pandoc.data_folder()
        unset = variable[0] if keeps_unset else ""
        return folder if variable[1] == "." else os.environ.get(variable[1], unset)

    return re.sub(r"\$\{([^}]*)\}", value, path)


def as_text(value: object) -> str | None:
    """Returns a field's value. Raises ValueError if Pandoc would not take it as text."""
    if value is None or isinstance(value, str):
        return value
    raise ValueError("not text")


def as_texts(value: object) -> list[str]:
    """As `as_text`, for a list."""
    if isinstance(value, list):
        return [as_text(part) or "" for part in value]
    raise ValueError("not a list")
