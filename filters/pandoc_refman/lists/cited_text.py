"""Citations that refman's own run of citeproc has set become text, which a later run leaves be."""

import json
import re
from collections.abc import Collection, Iterator

from pandoc_refman.document.tree import Document, Node, nodes_in, replace
from pandoc_refman.lists.citeproc import ENTRY_PREFIX
from refman_core.citations.requests import is_cross_reference

_HTML = re.compile("html|chunkedhtml|epub|revealjs|slidy|slideous|s5|dzslides")
_HIDDEN = "refman-cross-reference"


def is_html(target: str) -> bool:
    return bool(_HTML.match(target))


def hide_cross_references(document: Document, keys: Collection[str]) -> None:
    """They are for a later filter. `keys` has the real keys, whatever they look like."""

    def hidden(cite: Node) -> list[Node]:
        ids = [citation["citationId"] for citation in cite["c"][0]]
        if any(name in keys or not is_cross_reference(name) for name in ids):
            return [cite]
        return [{"t": "Span", "c": [["", [_HIDDEN], [["cite", json.dumps(cite)]]], []]}]

    replace(document, "Cite", hidden)


def show_cross_references(document: Document) -> None:
    def shown(span: Node) -> list[Node]:
        _, classes, attributes = span["c"][0]
        return [json.loads(attributes[0][1]) if classes == [_HIDDEN] else span]

    replace(document, "Span", shown)


def links_in(value: object) -> Iterator[tuple[Node, str]]:
    """Each link from a citation to an entry, with the entry's key."""
    for cite in nodes_in(value, "Cite"):
        for link in nodes_in(cite["c"][1], "Link"):
            if link["c"][2][0].startswith(f"#{ENTRY_PREFIX}"):
                yield link, link["c"][2][0].removeprefix(f"#{ENTRY_PREFIX}")


def as_text(value: object, target: str) -> None:
    """In HTML a citation keeps the class and the attributes that Pandoc would give it."""

    def text(cite: Node) -> list[Node]:
        citations, content = cite["c"]
        if not is_html(target):
            return list(content)
        for link, _ in links_in([cite]):
            if ["role", "doc-biblioref"] not in link["c"][0][2]:
                link["c"][0][2].append(["role", "doc-biblioref"])
        keys = " ".join(citation["citationId"] for citation in citations)
        return [{"t": "Span", "c": [["", ["citation"], [["data-cites", keys]]], content]}]

    replace(value, "Cite", text)
