"""The layout of CSL-YAML. A record with a comment, an anchor or a tag is left as written."""

import re
from collections.abc import Sequence
from itertools import pairwise

from refman_core.formats.csl_yaml.reader import YamlFile, read
from refman_core.syntax import yaml_nodes
from refman_core.syntax.yaml_nodes import MappingNode, Node
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import TextFile

_DASH = re.compile(r"^( *)-(?=\s)", re.M)


def format_text(file: TextFile, source: YamlFile, order: list[int]) -> str:
    """See `SourceMap.format_text`. `order` has the positions of the records in their new order."""
    text = file.text
    dashes = [_find_dash_before(text, node) for node in source.nodes]
    if not dashes:
        return text
    if all(dashes):
        result = _format_records(text, source.nodes, [d for d in dashes if d], order)
    elif yaml_nodes.has_only_data(text) and _has_only_records(text, source):
        result = "references:\n" + "".join(_dump_record(source.nodes[at]) for at in order)
    else:
        message = "the records are not a list with one - for each; lay them out so"
        raise refusal("layout", message, file.path)
    _verify(file, source, result, order)
    return result


def _find_dash_before(text: str, node: Node) -> re.Match[str] | None:
    start = int(node.start_mark.index)
    line = text.rfind("\n", 0, start) + 1
    if not text[line:start].strip():  # the dash has a line of its own
        line = text.rfind("\n", 0, max(0, line - 1)) + 1
    return _DASH.match(text, line)


def _has_only_records(text: str, source: YamlFile) -> bool:
    """Whether the file holds nothing but its records."""
    root = yaml_nodes.compose(text, source.path)
    is_one_document = not re.search(r"\n(?:---|\.\.\.)\s+\S", text)
    has_more = isinstance(root, MappingNode) and source.wrapped and len(root.value) > 1
    return is_one_document and not has_more and not re.search(r"(?m)^\W*items\W*:", text)


def _format_records(
    text: str, nodes: Sequence[Node], dashes: list[re.Match[str]], order: list[int]
) -> str:
    text = text.removesuffix("\n") + "\n"
    ends = [
        _find_record_end(text, node, len(dash[1])) for node, dash in zip(nodes, dashes, strict=True)
    ]
    records = []
    # The comments above a record go with it, but for those that open the file.
    heading = re.search(
        r"(?m)^[^#\n]*:[ \t]*(?:#.*)?\n(?=(?:[ \t]*(?:#.*)?\n)*\Z)", text[: dashes[0].start()]
    )
    top = heading.end() if heading else dashes[0].start()
    for (above, end), dash, node in zip(pairwise([top, *ends]), dashes, nodes, strict=True):
        own = re.sub(f"(?m)^ {{0,{len(dash[1])}}}", "", text[dash.start() : end])
        comments = [
            line.strip() + "\n" for line in text[above : dash.start()].split("\n") if line.strip()
        ]
        records.append(
            "".join(comments) + (_dump_record(node) if yaml_nodes.has_only_data(own) else own)
        )
    return text[:top] + "".join(records[at] for at in order) + text[ends[-1] :]


def _find_record_end(text: str, node: Node, indentation: int) -> int:
    """Returns the offset after the record and after any comments indented like its fields."""
    end = text.index("\n", node.end_mark.index - 1) + 1
    comments = re.compile(rf"(?:(?: *\n)* {{{indentation + 1},}}#.*\n)*").match(text, end)
    return comments.end() if comments else end


def _dump_record(node: Node) -> str:
    text = yaml_nodes.dump(yaml_nodes.list_node([node]))
    return text.removeprefix("---\n").removesuffix("...\n").removesuffix("...\n")


def _verify(file: TextFile, source: YamlFile, result: str, order: list[int]) -> None:
    """Raises RefmanError unless every record in `result` reads as it did before."""
    try:
        after = read(file._replace(text=result))
        assert isinstance(after, YamlFile)
        values = list(map(yaml_nodes.value_of, after.nodes))
    except RefmanError:
        values = []
    if values != [yaml_nodes.value_of(source.nodes[at]) for at in order]:
        advice = (
            "do not sort a file whose records use anchors"
            if order != sorted(order)
            else "simplify it"
        )
        raise refusal("layout", f"a record would read differently; {advice}", file.path)
