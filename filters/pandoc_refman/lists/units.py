"""The parts of a document that citeproc formats apart: each restarted section, and the rest."""

from collections.abc import Iterable, Sequence
from itertools import takewhile

import panflute as pf

from pandoc_refman.document.elements import to_node
from pandoc_refman.document.tree import (
    Document,
    Node,
    attr_of,
    citations_of,
    lists_in,
    meta_list,
    nodes_in,
    replace,
)
from pandoc_refman.resolution.list_contents import ListContents

# The metadata that citeproc reads, besides the libraries and `nocite`.
_FOR_CITEPROC = (
    *("csl", "citation-style", "citation-abbreviations", "lang", "locale", "references"),
    *("link-bibliography", "link-citations", "notes-after-punctuation"),
)
_MARK = "refman-unit"


class Unit:
    """Text with its own citation numbers, year suffixes and first citations.

    `lists` has the places, among the document's lists, of the `cited` and `section` lists that show
    this unit's entries.
    """

    def __init__(self, document: Document, name: str) -> None:
        self.document, self.name = document, name
        self.lists: list[int] = []

    def cite_silently(self, keys: Iterable[str]) -> None:
        """Adds the keys to `nocite`."""
        if citations := list(map(pf.Citation, dict.fromkeys(keys))):
            meta, more = self.document["meta"], pf.MetaInlines(pf.Cite(citations=citations))
            old = meta.get("nocite")
            meta["nocite"] = meta_list([old, to_node(more)]) if old else to_node(more)

    def cited_keys(self) -> list[str]:
        """Returns the ids that the unit cites or has in `nocite`, in order."""
        cites = nodes_in(self.document, "Cite")
        return list(dict.fromkeys(each.id for cite in cites for each in citations_of(cite)))


def make_unit(document: Document, blocks: list[Node], name: str) -> Unit:
    """Returns a unit with these blocks, the document's style and language, and no library."""
    meta = {field: value for field, value in document["meta"].items() if field in _FOR_CITEPROC}
    return Unit(document | {"meta": meta, "blocks": blocks}, name)


def split_units(document: Document, lists: Sequence[ListContents]) -> list[Unit]:
    """Takes each restarted section out of the document, and leaves a mark for `join_units`.

    Returns the sections, each before any that contains it, and last what is left of the document.
    """
    restarted = (each.block.section for each in lists if each.options.restart and each.works)
    sections = sorted({id(section[0]): section for section in restarted}.values(), key=len)
    starts = {id(section[0]) for section in sections}
    holders = lists_in(document["blocks"]) if sections else ()
    homes = {id(node): nodes for nodes in holders for node in nodes if id(node) in starts}
    units: list[Unit] = []
    replaced: dict[int, int] = {}  # the first block of the section for which each mark stands
    for section in sections:
        nodes, members = homes[id(section[0])], set(map(id, section))
        start = next(at for at, node in enumerate(nodes) if node is section[0])
        is_inside = (replaced.get(id(node), id(node)) in members for node in nodes[start:])
        end = start + sum(takewhile(bool, is_inside))
        units.append(make_unit(document, nodes[start:end], f"{_MARK}-{len(units)}"))
        nodes[start:end] = [to_node(pf.Div(identifier=units[-1].name))]
        replaced[id(nodes[start])] = id(section[0])
    whole = Unit(document, "document")
    owners = {
        id(node): unit
        for unit in units
        for node in (*unit.document["blocks"][:1], *nodes_in(unit.document["blocks"], "Header"))
    }
    for place, each in enumerate(lists):
        if each.works and each.options.scope != "library":
            # A list may stand in a restarted subsection, and yet be for the section around it.
            first = each.block.section[0] if each.options.scope == "section" else None
            owners.get(id(first), whole).lists.append(place)
    return [*units, whole]


def join_units(units: Sequence[Unit]) -> None:
    """Puts the sections that `split_units` took out back in the document."""
    blocks = {unit.name: unit.document["blocks"] for unit in units[:-1]}
    if not blocks:
        return
    for unit in units:
        replace(unit.document["blocks"], "Div", lambda d: blocks.get(attr_of(d).identifier, [d]))
