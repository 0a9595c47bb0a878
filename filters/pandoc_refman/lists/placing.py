"""Putting the lists in the place of their blocks, and what is left in the main reference list."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    Node,
    div,
    nodes_in,
    replace,
    text_of,
    words,
)
from pandoc_refman.lists import cited_text
from pandoc_refman.lists.citeproc import ENTRY_PREFIX, keeps_dashes
from pandoc_refman.lists.entries import Entries, renumber
from pandoc_refman.lists.markup import Markup
from pandoc_refman.resolution.list_contents import Listed
from refman_core.citations import list_options, list_order
from refman_core.records.record import Record

# The author's own place for the main list has this id while citeproc runs.
SET_ASIDE = "refman-main-list"


class Shown(NamedTuple):
    listed: Listed
    source: Entries
    groups: dict[str, list[Record]]
    ids: dict[str, str]  # of its entries, by key


def shown(listed: Listed, source: Entries) -> Shown:
    """A work for which the style prints nothing is left out, as it is by citeproc."""
    wish, places = listed.wish, source.places
    rank = list_order.ranks(listed.works, wish.ranking)
    works = [record for record in listed.works if record.key in places]
    works = sorted(works, key=lambda record: (rank[record], places[record.key]))[: wish.limit]
    ids = {record.key: "" for record in works}
    return Shown(listed, source, list_order.grouped(works, wish.group, wish.sort), ids)


def main_keys(document: Document, lists: Sequence[Shown], cited: Entries) -> list[str]:
    """A main list that the author has made a place for is not emptied by lists for sections."""
    suppress = document["meta"].get("suppress-bibliography")
    if suppress and (suppress["c"] is True or text_of(suppress).lower() in ("true", "yes", "on")):
        return []
    moving = ("cited",) if has_place_for_main(document) else ("cited", "section")
    moved = {key for each in lists if each.listed.wish.scope in moving for key in each.ids}
    return [key for key in cited.places if key not in moved]


def give_ids(lists: Sequence[Shown], in_main: Collection[str], markup: Markup) -> None:
    """The usual id goes to the entry that citations link to."""
    used = set(in_main)
    for each in sorted(lists, key=lambda each: each.listed.wish.scope == "library"):
        for key in each.ids:
            usual = ENTRY_PREFIX + key
            each.ids[key] = markup.unique(usual) if key in used else usual
            used.add(key)


def relink(document: Document, lists: Sequence[Shown], in_main: Collection[str]) -> None:
    """A citation links to the list of its own section, and to nothing if no list has its work."""
    split = [each for each in lists if each.listed.wish.scope != "library"]
    present = {*in_main, *(key for each in split for key in each.ids)}
    lost = {id(link) for link, key in cited_text.links_in(document) if key not in present}
    replace(document, "Link", lambda link: link["c"][1] if id(link) in lost else [link])
    sections = [each for each in split if each.listed.wish.scope == "section"]
    targets: dict[int, tuple[Node, str]] = {}
    for each in sorted(sections, key=lambda each: len(each.listed.block.section)):
        for link, key in cited_text.links_in(each.listed.block.section):
            if key in each.ids:
                targets.setdefault(id(link), (link, each.ids[key]))
    for link, identifier in targets.values():
        link["c"][2][0] = f"#{identifier}"


def put_list(each: Shown, markup: Markup) -> None:
    """Whatever the author wrote in the block stays, before the list."""
    block = each.listed.block
    (identifier, classes, own), content = block.div["c"]
    blocks = list(content)
    entries = _entries(each, markup)
    for heading, works in each.groups.items():
        blocks += [markup.heading(heading, block.level + 1)] if heading else []
        group = [next(entries) for _ in works]
        blocks.append(markup.body(group, each.source, classes, list_options.others(own)))
    at = next(at for at, node in enumerate(block.siblings) if node is block.div)
    block.siblings[at : at + 1] = [div(blocks, identifier)] if identifier else blocks


def _entries(each: Shown, markup: Markup) -> Iterator[Node]:
    wish, source, number = each.listed.wish, each.source, 0
    for works in each.groups.values():
        for above, record in zip([None, *works], works, strict=False):
            if wish.highlight:
                blocks = source.with_bold(record, wish.highlight)
            else:
                blocks = source.entry(
                    record.key, above.key if above and keeps_dashes(wish) else None
                )
            renumber(blocks, number := number + 1)
            note = source.annotation(record.key, wish.annotate) if wish.annotate else []
            yield markup.entry(each.ids[record.key], blocks, note)


def put_main(document: Document, keys: Sequence[str], source: Entries, markup: Markup) -> None:
    """Where and how citeproc would."""
    entries = [
        markup.entry(ENTRY_PREFIX + key, source.entry(key, above), [])
        for above, key in zip([None, *keys], keys, strict=False)
    ]
    places = _places_for_main(document)
    if entries and not places:
        _head_main(document)
        document["blocks"] += (places := [div([])])
    for place in places:
        (_, classes, own), content = place["c"]
        if entries:
            place["c"] = markup.body(entries, source, classes, own)["c"]
            place["c"][1][:0] = content
        place["c"][0][0] = MAIN_LIST


def _head_main(document: Document) -> None:
    blocks, title = document["blocks"], document["meta"].get("reference-section-title")
    if title:
        inlines = title["c"] if title["t"] == "MetaInlines" else words(text_of(title))
        blocks.append({"t": "Header", "c": [1, ["bibliography", ["unnumbered"], []], inlines]})
    elif blocks and blocks[-1]["t"] == "Header" and "unnumbered" not in blocks[-1]["c"][1][1]:
        blocks[-1]["c"][1][1].insert(0, "unnumbered")


def _places_for_main(document: Document) -> list[Node]:
    return [node for node in nodes_in(document, "Div") if node["c"][0][0] == SET_ASIDE]


def has_place_for_main(document: Document) -> bool:
    has_heading = bool(document["blocks"]) and document["blocks"][-1]["t"] == "Header"
    has_title = "reference-section-title" in document["meta"]
    return has_heading or has_title or bool(_places_for_main(document))
