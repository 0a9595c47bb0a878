"""Putting the lists in place of their blocks, and the other works in the main reference list.

A list that is correct, but that a reader may misread, gets a warning.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import filterfalse
from typing import NamedTuple

import panflute as pf

from pandoc_refman.document.elements import changing, keep, to_node, to_nodes, words
from pandoc_refman.document.metadata import is_on
from pandoc_refman.document.sections import is_from_quarto
from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    Node,
    attr_of,
    content_of,
    kind_of,
    level_of,
    nodes_in,
    replace,
    text_of,
)
from pandoc_refman.lists import cited_text
from pandoc_refman.lists.backrefs import Backrefs
from pandoc_refman.lists.citeproc import ENTRY_PREFIX
from pandoc_refman.lists.entries import Entries, keeps_dashes, renumber
from pandoc_refman.lists.markup import Markup
from pandoc_refman.resolution.list_contents import ListContents
from refman_core.citations import list_options
from refman_core.citations.list_options import title_of
from refman_core.csl.dates import year_of
from refman_core.records.record import Record
from refman_core.search.fields import short_names
from refman_core.system.problems import Problem, listing

# The author's own place for the main list has this id while citeproc runs.
SET_ASIDE = "refman-main-list"

_Entry = tuple[str, list[Node], list[Node]]  # a key, its entry's blocks, its annotation's inlines


class PrintedList(NamedTuple):
    """A list's works as they will be printed, in order and grouped by heading."""

    listed: ListContents
    source: Entries
    groups: dict[str, list[Record]]
    ids: dict[str, str]  # of its entries, by key
    rest: Sequence[str] = ()  # the keys that `complete_restarted` has put after its own


def arrange_list(listed: ListContents, source: Entries) -> PrintedList:
    """Sorts, limits and groups a list's works. Their ids stay empty until `give_ids`.

    A work for which the style prints nothing is left out, as it is by citeproc.
    """
    options, places = listed.options, source.places
    rank = list_options.rank_works(listed.works, options.ranking)
    works = [record for record in listed.works if record.key in places]
    works = sorted(works, key=lambda record: (rank[record], places[record.key]))[: options.limit]
    ids = {record.key: "" for record in works}
    return PrintedList(
        listed, source, list_options.group_works(works, options.group, options.sort), ids
    )


def main_keys(document: Document, lists: Sequence[PrintedList], cited: Entries) -> list[str]:
    """Returns the keys for the main reference list: the cited works that no other list takes over.

    A `scope="cited"` list takes its works out of the main list. A `scope="section"` list does so
    only if the author has made no place for the main list. With `suppress-bibliography` there are
    no keys.
    """
    if is_on(document, "suppress-bibliography"):
        return []
    moving = ("cited",) if has_place_for_main(document) else ("cited", "section")
    own = [each for each in lists if each.source is cited]
    moved = {key for each in own if each.listed.options.scope in moving for key in each.ids}
    return [key for key in cited.places if key not in moved]


def complete_restarted(lists: Sequence[PrintedList]) -> tuple[list[PrintedList], list[Problem]]:
    """Adds the works that a restarted section cites and no list of its own shows to its last list.

    The main list cannot have them, as their numbers mean nothing outside the section.
    """
    completed, problems = list(lists), []
    for source in _find_restarted(lists):
        own = [at for at, each in enumerate(lists) if each.source is source]
        shown = {key for at in own for key in lists[at].ids}
        if rest := [key for key in source.places if key not in shown]:
            last = lists[own[-1]]
            completed[own[-1]] = last._replace(ids=last.ids | dict.fromkeys(rest, ""), rest=rest)
            title = list_options.title_of(last.listed.block.attributes)
            message = (
                f"{listing(rest, 3)} fits no list of its restarted section, and follows {title}"
            )
            problems.append(
                Problem("list-layout", "warning", f"{message}; add a list for the rest")
            )
    return completed, problems


def _find_restarted(lists: Sequence[PrintedList]) -> dict[Entries, list[Node]]:
    """Returns the entries and the blocks of each restarted section, the shortest first."""
    found = {e.source: e.listed.block.section for e in lists if e.listed.options.restart}
    return dict(sorted(found.items(), key=lambda pair: len(pair[1])))


