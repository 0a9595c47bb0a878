"""The little that refman needs to know of a Pandoc command line and its defaults files."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from refman_core import pandoc
from refman_core.problems import RefmanError
from refman_core.text_file import read_text

# Pandoc takes any unambiguous start of a long option. These are the shortest.
_LONG = {
    "citeproc": "cite",
    "natbib": "nat",
    "biblatex": "bibla",
    "resource-path": "res",
    "defaults": "def",
    "filter": "filt",
    "data-dir": "da",
    "library": "library",
    "output": "ou",
}
_SHORT = {"C": "citeproc", "d": "defaults", "F": "filter", "l": "library", "o": "output"}
_FLAGS = ("citeproc", "natbib", "biblatex")
_VALUE_MAY_START_WITH_DASH = ("pdf-engine-", "metadata", "variable", "title-prefix", "id-prefix")
_SHORT_WITH_VALUE = "ABDFHLMTVcdflortw"
_MOST_DEFAULTS_FILES = 50


@dataclass
class Arguments:
    options: list[str] = field(default_factory=list)  # to pass on
    after_dashes: list[str] = field(default_factory=list)
    method: str = "citeproc"
    has_filter: bool = False
    has_citeproc: bool = False
    resource_path: list[str] = field(default_factory=list)
    output: str | None = None
    data_dir: str | None = None
    defaults_read: int = 0


def read_arguments(arguments: Sequence[str], scratch: str) -> Arguments:
    """`scratch` is a folder for defaults files that have to be rewritten."""
    given = Arguments()
    for name, value, written in _options(arguments, given):
        if name == "library":
            written = [f"--bibliography={value}"]
        elif name == "defaults":
            written = [f"--defaults={_defaults(value, given, scratch)}"]
        elif name == "citeproc" and not given.has_filter and _names_filter(arguments):
            written = []  # it stands before the author's own --filter; it is added again, last
        elif name:
            _note(given, name, value)
        given.options += written
    return given


def _names_filter(arguments: Sequence[str]) -> bool:
    options = _options(arguments, Arguments())
    return any(name == "filter" and _is_ours(value) for name, value, _ in options)


def _is_ours(program: object) -> bool:
    return bool(re.search(r"(?:^|[/\\])pandoc-refman(?:\.exe)?$", str(program)))


def _options(arguments: Sequence[str], given: Arguments) -> Iterator[tuple[str, str, list[str]]]:
    """Each option's name ("" unless it matters here), its value, and the words that gave it."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            given.after_dashes = [word, *words]
        elif word.startswith("--"):
            start, equals, value = word[2:].partition("=")
            names = (
                n for n, least in _LONG.items() if n.startswith(start) and start.startswith(least)
            )
            name = next(names, "")
            has_value = (name and name not in _FLAGS) or start.startswith(
                _VALUE_MAY_START_WITH_DASH
            )
            rest = [next(words, "")] if has_value and not equals else []
            yield name, "".join((value, *rest)), [word, *rest]
        elif re.match("-[A-Za-z]", word):
            for at, letter in enumerate(word[1:], 2):
                if letter in _SHORT_WITH_VALUE or (word[at:].lower() in ("true", "false")):
                    rest = [] if word[at:] else [next(words, "")]
                    yield (
                        _SHORT.get(letter, ""),
                        "".join((word[at:], *rest)),
                        [f"-{word[at - 1 :]}", *rest],
                    )
                    break
                yield _SHORT.get(letter, ""), "", [f"-{letter}"]
        else:
            yield "", "", [word]


def _note(given: Arguments, name: str, value: str) -> None:
    if name in ("natbib", "biblatex"):
        given.method = name
    elif name == "citeproc":
        given.has_citeproc = True
    elif name == "filter":
        given.has_filter = given.has_filter or _is_ours(value)
    elif name == "resource-path":  # a later option is searched first
        given.resource_path[:0] = [folder or "." for folder in value.split(os.pathsep)]
    elif name == "output":
        given.output = value
    elif name == "data-dir":
        given.data_dir = value


def _defaults(name: str, given: Arguments, scratch: str) -> str:
    """Takes note of a defaults file, and returns the name under which Pandoc is to get it.

    `citeproc: true` would run citeproc before every filter, so Pandoc gets a copy without it.
    """
    from refman_core import yaml_nodes

    given.defaults_read += 1
    copy = os.path.join(scratch, f"defaults-{given.defaults_read}.yaml")
    path = _find_defaults(name, given) if given.defaults_read < _MOST_DEFAULTS_FILES else None
    if not path:
        return name
    try:
        text = read_text(path).text
        root = yaml_nodes.compose(text, path)
    except RefmanError:
        return name  # Pandoc says what is wrong with it
    if not isinstance(root, yaml_nodes.MappingNode):
        return name
    _put_folder(root, os.path.dirname(os.path.abspath(path)))
    data = yaml_nodes.value_of(root)
    parents = _listed(data.get("defaults"))
    copies = [_defaults(str(parent), given, scratch) for parent in parents]
    if data.get("cite-method") in ("natbib", "biblatex", "citeproc"):
        given.method = data["cite-method"]
    if data.get("data-dir"):
        given.data_dir = os.path.expandvars(str(data["data-dir"]))
    if data.get("output-file"):
        given.output = str(data["output-file"])
    folders = [os.path.expandvars(str(folder)) for folder in _listed(data.get("resource-path"))]
    given.resource_path[:0] = folders
    for entry in _listed(data.get("filters")):
        program = entry.get("path", entry.get("type")) if isinstance(entry, dict) else entry
        _note(given, "citeproc" if program == "citeproc" else "filter", str(program))
    if str(data.get("citeproc")).lower() not in ("true", "yes", "on") and copies == parents:
        return name
    pairs = [
        pair
        for key, pair in yaml_nodes.entries(root).items()
        if key not in ("citeproc", "defaults")
    ]
    pairs += [(yaml_nodes.node_of("defaults"), yaml_nodes.node_of(copies))] if copies else []
    with open(copy, "w", encoding="utf-8") as stream:
        stream.write(yaml_nodes.dump(yaml_nodes.map_node(pairs)))
    return copy


def _find_defaults(name: str, given: Arguments) -> str | None:
    name += "" if os.path.splitext(name)[1] else ".yaml"
    if os.path.isfile(name):
        return name
    path = os.path.join(given.data_dir or pandoc.data_folder(), "defaults", name)
    return path if os.path.isfile(path) else None


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _put_folder(node: Any, folder: str) -> None:
    """Writes out `${.}`, which is the folder of the defaults file."""
    if isinstance(node.value, str):
        node.value = node.value.replace("${.}", folder)
        return
    for member in node.value:
        _put_folder(member[1] if isinstance(member, tuple) else member, folder)
