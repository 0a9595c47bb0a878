"""Building and changing Pandoc's elements, as panflute elements.

Only an element that changes is converted, and its children are kept as they came. panflute would
refuse raw text of a format that it does not list, and converting a whole book takes long.
Importing panflute takes time too, so a build imports this module only when it changes an element.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import panflute as pf

from pandoc_refman.document import tree
from pandoc_refman.document.tree import Node

_WITH_ATTRIBUTES = ("Div", "Span", "Link", "Header")


class Kept(pf.Inline, pf.Block):  # type: ignore[misc]
    """An element that is not converted, as the child of one that is."""

    __slots__ = ("node",)

    def __init__(self, node: Node) -> None:
        self.node = node

    def to_json(self) -> Node:
        return self.node


def keep(nodes: Iterable[Node]) -> list[Kept]:
    """Wraps nodes of the tree so that a panflute element can hold them unchanged."""
    return list(map(Kept, nodes))


def words(text: str) -> list[pf.Inline]:
    """Returns the text as Str and Space elements."""
    return [pf.Space() if part == " " else pf.Str(part) for part in re.split("( )", text) if part]


def raw(kind: type[pf.RawInline] | type[pf.RawBlock], text: str, format: str) -> pf.Element:
    """Returns a RawInline or RawBlock of any format. panflute's constructors refuse Typst."""
    element = kind(text)
    element.format = format
    return element


def to_node(element: pf.Element) -> Node:
    node: Node = element.to_json()
    return node


def to_nodes(elements: Iterable[pf.Element]) -> list[Node]:
    return list(map(to_node, elements))


def to_element(node: Node) -> Any:
    """Converts a Str, Cite, Div, Span, Link or Header to panflute. Its children are `Kept`."""
    kind = tree.kind_of(node)
    if kind == "Str":
        return pf.Str(tree.text_of(node))
    content = keep(tree.content_of(node))
    if kind == "Cite":
        return pf.Cite(*content, citations=list(map(_to_citation, tree.citations_of(node))))
    attr = tree.attr_of(node)._asdict()
    if kind == "Link":
        url, title = tree.target_of(node)
        return pf.Link(*content, url=url, title=title, **attr)
    if kind == "Header":
        header = pf.Header(*content, **attr)
        header.level = tree.level_of(node)  # the constructor refuses one above 10
        return header
    return (pf.Div if kind == "Div" else pf.Span)(*content, **attr)


@contextmanager
def changing(node: Node) -> Iterator[Any]:
    """Yields the node as a panflute element, and then writes its changes back into the node."""
    element = to_element(node)
    yield element
    new = to_node(element)
    if tree.kind_of(node) in _WITH_ATTRIBUTES:
        old = tree.attr_of(node).attributes
        if element.attributes == {pair[0]: pair[1] for pair in old}:
            tree.attr_of(new).attributes[:] = old  # panflute merges attributes of one name
        # The list of children stays the same object, as a caller may hold on to it.
        content = tree.content_of(node)
        content[:] = tree.content_of(new)
        new["c"][2 if tree.level_of(node) else 1] = content
    node.update(new)


def _to_citation(citation: tree.Citation) -> pf.Citation:
    prefix, suffix = keep(citation.prefix), keep(citation.suffix)
    return pf.Citation(
        citation.id, citation.mode, prefix, suffix, citation.hash, citation.note_number
    )
