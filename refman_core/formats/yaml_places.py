"""Where the values of a YAML file stand in its text."""

from refman_core.formats.source_map import Place
from refman_core.syntax.yaml_nodes import MappingNode, Node, SequenceNode


def find_yaml_place(node: Node, key: Node | None) -> Place:
    """Returns the place of a parsed node, which is the value of `key` if there is one."""
    start, end = int(node.start_mark.index), int(node.end_mark.index)
    at, name_end = (key.start_mark.index, key.end_mark.index) if key else (start, start)
    members: list[tuple[str | int, Place]] = []
    if start < name_end:  # an alias, whose value stands elsewhere
        return Place(at, name_end, name_end, name_end)
    if isinstance(node, MappingNode):
        members = [(str(k.value), find_yaml_place(v, k)) for k, v in node.value]
    elif isinstance(node, SequenceNode):
        members = [(n, find_yaml_place(v, None)) for n, v in enumerate(node.value)]
    return Place(at, name_end, start, end, members)
