"""Loading settings. A flag or metadata wins over the environment, and that over refman.yaml."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from refman_core.project.boundary import PATHS_TO_WRITE, Boundary, is_users_own
from refman_core.search.query import NamedQueries
from refman_core.system.problems import Problem, closest, refusal, shorten
from refman_core.system.text_file import read_text

DEFAULT_LIBRARY = "library.csl.json"
FILE_NAME = "refman.yaml"

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


class Omission(NamedTuple):
    """What the setting `omit` says of one variable, and where it says so."""

    works: bool | str | None  # all, none, or a query; None for one that Markdown has garbled
    file: str | None = None
    line: int | None = None


class Settings(NamedTuple):
    """The settings in force. Relative paths in them start from the working directory."""

    library: tuple[str, ...] = ()
    output: str | None = None
    format: str | None = None
    strict: bool = False
    queries: NamedQueries = {}  # noqa: RUF012 (never changed)
    max_matches: int = 200
    cache_dir: str | None = None
    attachments: str | None = None
    profile: str | None = None
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    file: str | None = None  # the refman.yaml in force
    # Files that no output may replace: refman.yaml and every library named, even if overridden.
    inputs: tuple[str, ...] = ()
    backup_dir: str | None = None
    key_pattern: str | None = None
    exclude: tuple[str, ...] = ()
    time_limit: int = 30  # seconds
    memory_limit: int = 2048  # MiB
    backrefs: bool = False
    latex_forms: bool = False
    omit: Mapping[str, Omission] = {}
    # The paths that the user gave, rather than the project's own files.
    user_paths: tuple[str, ...] = ()
    # Why a setting that leads out of the project cannot be used, by its name. `cache_dir` is then
    # None, as the default cache does as well.
    refusals: Mapping[str, Problem] = {}

    def warnings(self) -> list[Problem]:
        """Returns what the user should hear of these settings, although work can go on."""
        refused = self.refusals.get("cache-dir")
        return [refused._replace(severity="warning")] if refused else []

    def excludes(self, path: str) -> bool:
        """Whether `exclude` names the file. Its patterns start at the folder of refman.yaml."""
        if not self.exclude or path == "-":
            return False
        from refman_core.project import globs

        return globs.matches(self.exclude, path, os.path.dirname(self.file or ""), any_depth=True)


class _Given(NamedTuple):
    """One setting as a source gives it, before it is checked."""

    name: str
    value: object
    label: str  # the name as the user wrote it
    file: str | None = None
    line: int | None = None
    lines: Mapping[str, int] = {}
    boundary: Boundary | None = None  # for its paths; None if the user gave them


def load_settings(
    first: Mapping[str, object] | None = None, prefix: str = "", boundary: Boundary | None = None
) -> Settings:
    """Returns the settings from `first`, the environment and the nearest refman.yaml.

    `first` holds flags or metadata by setting name, and wins over the other two. `prefix` is what
    the user wrote before those names, for messages. Metadata comes with its document's `boundary`.
    Raises RefmanError for an unknown setting or a bad value.
    """
    path = _find_nearest_file()
    sources = [
        _Given(name, value, prefix + name, boundary=boundary)
        for name, value in (first or {}).items()
    ]
    sources += [*_read_environment(), *(_read_file(path) if path else ())]
    values: dict[str, Any] = {}
    inputs = [DEFAULT_LIBRARY, *([path] if path else [])]
    checked = [(given, _check(given)) for given in sources]
    for given, value in checked:
        if given.name == "library":
            inputs += value
        if given.name == "queries":
            values["queries"] = value | values.get("queries", {})
        if given.name == "omit":
            values["omit"] = _read_omissions(value, given) | values.get("omit", {})
        values.setdefault(given.name.replace("-", "_"), value)
    if "library" not in values and os.path.exists(DEFAULT_LIBRARY):
        values["library"] = (DEFAULT_LIBRARY,)
    own_file = [path] if path and is_users_own(path) else []
    user_paths = (*own_file, *_list_user_paths(checked))
    refusals = _find_refusals(checked, user_paths)
    if "cache-dir" in refusals:
        values["cache_dir"] = None
    values |= {"inputs": tuple(inputs), "file": path}
    values |= {"user_paths": user_paths, "refusals": refusals}
    return Settings(**{name: values[name] for name in Settings._fields if name in values})


def _list_user_paths(checked: Sequence[tuple[_Given, Any]]) -> Iterator[str]:
    for given, value in checked:
        if not given.boundary and given.name in (*PATHS_TO_WRITE, "library"):
            yield from [value] if isinstance(value, str) else value


def _find_refusals(
    checked: Sequence[tuple[_Given, Any]], user_paths: Sequence[str]
) -> dict[str, Problem]:
    refusals = {}
    for name in PATHS_TO_WRITE:
        given, path = next((each for each in checked if each[0].name == name), (None, ""))
        if not (given and given.boundary):
            continue
        boundary = given.boundary._replace(named=(*given.boundary.named, *user_paths))
        if problem := boundary.find_refusal(path):
            message = f"{given.label} names {problem.file}; {problem.message}"
            refusals[name] = problem._replace(message=message, file=given.file, line=given.line)
    return refusals


def _read_omissions(value: Mapping[str, Any], given: _Given) -> dict[str, Omission]:
    return {
        name: Omission(
            None if text is ... else _TRUTHS.get(text.lower(), text),
            given.file,
            given.lines.get(name, given.line),
        )
        for name, text in value.items()
    }


def is_setting(name: str) -> bool:
    """Whether this is the name of a setting as refman.yaml spells it, such as "cache-dir"."""
    return name in _load_schemas()


@cache
def _load_schemas() -> dict[str, dict[str, Any]]:
    path = os.path.join(
        os.path.dirname(os.path.dirname(__file__)), "schemas", "settings.schema.json"
    )
    with open(path, encoding="utf-8") as stream:
        return dict(json.load(stream)["properties"])


def _find_nearest_file() -> str | None:
    folder = os.getcwd()
    while not os.path.isfile(path := os.path.join(folder, FILE_NAME)):
        if folder == (folder := os.path.dirname(folder)):
            return None
    return os.path.relpath(path)


def _read_environment() -> Iterator[_Given]:
    for variable, text in os.environ.items():
        if not variable.startswith("REFMAN_") or not text:
            continue
        name = variable.removeprefix("REFMAN_").lower().replace("_", "-")
        if name == "library":
            yield _Given(name, [path for path in text.split(os.pathsep) if path], variable)
        elif name in ("queries", "omit"):
            from refman_core.syntax import yaml_nodes

            node = yaml_nodes.compose(text, variable)
            yield _Given(name, node and yaml_nodes.value_of(node), variable)
        # Makefiles have variables of their own, such as REFMAN_FLAGS: only a near miss is a typo.
        elif name in _load_schemas() or (name not in ("pandoc", "run") and _is_near_miss(name)):
            yield _Given(name, text, variable)


def _is_near_miss(name: str) -> bool:
    return not name.startswith(tuple(f"{known}-" for known in _load_schemas())) and bool(
        closest(name, _load_schemas(), cutoff=0.8)
    )


def _read_file(path: str) -> Iterator[_Given]:
    from refman_core.syntax import yaml_nodes

    root = yaml_nodes.compose(read_text(path).text, path)
    if root is None or yaml_nodes.value_of(root) is None:
        return
    if not isinstance(root, yaml_nodes.MappingNode):
        message = "expected settings such as `library: refs.bib`, one a line"
        raise refusal("setting", message, path, yaml_nodes.line_of(root))
    boundary = None if is_users_own(path) else Boundary([path])
    for name, (key, node) in yaml_nodes.entries(root).items():
        inner = yaml_nodes.entries(node) if isinstance(node, yaml_nodes.MappingNode) else {}
        lines = {part: yaml_nodes.line_of(pair[0]) for part, pair in inner.items()}
        value, line = yaml_nodes.value_of(node), yaml_nodes.line_of(key)
        yield _Given(name, value, name, path, line, lines, boundary)


def _check(given: _Given) -> Any:
    """Returns the value in its proper type. Raises RefmanError for a bad name or value.

    The schema is interpreted here, because jsonschema is slow to import.
    """
    schema = _load_schemas().get(given.name)
    if schema is None:
        near = closest(given.name.lower().replace("_", "-"), _load_schemas())
        if near and given.label.isupper():
            near = near.upper().replace("-", "_")
        stem = given.label[: len(given.label) - len(given.name)]
        advice = (
            f"did you mean {stem}{near}?" if near else f"use one of {', '.join(_load_schemas())}"
        )
        message = f"{shorten(given.label)} is not a setting; {advice}"
        raise refusal("setting", message, given.file, given.line)
    try:
        value = _convert(given.value, schema)
    except ValueError:
        wanted = (
            f"one of {', '.join(schema['enum'])}" if "enum" in schema else schema["description"]
        )
        wrong = given.value
        if isinstance(wrong, dict):
            wrong = {n: part for n, part in wrong.items() if isinstance(part, list | dict)} or wrong
        found = shorten(json.dumps(wrong, ensure_ascii=False, default=str), 60)
        message = f"{given.label} must be {wanted}, not {found}"
        raise refusal("setting", message, given.file, given.line) from None
    if given.name == "key-pattern":
        from refman_core.csl.keys import find_pattern_fault

        if fault := find_pattern_fault(value):
            raise refusal("setting", f"{given.label} {fault}", given.file, given.line)
    if schema.get("format") != "path":
        return value
    if isinstance(value, tuple):
        return tuple(_resolve_path(path, given.file) for path in value)
    return _resolve_path(value, given.file)


def _convert(value: object, schema: dict[str, Any]) -> Any:
    """Converts the value to the schema's type. Raises ValueError if it does not fit."""
    kind = schema["type"]
    if kind == ["string", "array"]:
        parts = value if isinstance(value, list | tuple) else [value]
        if len(parts) >= schema.get("minItems", 0):
            return tuple(_convert(part, schema["items"]) for part in parts)
    elif kind == "object" and isinstance(value, dict):
        inner = schema["additionalProperties"]
        return {
            name: text if text is ... else _convert(text, inner) for name, text in value.items()
        }
    elif isinstance(value, str | int) and not (kind == "string" and isinstance(value, bool)):
        return _parse(str(value), schema)
    raise ValueError


def _parse(text: str, schema: dict[str, Any]) -> bool | int | str:
    """Metadata and the environment have only text, so "true" and "20" count as what they spell."""
    kind = schema["type"]
    if kind == "boolean" and text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if kind == "integer" and re.fullmatch("[0-9]+", text) and int(text) >= schema["minimum"]:
        return int(text)
    fits = len(text) >= schema.get("minLength", 0) and text in schema.get("enum", [text])
    if "string" in kind and fits:
        return text
    raise ValueError


def _resolve_path(path: str, settings_file: str | None) -> str:
    """Expands `~`, and takes a relative path from a settings file as relative to that file."""
    path = os.path.expanduser(path)
    if settings_file is None or "://" in path:
        return path
    return os.path.normpath(os.path.join(os.path.dirname(settings_file), path))
