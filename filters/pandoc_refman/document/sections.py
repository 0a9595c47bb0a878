"""Finding a document's `.bibliography` blocks, and the section that each one stands in."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any, NamedTuple

from pandoc_refman.document.tree import LIST_CLASS, Document, Node, text_of
from refman_core.citations.list_options import is_ours


class Block(NamedTuple):
    div: Node
    siblings: list[Node]
    level: int  # of the heading above; 0 for none
    section: list[Node]  # the blocks in which `scope="section"` looks

    @property
    def attributes(self) -> list[list[str]]:
        return list(self.div["c"][0][2])

    @property
    def heading(self) -> str:
        """That of its section, or "" for the text before the first heading."""
        return text_of(self.section[0]["c"][2]) if self.section and _level(self.section[0]) else ""


class _Section(NamedTuple):
    level: int
    siblings: list[Node]
    start: int

    def blocks(self) -> list[Node]:
        """Up to the next heading as high. One inside a Div, such as a callout's, ends nothing."""
        heading, *rest = self.siblings[self.start :]
        return [heading, *takewhile(lambda node: not 0 < _level(node) <= self.level, rest)]


def blocks_of(document: Document) -> list[Block]:
    opening = list(takewhile(lambda node: not _level(node), document["blocks"]))
    return [*_found(document["meta"], [], []), *_found(document["blocks"], [], opening)]


def _found(value: Any, sections: list[_Section], opening: list[Node]) -> Iterator[Block]:
    """`opening` is the text before the first heading, which counts as a section."""
    if isinstance(value, dict):
        value = list(value.values())
    for at, node in enumerate(value):
        if level := _level(node):
            sections = [*(s for s in sections if s.level < level), _Section(level, value, at)]
        elif _is_list(node):
            # A heading with only lists under it is their title, and not the part that they are for.
            parts = (section.blocks() for section in reversed(sections))
            part = next(filter(_has_text, parts), []) if sections else opening
            yield Block(node, value, sections[-1].level if sections else 0, part)
        if isinstance(node, list) or (isinstance(node, dict) and node.get("t") != "Str"):
            yield from _found(node, sections, opening)


def _level(node: Any) -> int:
    return int(node["c"][0]) if isinstance(node, dict) and node.get("t") == "Header" else 0


def _is_list(node: Any) -> bool:
    is_div = isinstance(node, dict) and node.get("t") == "Div"
    return is_div and LIST_CLASS in node["c"][0][1] and is_ours(node["c"][0][2])


def _has_text(blocks: list[Node]) -> bool:
    return any(
        _has_text(node["c"][1]) if node["t"] == "Div" else True
        for node in blocks
        if not (_is_list(node) or node["t"] in ("Header", "RawBlock", "HorizontalRule"))
    )
