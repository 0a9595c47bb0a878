"""The runs of citeproc that a document's lists and forms need. They all go at once."""

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Protocol

import panflute as pf

from pandoc_refman.document.elements import keep, to_node
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import Node, meta_list
from pandoc_refman.lists import citeproc, form_styles, forms
from pandoc_refman.lists.citeproc import CiteprocInput, Formatted
from pandoc_refman.lists.entries import Entries, keeps_dashes
from pandoc_refman.lists.style import Style
from pandoc_refman.lists.units import Unit, make_unit
from pandoc_refman.resolution.bibliographies import Bibliography
from refman_core.citations.list_options import ListOptions
from refman_core.records.record import Record
from refman_core.system.problems import Problem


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
