"""Finding and applying Pandoc's defaults files."""

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pandoc_refman.build.pandoc_settings import SPLIT_OPTIONS, FilterOption, PandocSettings
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError

if TYPE_CHECKING:
    from refman_core.syntax.yaml_nodes import Node

# From this version, a name is tried as it is and then with .yaml, whatever its extension.
_ANY_EXTENSION_SINCE = (3, 10, 1)
# From this version, variables are expanded on the way to the files of a `defaults` field.
_EXPANDS_NAMES_SINCE = (3, 9)
# A file with none of these words is not parsed, which saves importing PyYAML.
_MATTERS = rb"cite|filters|defaults|resource-path|data-dir|put-file|template|natbib|biblatex|-level"
_TRUE = ("y", "Y", "yes", "Yes", "YES", "on", "On", "ON", "true", "True", "TRUE")
_MOST_NESTING = 50


class DefaultsFile:
    """A defaults file as it was read. `fields` is empty if the file was not parsed."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.piped: bytes | None = None  # all that a pipe held, which Pandoc can no longer read
        self.fields: dict[str, Node] = {}
        self.included: list[DefaultsFile] = []  # the files of its `defaults` field
        self.filter_fields: list[str] = []  # those that add a filter
        self.own_folder = os.path.dirname(os.path.realpath(path))

    def folder(self) -> str:
        """Returns the folder that ${.} stands for in every field but `defaults`.

        Pandoc takes the folder of the file that it read last, which may be an included one.
        """
        return self.included[-1].folder() if self.included else self.own_folder

    def needs_copy(self, drops_filters: bool) -> bool:
        """Whether Pandoc must be given a copy in the place of this file.

        That is so if this file or an included one is a pipe or, with `drops_filters`, adds a
        filter.
        """
        is_changed = self.piped is not None or (drops_filters and bool(self.filter_fields))
        return is_changed or any(file.needs_copy(drops_filters) for file in self.included)


def apply_defaults(line: PandocSettings, name: str) -> DefaultsFile:
    """Changes `line` as `--defaults NAME` does, and returns the file that was read.

    A missing or faulty file only clears `line.is_understood`. Pandoc will report the fault.
    """
    return _apply_file(line, _find(line, name, line.data_dir), ())


def _find(line: PandocSettings, name: str, data_dir: str | None) -> str:
    def first_of(*names: str) -> str | None:
        if found := next(filter(pandoc.is_file, names), None):
            return found
        folder = os.path.join(data_dir or pandoc.data_folder(), "defaults")
        return next(filter(pandoc.is_file, (os.path.join(folder, n) for n in names)), None)

    old = first_of(name if "." in os.path.basename(name) else f"{name}.yaml")
    new = first_of(name, f"{name}.yaml")
    return (old if old == new or line.version() < _ANY_EXTENSION_SINCE else new) or ""


def _apply_file(line: PandocSettings, path: str, including: Sequence[str]) -> DefaultsFile:
    file = DefaultsFile(path)
    try:
        if path in including or len(including) > _MOST_NESTING:
            raise ValueError("the files include each other")
        values = _read(file, line.reads_pipes)
        for found in _find_included(line, file, values):
            file.included.append(_apply_file(line, found, (*including, path)))
        _apply_values(line, file, values)
    except (OSError, ValueError, RefmanError):
        line.is_understood = False
    _expand_paths(line, file.folder())
    return file


def _find_included(line: PandocSettings, file: DefaultsFile, values: dict[str, Any]) -> list[str]:
    named = values.get("defaults", [])
    names = _as_texts([named] if isinstance(named, str) else named)
    # Only this file's own data-dir counts here, not that of the command line.
    data_dir = _as_text(values.get("data-dir")) or ""
    # ${.} is expanded for any version of Pandoc, because a copy of the file has it written out.
    names = [name.replace("${.}", file.own_folder) for name in names]
    if any("${" in name + data_dir for name in names) and line.version() >= _EXPANDS_NAMES_SINCE:
        data_dir = _expand(data_dir, file.own_folder, None)
        names = [_expand(name, file.own_folder, data_dir) for name in names]
    return [_find(line, name, data_dir) for name in names]


def _read(file: DefaultsFile, reads_pipes: bool) -> dict[str, Any]:
    is_pipe = not os.path.isfile(file.path) or file.path.startswith(("/dev/fd/", "/dev/stdin"))
    if is_pipe and not reads_pipes:
        raise ValueError("Pandoc has emptied the pipe")
    with open(file.path, "rb") as stream:
        data = stream.read()
    if is_pipe:
        file.piped = data
    elif not re.search(_MATTERS, data):
        return {}
    from refman_core.syntax import yaml_nodes

    root = yaml_nodes.compose(data.decode("utf-8-sig"), file.path)
    if not isinstance(root, yaml_nodes.MappingNode):
        raise ValueError("not a mapping")
    file.fields = {name: node for name, (_, node) in yaml_nodes.entries(root).items()}
    return {name: yaml_nodes.value_of(node) for name, node in file.fields.items()}


def _apply_values(line: PandocSettings, file: DefaultsFile, values: dict[str, Any]) -> None:
    citeproc: Any = file.fields.get("citeproc")
    if citeproc and citeproc.value in _TRUE and not citeproc.style:
        line.filters.insert(0, FilterOption("citeproc", "", True))
        file.filter_fields.append("citeproc")
    if "filters" in values:
        line.filters += [_parse_filter(entry) for entry in _as_list(values["filters"])]
        file.filter_fields.append("filters")
    line.cite_method = _as_text(values.get("cite-method")) or line.cite_method
    line.resource_path[:0] = _as_texts(values.get("resource-path", []))
    line.data_dir = _as_text(values.get("data-dir", line.data_dir))
    line.output = _as_text(values.get("output-file", line.output))
    line.template = _as_text(values.get("template", line.template))
    for name in SPLIT_OPTIONS:
        line.set_split_level(values.get(name))
    if isinstance(variables := values.get("variables"), dict):
        line.variables.update(variables)
    for inputs in (values.get("input-file"), values.get("input-files")):
        line.inputs += _as_texts([inputs] if isinstance(inputs, str) else inputs or [])


def _parse_filter(entry: object) -> FilterOption:
    if isinstance(entry, str):
        kind = entry if entry == "citeproc" else "lua" if entry.endswith(".lua") else "json"
        entry = {"type": kind, "path": entry}
    match entry:
        case {"type": "citeproc"}:
            return FilterOption("citeproc", "", True)
        case {"type": "lua" | "json" as kind, "path": str(path)}:
            return FilterOption("lua-filter" if kind == "lua" else "filter", path, True)
    raise ValueError("not a filter")


def _expand_paths(line: PandocSettings, folder: str) -> None:
    """Expands variables in all paths so far, as Pandoc does after each defaults file.

    That includes the paths from the command line.
    """

    def expand(path: str) -> str:
        return _expand(path, folder, line.data_dir)

    line.data_dir = line.data_dir and _expand(line.data_dir, folder, None)
    line.output = line.output and expand(line.output)
    line.resource_path = [expand(path) or "." for path in line.resource_path]
    line.filters = [each._replace(path=expand(each.path)) for each in line.filters]


def _expand(path: str, folder: str, data_dir: str | None) -> str:
    def value(variable: re.Match[str]) -> str:
        if variable[1] == "USERDATA":
            return data_dir or pandoc.data_folder()
        return folder if variable[1] == "." else os.environ.get(variable[1], "")

    return re.sub(r"\$\{([^}]*)\}", value, path)


def _as_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise ValueError("not text")


def _as_list(value: object) -> list[Any]:
    if isinstance(value, list):
        return value
    raise ValueError("not a list")


def _as_texts(value: object) -> list[str]:
    return [_as_text(part) or "" for part in _as_list(value)]
