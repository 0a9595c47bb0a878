"""Reading and writing YAML as nodes with positions, without YAML 1.1's guessing of types."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml
from yaml import MappingNode as MappingNode
from yaml import Node as Node
from yaml import ScalarNode as ScalarNode
from yaml import SequenceNode as SequenceNode

from refman_core.syntax.positions import Finding, LineMap
from refman_core.system import limits
from refman_core.system.problems import refusal

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DUMPER = getattr(yaml, "CBaseDumper", yaml.BaseDumper)
_TAG = "tag:yaml.org,2002:"
_TEXT_TAG = _TAG + "str"
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,99})((?:\.[0-9]{1,24})?(?:e[-+][0-9]{1,3})?)")
_PLAIN_TYPES = (
    r"(?P<null>|~|null|Null|NULL)|(?P<bool>true|True|TRUE|false|False|FALSE)|(?P<str>[-+]?0[0-9]+)"
    r"|(?P<int>[-+]?(?:[0-9]+|0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+))"
    r"|(?P<float>[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?|[-+]?\.inf|\.nan)"
)


def text_node(text: str, style: str | None = '"') -> ScalarNode:
    """Returns a scalar node. `style` is YAML's mark for it, such as a quote, or None for plain."""
    return ScalarNode(_TEXT_TAG, text, style=style)


def list_node(nodes: list[Node]) -> SequenceNode:
    """Returns a sequence node in block style."""
    return SequenceNode(_TAG + "seq", nodes, flow_style=False)


def map_node(pairs: list[tuple[Node, Node]]) -> MappingNode:
    """Returns a mapping node in block style, from pairs of name and value."""
    return MappingNode(_TAG + "map", pairs, flow_style=False)


def line_of(node: Node) -> int:
    """Returns the line, from 1, on which a parsed node starts."""
    return int(node.start_mark.line) + 1


def compose(text: str, path: str, lean: bool = False) -> Node | None:
    """Parses the first document of the text, which is all that Pandoc reads.

    Returns None if there is no document. Raises RefmanError, naming `path`, for invalid YAML or
    input past a limit. With `lean`, the records of a list take little memory, but the nodes inside
    them have no position.
    """
    try:
        return _compose(text, path, lean)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        if "nesting depth" in _describe_error(error):  # libyaml looks ahead, and may notice first
            raise refusal("limit", limits.TOO_DEEP, path, mark and mark.line + 1) from None
        raise refusal("syntax", _describe_error(error), path, mark and mark.line + 1) from None


def syntax_error(text: str) -> tuple[int, str] | None:
    """Returns the offset and message of the first document's first syntax error, or None.

    Aliases are not checked.
    """
    try:
        for event in yaml.parse(text, _LOADER):
            if isinstance(event, yaml.DocumentEndEvent):
                break
    except yaml.YAMLError as error:
        # What is left open is noticed at the end, and best shown at its start.
        mark = getattr(error, "problem_mark", None)
        if mark and mark.index >= len(text.rstrip()):
            mark = getattr(error, "context_mark", None) or mark
        unprintable = yaml.reader.Reader.NON_PRINTABLE.search(text)
        at = mark.index if mark else unprintable.start() if unprintable else 0
        return min(at, len(text.rstrip())), _describe_error(error)
    return None


def has_only_data(text: str) -> bool:
    """Whether the text has no comment, anchor, alias or tag, so that its nodes lose nothing."""
    done = 0
    try:
        for token in yaml.scan(text, _LOADER):
            if isinstance(token, yaml.AnchorToken | yaml.AliasToken | yaml.TagToken):
                return False
            if isinstance(token, yaml.ScalarToken):
                start, end = token.start_mark.index, token.end_mark.index
                # The line that opens a | or > value is part of its token.
                opening = text[start:end].partition("\n")[0] if token.style in ("|", ">") else ""
                if "#" in text[done:start] + opening:
                    return False
                done = end
    except yaml.YAMLError:
        return False
    return "#" not in text[done:]


def _describe_error(error: yaml.YAMLError) -> str:
    reason = getattr(error, "problem", None) or getattr(error, "reason", "")
    return f"not valid YAML ({reason}); mend the indentation, or put the value in quotes"


