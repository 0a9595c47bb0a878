"""The text of a Hayagriva file, entry by entry."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from refman_core.syntax import yaml_nodes
from refman_core.syntax.yaml_nodes import MappingNode, Node, SequenceNode
from refman_core.system.problems import RefmanError

Pair = tuple[Node, Node]  # an entry's key and its fields


class Layout(NamedTuple):
    """A file's text in pieces. Each entry has the comments above it, and starts at the margin."""

    head: str
    entries: list[str]
    tail: str


def split(text: str, pairs: Sequence[Pair]) -> Layout | None:
    """Returns the pieces, or None unless each key starts a line of its own."""
    lines = text.split("\n")
    marks = [key.start_mark for key, _ in pairs]
    starts = [int(mark.line) for mark in marks]
    if not marks or starts != sorted(set(starts)) or starts[-1] >= len(lines):
        return None
    if any(lines[mark.line][: mark.column].strip() for mark in marks):
        return None
    margin = re.compile(f"^ {{0,{marks[0].column}}}")
    after = range(starts[-1], len(lines))
    end = next((at for at in after if re.match(r"(?:\.\.\.|---)(?!\S)", lines[at])), len(lines))

    def move_above_comments(at: int) -> int:
        while not lines[at - 1].strip() or margin.sub("", lines[at - 1]).startswith("#"):
            at -= 1
        return at

    cuts = [starts[0], *map(move_above_comments, [*starts[1:], end])]
    entries = [
        "\n".join(margin.sub("", line) for line in lines[start:stop]).lstrip("\n") + "\n"
        for start, stop in pairwise(cuts)
    ]
    head = "".join(f"{line}\n" for line in lines[: cuts[0]])
    return Layout(head, entries, "\n".join(lines[cuts[-1] :]))


def dump(pair: Pair) -> str:
    """Returns an entry in the standard layout. Each value keeps its quotes, or its lack of them."""
    text = yaml_nodes.dump(yaml_nodes.map_node([pair]))
    return re.sub(r"(?:^\.\.\.\n)+\Z", "", text.removeprefix("---\n"), flags=re.M)


def reads_as(text: str, pairs: Sequence[Pair]) -> bool:
    """Whether the text has just these entries."""
    try:
        root = yaml_nodes.compose(text, "")
    except RefmanError:
        return False
    return root is not None and _meaning(root) == _meaning(yaml_nodes.map_node(list(pairs)))


def _meaning(node: Node) -> Any:
    if isinstance(node, MappingNode):
        return [(_meaning(name), _meaning(value)) for name, value in node.value]
    if isinstance(node, SequenceNode):
        return list(map(_meaning, node.value))
    return node.value, yaml_nodes.type_of(node)
