"""The units that citeproc formats apart, and its runs for their lists and forms, all at once.

Each restarted section is a unit, and so is the rest of the document.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import takewhile
from typing import Protocol

import panflute as pf

from pandoc_refman.document.elements import keep, to_node
from pandoc_refman.document.invocation import Run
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
from pandoc_refman.lists import citeproc, form_styles, forms
from pandoc_refman.lists.citeproc import CiteprocInput, Formatted
from pandoc_refman.lists.entries import Entries, keeps_dashes
from pandoc_refman.lists.style import Style
from pandoc_refman.resolution.bibliographies import Bibliography
from pandoc_refman.resolution.list_contents import ListContents
from refman_core.citations.list_options import ListOptions
from refman_core.records.record import Record
from refman_core.system.problems import Problem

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


class Subsets(Protocol):
    """Writes the files that citeproc is to read. The build supplies it."""

    problems: list[Problem]

    def point_at_subsets(self, bibliographies: Sequence[Bibliography]) -> None:
        """Points the document's `bibliography` at files with the cited works."""

    def write_subsets(
        self, bibliographies: Sequence[Bibliography], works: Sequence[Record]
    ) -> list[Node]:
        """Writes files with these works, and returns them as values for `bibliography`."""


class Runs:
    """Collects what citeproc is to format, runs it, and gives out the results by unit."""

    def __init__(self, style: Style) -> None:
        self._style = style
        self._changed = cache(style.changed)
        self._parts_style = cache(partial(form_styles.write_parts_style, style))
        self._full_style = cache(partial(form_styles.write_full_style, style))
        self._jobs: dict[str, CiteprocInput] = {}
        self._quiet: dict[str, CiteprocInput] = {}
        self._results: dict[str, Formatted] = {}
        self._entries: dict[Unit, Entries] = {}

    def add_library_lists(self, unit: Unit, options: Sequence[ListOptions]) -> None:
        """Asks for the works in the unit's `nocite`, with numbers marked for `entries.renumber`."""
        families = any(each.highlight for each in options)
        annotates = any(each.annotate for each in options)
        with_names = CiteprocInput(unit.document, self._changed(False, True, families), annotates)
        self._jobs[unit.name] = with_names
        if self._style.has_dash and any(map(keeps_dashes, options)):
            self._jobs[unit.name] = with_names._replace(style=self._changed(True, True, False))
            self._quiet[f"names of {unit.name}"] = with_names._replace(annotates=False)

    def add_text(self, unit: Unit, options: Sequence[ListOptions], is_one_list: bool) -> None:
        """Asks for the unit's citations, and for the entries of the lists that have `options`.

        `is_one_list` says that the entries will be printed together, in the style's order.
        """
        self._jobs[unit.name] = CiteprocInput(
            unit.document, None, any(each.annotate for each in options)
        )
        families = any(each.highlight for each in options)
        if families or (self._style.has_dash and not is_one_list):
            style = self._changed(False, False, families)
            self._quiet[f"names of {unit.name}"] = CiteprocInput(_cites_alone(unit).document, style)

    def add_forms(self, unit: Unit, held: Sequence[forms.Held], library: Node | None) -> None:
        """Asks for the forms of the unit's works. `library` is the value for `bibliography`."""
        document, style = _cites_alone(unit).document, self._style
        document["meta"] |= {"bibliography": library or meta_list([])}
        if any(each.form != "full" for each in held):
            meta = document["meta"] | {"link-bibliography": to_node(pf.MetaBool(False))}
            self._quiet[f"parts of {unit.name}"] = CiteprocInput(
                document | {"meta": meta}, self._parts_style()
            )
        is_plain = style.has_bibliography and not (style.has_dash or style.has_numbers)
        if any(each.form == "full" for each in held) and not (is_plain and unit.name in self._jobs):
            self._quiet[f"full of {unit.name}"] = CiteprocInput(document, self._full_style())

    def run(self, run: Run, reports_unknown_keys: bool) -> list[Problem]:
        """Runs citeproc, and returns its warnings. Raises RefmanError if Pandoc fails."""
        self._results, warnings = citeproc.format_all(self._jobs, self._quiet, run)
        known = "$^" if reports_unknown_keys else "Citeproc: citation .* not found"
        return [Problem("pandoc", "warning", w) for w in warnings if not re.fullmatch(known, w)]

    def put_text(self, unit: Unit) -> None:
        """Gives the unit's document its formatted citations."""
        unit.document.update(self._results[unit.name].document)

    def entries_of(self, unit: Unit) -> Entries:
        """Returns the formatted entries of the unit's works, as the same object each time."""
        if unit not in self._entries:
            own = self._results[unit.name]
            with_names = self._results.get(f"names of {unit.name}", own)
            self._entries[unit] = Entries(own, with_names, self._style.dash_is_for_all)
        return self._entries[unit]

    def filler_of(self, unit: Unit, links: bool) -> forms.Filler:
        """Returns the Filler for the unit's forms, which link to their entries with `links`."""
        full = self._results.get(f"full of {unit.name}") or self._results.get(unit.name)
        return forms.Filler(self._results.get(f"parts of {unit.name}"), full, links)


def _cites_alone(unit: Unit) -> Unit:
    """Returns a unit with the same citations and no other text, which citeproc need not walk."""
    cites = [pf.Para(*keep([site.cite])) for site in forms.find_sites(unit.document)]
    alone = make_unit(unit.document, list(map(to_node, cites)), unit.name)
    meta = unit.document["meta"]
    alone.document["meta"] |= {n: meta[n] for n in ("bibliography", "nocite") if n in meta}
    return alone