def _make_collection(start: Any, children: list[Node], end_mark: Any, packs: bool) -> Node:
    is_map = isinstance(start, yaml.MappingStartEvent)
    pairs = zip(children[::2], children[1::2], strict=True) if is_map else ()
    node = map_node(list(pairs)) if is_map else list_node(children)
    node.start_mark, node.end_mark = start.start_mark, end_mark
    return _PackedMapping(node) if packs and is_map else node


def _compose(text: str, path: str, lean: bool) -> Node | None:
    # PyYAML's own composer recurses in C, where deep nesting is a crash, and counts no aliases.
    anchors: dict[str, tuple[Node, int, int]] = {}  # node, size, height
    opened: list[tuple[Any, list[Node], int]] = []  # start event, children, size before it
    heights = [0]
    last_end: Any = None  # a block ends with its last value, not with the comments after that
    size, most = 0, limits.GROWTH * max(len(text), 1000)
    for event in yaml.parse(text, _LOADER):
        node: Node
        line = event.start_mark.line + 1 if event.start_mark else None
        anchor, before, height = None, size, 0
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event, [], size))
            heights.append(0)
            size += 1
            if len(opened) > limits.NESTING:
                raise refusal("limit", limits.TOO_DEEP, path, line)
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            start, children, before = opened.pop()
            if start.flow_style:
                last_end = event.end_mark
            node = _make_collection(start, children, last_end, lean and len(opened) in (1, 2))
            anchor, height = start.anchor, heights.pop() + 1
        elif isinstance(event, yaml.ScalarEvent):
            if len(event.value) > limits.FIELD_CHARACTERS:
                raise refusal("limit", f"this value is {limits.TOO_LONG}", path, line)
            node = text_node(event.value, '"' if event.tag == _TEXT_TAG else event.style or None)
            node.start_mark, node.end_mark, anchor = event.start_mark, event.end_mark, event.anchor
            size += len(event.value) + 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                message = f"*{event.anchor} names no finished anchor; put text with * in quotes"
                raise refusal("syntax", message, path, line)
            node, grown, height = anchors[event.anchor]
            size += grown
            if size > most:
                message = f"aliases grow the file past the limit of {limits.GROWTH} times its size"
                raise refusal("limit", f"{message}; write the values out", path, line)
            if len(opened) + height > limits.NESTING:
                raise refusal("limit", limits.TOO_DEEP, path, line)
        else:
            continue
        if not isinstance(event, yaml.CollectionEndEvent):
            last_end = event.end_mark
        if anchor:
            anchors[anchor] = node, size - before, height
        if not opened:
            return node
        opened[-1][1].append(node)
        heights[-1] = max(heights[-1], height)
    return None


def entries(node: MappingNode) -> dict[str, tuple[Node, Node]]:
    """Returns a mapping's key and value nodes by name, with those that a merge key (<<) adds."""
    merged: dict[str, tuple[Node, Node]] = {}
    own: dict[str, tuple[Node, Node]] = {}
    for key, value in node.value:
        if key.value == "<<" and not key.style:
            for source in value.value if isinstance(value, SequenceNode) else [value]:
                if isinstance(source, MappingNode):
                    merged = entries(source) | merged
        else:
            own[key.value if isinstance(key, ScalarNode) else str(value_of(key))] = key, value
    return merged | own


def find_overridden(node: MappingNode) -> Iterator[tuple[str, Any]]:
    """The names and values that a later pair of the same name hides."""
    read = entries(node)
    for key, part in node.value:
        if isinstance(key, ScalarNode) and read.get(key.value, (key,))[0] is not key:
            value = value_of(part)
            if value not in (value_of(read[key.value][1]), None, ""):
                yield key.value, value