def give_ids(lists: Sequence[PrintedList], in_main: Collection[str], markup: Markup) -> None:
    """Fills in each list's `ids`.

    Where a work is printed more than once, the usual id `ref-KEY` goes to the entry that citations
    link to, and the others get a number after it.
    """
    used = set(in_main)
    restarted = _find_restarted(lists)
    for each in sorted(
        lists, key=lambda e: (e.listed.options.scope == "library", e.source in restarted)
    ):
        for key in each.ids:
            usual = ENTRY_PREFIX + key
            each.ids[key] = markup.unique(usual) if key in used else usual
            used.add(key)


def _find_section_targets(split: Sequence[PrintedList]) -> dict[int, tuple[Node, str]]:
    """Returns each link in a section that has a list, by its id, with the entry to lead to."""
    sections = [each for each in split if each.listed.options.scope == "section"]
    targets: dict[int, tuple[Node, str]] = {}
    for each in sorted(sections, key=lambda each: len(each.listed.block.section)):
        # A restarted section has all its works in one or another of its lists.
        same = [other for other in split if other.source is each.source]
        others = (
            {k: v for o in same for k, v in o.ids.items()} if each.listed.options.restart else {}
        )
        for link, key in cited_text.links_in(each.listed.block.section):
            if identifier := each.ids.get(key) or others.get(key):
                targets.setdefault(id(link), (link, identifier))
    return targets


def relink(document: Document, lists: Sequence[PrintedList], in_main: Collection[str]) -> None:
    """Links each citation to its own section's list, and unlinks works that no list has."""
    restarted = _find_restarted(lists)
    split = [each for each in lists if each.listed.options.scope != "library"]
    targets = _find_section_targets(split)
    present = {*in_main, *(k for each in split if each.source not in restarted for k in each.ids)}
    links = cited_text.links_in(document)
    lost = {id(link) for link, key in links if key not in present} - targets.keys()
    replace(document, "Link", lambda link: content_of(link) if id(link) in lost else [link])
    for node, identifier in targets.values():
        with changing(node) as link:
            link.url = f"#{identifier}"


def put_lists(lists: Sequence[PrintedList], markup: Markup, marks: Backrefs | None) -> None:
    """Replaces each list's block by its entries, after any text that the author put in it."""
    # An entry of a restarted section links back to that section alone.
    places: dict[Entries, set[int]] = {}
    if marks:
        for source, section in _find_restarted(lists).items():
            places[source] = set(map(id, nodes_in(section, "Cite"))).difference(*places.values())
    for each in lists:
        block, among = each.listed.block, places.get(each.source)
        identifier, classes, attributes = attr_of(block.div)
        others = list_options.other_attributes(attributes)
        blocks: list[pf.Block] = list(keep(content_of(block.div)))
        for heading, group in _make_groups(each):
            blocks += [markup.heading(heading, block.level + 1)] if heading else []
            entries = []
            for key, entry, annotation in group:
                if marks:
                    marks.add(entry, key, among)
                entries.append(markup.entry(each.ids[key], entry, annotation))
            blocks.append(markup.body(entries, each.source, classes, others))
        at = next(at for at, node in enumerate(block.siblings) if node is block.div)
        block.siblings[at : at + 1] = to_nodes(
            [pf.Div(*blocks, identifier=identifier)] if identifier else blocks
        )


def _make_groups(each: PrintedList) -> Iterator[tuple[str, list[_Entry]]]:
    """Yields each heading of the list, or "", with its entries."""
    options, source, number = each.listed.options, each.source, 0
    for heading, works in each.groups.items():
        group = []
        for above, record in zip([None, *works], works, strict=False):
            if options.highlight:
                blocks = source.with_bold(record, options.highlight)
            else:
                blocks = source.entry(
                    record.key, above.key if above and keeps_dashes(options) else None
                )
            renumber(blocks, number := number + 1)
            note = source.annotation(record.key, options.annotate) if options.annotate else []
            group.append((record.key, blocks, note))
        yield heading, group
    if each.rest:
        yield "", [(key, source.entry(key, None), []) for key in each.rest]


