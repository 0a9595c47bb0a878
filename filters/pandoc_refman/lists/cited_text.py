"""Turning citations that refman has formatted into text, which a later citeproc leaves alone."""

import json
import re
from collections.abc import Collection, Iterator, Sequence

import panflute as pf

from pandoc_refman.document.elements import changing, keep, to_node
from pandoc_refman.document.notes import refers_to_labels
from pandoc_refman.document.tree import (
    Document,
    Node,
    attr_of,
    citations_of,
    content_of,
    nodes_in,
    replace,
    target_of,
)
from pandoc_refman.lists.citeproc import ENTRY_PREFIX

_HTML = re.compile("html|chunkedhtml|epub|revealjs|slidy|slideous|s5|dzslides")
_HIDDEN = "refman-cross-reference"


def is_html(target: str) -> bool:
    """Whether Pandoc's output format is based on HTML, as EPUB and slide shows are."""
    return bool(_HTML.match(target))


def hide_cross_references(document: Document, keys: Collection[str]) -> None:
    """Hides cross-references from citeproc. `keys` has the keys that the document cites."""

    def hide(cite: Node) -> list[Node]:
        if not refers_to_labels(cite, keys):
            return [cite]
        return [to_node(pf.Span(classes=[_HIDDEN], attributes={"cite": json.dumps(cite)}))]

    replace(document, "Cite", hide)


def show_cross_references(document: Document) -> None:
    """Restores the Cite elements that `hide_cross_references` hid."""

    def show(span: Node) -> list[Node]:
        _, classes, attributes = attr_of(span)
        return [json.loads(attributes[0][1]) if classes == [_HIDDEN] else span]

    replace(document, "Span", show)


def links_in(value: object) -> Iterator[tuple[Node, str]]:
    """Yields each link from a citation to an entry, with the entry's key."""
    for cite in nodes_in(value, "Cite"):
        for link in nodes_in(content_of(cite), "Link"):
            if (url := target_of(link)[0]).startswith(f"#{ENTRY_PREFIX}"):
                yield link, url.removeprefix(f"#{ENTRY_PREFIX}")


def flatten_cites(value: object, target: str, only: Sequence[Node] | None = None) -> None:
    """Replaces each Cite in a part of the tree, or `only` some, by its formatted text.

    In HTML the text keeps the class and the attributes that Pandoc would give a citation.
    """

    def flatten(cite: Node) -> list[Node]:
        if not is_html(target):
            return list(content_of(cite))
        for node, _ in list(links_in([cite])):
            with changing(node) as link:
                link.attributes.setdefault("role", "doc-biblioref")
        keys = " ".join(citation.id for citation in citations_of(cite))
        content = keep(content_of(cite))
        return [to_node(pf.Span(*content, classes=["citation"], attributes={"data-cites": keys}))]

    chosen = None if only is None else set(map(id, nodes_in(list(only), "Cite")))
    replace(value, "Cite", lambda c: flatten(c) if chosen is None or id(c) in chosen else [c])
