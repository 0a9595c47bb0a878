"""Reading the YAML in which other tools keep a project's settings."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

from refman_core.syntax import notebooks
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text

Data = dict[str, Any]

# A block of metadata counts even before it is closed.
_BLOCK = re.compile(
    r"---[ \t]*\n(?![ \t]*\n)((?:.*+\n?)*?)(?:^(?P<end>---|\.\.\.)[ \t]*$|\Z)", re.M
)
_FIRST_FIELD = re.compile(r"""(?:#.*\n)*[^\s:]+ *:""")


def read_yaml(path: str) -> Data:
    """Returns a file's settings. Raises RefmanError if it is not valid YAML."""
    return parse_yaml(read_text(path).text, path)


def parse_yaml(text: str, path: str) -> Data:
    """Returns the settings in the text, or none if it holds no mapping."""
    from refman_core.syntax import yaml_nodes  # which the language server's start does not need

    node = yaml_nodes.compose(text, path)
    return yaml_nodes.value_of(node) if isinstance(node, yaml_nodes.MappingNode) else {}


def read_front_matter(path: str) -> Data:
    """Returns the metadata at the top of a document, or none if it cannot be read."""
    try:
        found = match_front_matter(notebooks.read_as_markdown(path))
        return parse_yaml(found[1], path) if found and found["end"] else {}
    except RefmanError:  # which is reported when the document itself is checked
        return {}


def match_front_matter(text: str) -> re.Match[str] | None:
    """Returns the block of metadata at the top of Markdown. Group 1 has its YAML."""
    start = re.match(r"(?:\s*\n)?", text)
    return _BLOCK.match(text, start.end() if start else 0)


def find_metadata_blocks(text: str) -> Iterator[re.Match[str]]:
    """Like `match_front_matter`, but yields the later blocks too, which follow an empty line."""
    at = 0
    if first := match_front_matter(text):
        yield first
        at = first.end()
    for rule in re.compile(r"---[ \t]*\n").finditer(text, at):
        is_apart = re.search(r"\n[ \t]*\n\Z", text[max(0, rule.start() - 100) : rule.start()])
        is_yaml = is_apart and rule.start() >= at and _FIRST_FIELD.match(text, rule.end())
        if is_yaml and (block := _BLOCK.match(text, rule.start())):
            yield block
            at = block.end()


def join(*parts: str) -> str:
    """Joins a path. A relative one gets its shortest form, so that two can be compared."""
    path = os.path.normpath(os.path.join(*parts))
    return os.path.relpath(path) if path.startswith("..") else path


def first_file(folder: str, *names: str) -> str | None:
    """Returns the path of the first of these files that the folder has."""
    paths = (join(folder, name) for name in names)
    return next(filter(os.path.isfile, paths), None)


def dig(data: Any, *names: str) -> Any:
    """Returns the value under these nested names, or None."""
    for name in names:
        data = data.get(name) if isinstance(data, dict) else None
    return data


def as_list(value: Any) -> list[Any]:
    """Returns a list as it is, no value as an empty list, and any other as a list of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def texts(value: Any) -> list[str]:
    """Returns the text, or the texts of a list."""
    return [each for each in as_list(value) if each and isinstance(each, str)]


def locate(name: str, *folders: str) -> str:
    """Returns the file's path in the first folder that has it, or else in the first folder."""
    if "://" in name:
        return name
    paths = [join(f, os.path.expanduser(name)) for f in folders]
    return next(filter(os.path.exists, paths), paths[0])


def with_paths(data: Data, *folders: str) -> Data:
    """Returns the metadata with its libraries as a list of paths from the working directory."""
    named = (name for name in ("bibliography", "refman-library") if texts(data.get(name)))
    return data | {name: [locate(each, *folders) for each in texts(data[name])] for name in named}


def merge(layers: Iterable[Data]) -> Data:
    """Merges settings as Quarto does: later values win, and lists and mappings are joined."""
    merged: Data = {}
    for layer in layers:
        for name, value in layer.items():
            old = merged.get(name)
            if isinstance(old, dict) and isinstance(value, dict):
                value = merge([old, value])
            elif isinstance(old, list):
                value = old + [each for each in as_list(value) if each not in old]
            merged[name] = value
    return merged