def put_main(
    document: Document, keys: Sequence[str], source: Entries, markup: Markup, marks: Backrefs | None
) -> None:
    """Adds the main reference list with these keys, in the place and form that citeproc would."""
    entries = []
    for above, key in zip([None, *keys], keys, strict=False):
        entry = source.entry(key, above)
        if marks:
            marks.add(entry, key)
        entries.append(markup.entry(ENTRY_PREFIX + key, entry, []))
    places = _find_places_for_main(document)
    if entries and not places:
        _add_main_heading(document)
        document["blocks"] += (places := [to_node(pf.Div())])
    for node in places:
        _, classes, own = attr_of(node)
        with changing(node) as place:
            place.identifier = MAIN_LIST
            if entries:
                body = markup.body(entries, source, classes, own)
                place.classes, place.attributes = body.classes, body.attributes
                place.content.extend(body.content)


def set_main_aside(document: Document) -> None:
    """Hides the author's place for the main list from citeproc, so that `put_main` can fill it."""
    for node in list(nodes_in(document, "Div")):
        if attr_of(node).identifier == MAIN_LIST:
            with changing(node) as place:
                place.identifier = SET_ASIDE


def _add_main_heading(document: Document) -> None:
    blocks, title = document["blocks"], document["meta"].get("reference-section-title")
    if title:
        is_rich = kind_of(title) == "MetaInlines"
        inlines = keep(content_of(title)) if is_rich else words(text_of(title))
        header = pf.Header(*inlines, identifier="bibliography", classes=["unnumbered"])
        blocks.append(to_node(header))
    elif blocks and level_of(blocks[-1]) and "unnumbered" not in attr_of(blocks[-1]).classes:
        with changing(blocks[-1]) as header:
            header.classes.insert(0, "unnumbered")


def _find_places_for_main(document: Document) -> list[Node]:
    return [node for node in nodes_in(document, "Div") if attr_of(node).identifier == SET_ASIDE]


def has_place_for_main(document: Document) -> bool:
    """Whether the author has made a place or a heading for the main reference list.

    That is a final heading, `reference-section-title`, or a Div that `set_main_aside` has marked.
    """
    has_heading = bool(
        level_of(next(filterfalse(is_from_quarto, reversed(document["blocks"])), None))
    )
    has_title = "reference-section-title" in document["meta"]
    return has_heading or has_title or bool(_find_places_for_main(document))


def check_run_on(
    document: Document, lists: Sequence[PrintedList], in_main: Sequence[str]
) -> Iterator[Problem]:
    """Yields a note if the main reference list would directly follow another list, with no heading.

    `in_main` has the keys of the main list.
    """
    if in_main and not has_place_for_main(document):
        for each in lists:
            if each.listed.block.div is document["blocks"][-1]:
                title = title_of(each.listed.block.attributes)
                message = f"the main reference list ({listing(in_main, 3)}) runs on from {title}"
                advice = f"end with a heading for it, or place it with ::: {{#{MAIN_LIST}}}"
                yield Problem("list-layout", "note", f"{message}; {advice}")


def check_labels(
    lists: Sequence[PrintedList],
    listed: Sequence[Record],
    cited: Sequence[Record],
    text: Entries | None,
) -> Iterator[Problem]:
    """Yields a warning if a library list and the text give one label to different works.

    An example is "Roe 2020a". `listed` has the works of the library lists, and `cited` those of the
    text. `text` has citeproc's entries for the text, or is None if refman did not format it.
    """
    for each in (each for each in lists if each.listed.options.scope == "library"):
        in_text = _group_by_label(cited, text or each.source)
        for label, keys in _group_by_label(listed, each.source).items():
            others = in_text.get(label, [])
            pairs = zip(keys, others, strict=False) if (len(keys) > 1) == (len(others) > 1) else ()
            if pair := next((p for p in pairs if p[0] != p[1] and p[0] in each.ids), None):
                title = title_of(each.listed.block.attributes)
                message = f"{title} labels {pair[0]} as the text does {pair[1]}"
                advice = 'to tell them apart, put its works in nocite and use scope="cited"'
                yield Problem("list-layout", "warning", f"{message}; {advice}")


def _group_by_label(works: Iterable[Record], entries: Entries) -> dict[object, list[str]]:
    """Groups the keys by authors and year. Each group is in the order of its year suffixes."""
    groups: dict[object, list[str]] = {}
    for work in sorted(works, key=lambda work: entries.places.get(work.key, len(entries.places))):
        if people := short_names(work.item, "author") or short_names(work.item, "editor"):
            groups.setdefault((*people, year_of(work.item)), []).append(work.key)
    return groups