def find_overridden_within(node: Node, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yields the hidden values at any depth, each with a path such as "author.1.family"."""
    if isinstance(node, SequenceNode):
        for number, part in enumerate(node.value, 1):
            yield from find_overridden_within(part, f"{path}{number}.")
    elif isinstance(node, MappingNode):
        yield from ((path + name, value) for name, value in find_overridden(node))
        for key, part in node.value:
            if not isinstance(part, ScalarNode):
                yield from find_overridden_within(
                    part, path if key.value == "<<" else f"{path}{key.value}."
                )


def has_repeats(node: Node) -> bool:
    """Whether a mapping at any depth has a name twice."""
    if isinstance(node, MappingNode):
        names = {str(key.value) for key, _ in node.value}
        return len(names) < len(node.value) or any(has_repeats(value) for _, value in node.value)
    return isinstance(node, SequenceNode) and any(map(has_repeats, node.value))


def type_of(node: Node) -> str:
    """Returns what a YAML 1.2 reader such as Typst's takes the node for: "str", "int" and so on."""
    if not isinstance(node, ScalarNode):
        return "collection"
    found = None if node.style else re.fullmatch(_PLAIN_TYPES, node.value)
    return str(found.lastgroup) if found else "str"


def value_of(node: Node) -> Any:
    """Returns the node as JSON data.

    A scalar becomes a number, boolean or null only where that loses nothing: `no` and `010` stay
    text.
    """
    if isinstance(node, MappingNode):
        return {name: value_of(value) for name, (_, value) in entries(node).items()}
    if isinstance(node, SequenceNode):
        return [value_of(child) for child in node.value]
    assert isinstance(node, ScalarNode)
    if node.style:
        return node.value
    if number := _NUMBER.fullmatch(node.value):
        typed = float(node.value) if number[1] else int(node.value)
        return typed if str(typed) == node.value else node.value
    return _CONSTANTS.get(node.value, node.value)


def node_of(value: object) -> Node:
    """The inverse of `value_of`. Text that any YAML reader might retype is quoted."""
    if isinstance(value, dict):
        return map_node([(node_of(name), node_of(part)) for name, part in value.items()])
    if isinstance(value, list):
        return list_node([node_of(part) for part in value])
    if not isinstance(value, str):
        return text_node("null" if value is None else str(value).lower(), None)
    plain = value[:1].isalpha() and not re.fullmatch(
        "y|n|yes|no|on|off|true|false|null", value, re.I
    )
    return text_node(value.encode(errors="replace").decode(), None if plain else '"')


class _PackedMapping(MappingNode):
    """A mapping that is stored as JSON text to save memory, and rebuilt each time it is read."""

    def __init__(self, node: Node) -> None:
        self.tag, self.flow_style, self.start_mark = node.tag, False, node.start_mark
        self.data = json.dumps(as_data(node), separators=(",", ":"))

    def __getattr__(self, name: str) -> Any:
        return getattr(from_data(as_data(self)), name)


def as_data(node: Node) -> list[Any]:
    """The node as JSON data that keeps each scalar's style. Aliases are written out."""
    if isinstance(node, _PackedMapping):
        return list(json.loads(node.data))
    if isinstance(node, MappingNode):
        return ["{", [[as_data(name), as_data(value)] for name, value in node.value]]
    if isinstance(node, ScalarNode):
        return [node.style, node.value]
    return ["[", list(map(as_data, node.value))]


def from_data(data: list[Any]) -> Node:
    """Rebuilds a node, without positions, from what `as_data` returned."""
    style, value = data
    if style == "{":
        return map_node([(from_data(name), from_data(part)) for name, part in value])
    return list_node(list(map(from_data, value))) if style == "[" else text_node(value, style)


def dump(node: Node) -> str:
    """Returns the node as a YAML document between `---` and `...`, with no wrapped lines."""
    text = yaml.serialize(node, Dumper=_DUMPER, allow_unicode=True, width=2**30)
    return f"---\n{text}...\n"


def find_errors(lines: LineMap) -> list[Finding]:
    """Returns the first syntax error of each record, or else that of the file as a whole."""
    text = lines.file.text
    first = re.search(r"^( *)- ", text, re.M)
    dashes = re.finditer(rf"^{first[1]}-(?=\s)", text, re.M) if first else ()
    if not re.search(r"^(?:references|items)\s*:", text, re.M) and not (first and not first[1]):
        dashes = re.finditer(r"^(?=\w.*:[ \t]*$)", text, re.M)  # records under their keys
    starts = [0, *(dash.start() for dash in dashes), len(text)]
    pieces = [(start, text[start:end]) for start, end in pairwise(starts)]
    errors = [(at, error) for at, piece in pieces if (error := syntax_error(piece))]
    if not errors and (error := syntax_error(text)):
        errors = [(0, error)]
    return [lines.finding("syntax", start + at, message) for start, (at, message) in errors]
