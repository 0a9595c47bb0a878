"""Citations that refman's own run of citeproc has set become text, which a later run leaves be."""

import json
import re
from collections.abc import Collection, Iterator

import panflute as pf

from pandoc_refman.document.elements import changing, keep, to_node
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
from refman_core.citations.requests import is_cross_reference

_HTML = re.compile("html|chunkedhtml|epub|revealjs|slidy|slideous|s5|dzslides")
_HIDDEN = "refman-cross-reference"


def is_html(target: str) -> bool:
    return bool(_HTML.match(target))


def hide_cross_references(document: Document, keys: Collection[str]) -> None:
    """They are for a later filter. `keys` has the real keys, whatever they look like."""

    def hidden(cite: Node) -> list[Node]:
        ids = [citation.id for citation in citations_of(cite)]
        if any(name in keys or not is_cross_reference(name) for name in ids):
            return [cite]
        return [to_node(pf.Span(classes=[_HIDDEN], attributes={"cite": json.dumps(cite)}))]

    replace(document, "Cite", hidden)


def show_cross_references(document: Document) -> None:
    def shown(span: Node) -> list[Node]:
        _, classes, attributes = attr_of(span)
        return [json.loads(attributes[0][1]) if classes == [_HIDDEN] else span]

    replace(document, "Span", shown)


def links_in(value: object) -> Iterator[tuple[Node, str]]:
    """Each link from a citation to an entry, with the entry's key."""
    for cite in nodes_in(value, "Cite"):
        for link in nodes_in(content_of(cite), "Link"):
            if (url := target_of(link)[0]).startswith(f"#{ENTRY_PREFIX}"):
                yield link, url.removeprefix(f"#{ENTRY_PREFIX}")


def flatten_cites(value: object, target: str) -> None:
    """In HTML a citation keeps the class and the attributes that Pandoc would give it."""

    def text(cite: Node) -> list[Node]:
        if not is_html(target):
            return list(content_of(cite))
        for node, _ in list(links_in([cite])):
            with changing(node) as link:
                link.attributes.setdefault("role", "doc-biblioref")
        keys = " ".join(citation.id for citation in citations_of(cite))
        content = keep(content_of(cite))
        return [to_node(pf.Span(*content, classes=["citation"], attributes={"data-cites": keys}))]

    replace(value, "Cite", text)
