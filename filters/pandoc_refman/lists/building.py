"""The filter's work on a document that has lists, citation forms or back-references."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import panflute as pf

from pandoc_refman.document.elements import to_node
from pandoc_refman.document.invocation import (
    LATEX,
    LATEX_PACKAGES,
    SAVED_BIBLIOGRAPHY,
    Run,
    prints_metadata,
)
from pandoc_refman.document.metadata import is_on
from pandoc_refman.document.notes import number_notes
from pandoc_refman.document.sections import find_list_blocks
from pandoc_refman.document.tree import Document, Node, meta_list, meta_string
from pandoc_refman.lists import backrefs, cited_text, forms, placing
from pandoc_refman.lists.markup import Markup
from pandoc_refman.lists.note_references import PLACEHOLDERS_START, write_note_references
from pandoc_refman.lists.runs import Runs, Subsets, Unit, join_units, make_unit, split_units
from pandoc_refman.lists.style import Style
from pandoc_refman.resolution.bibliographies import Bibliography
from pandoc_refman.resolution.list_contents import ListContents
from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core.citations.list_options import ListOptions, title_of
from refman_core.project.settings import Settings
from refman_core.records.record import Record
from refman_core.system import cache, pandoc
from refman_core.system.problems import Problem, refusal


class Lists:
    """Formats a document's lists, forms and back-references. Problems collect in `problems`.

    After `insert`, `formats_citations` says whether refman itself has run citeproc on the text,
    leaving nothing to a later one.
    """

    def __init__(
        self,
        document: Document,
        reading: ResolvedDocument,
        settings: Settings,
        run: Run,
        target: str,
        make_subsets: Callable[[Settings, Run], Subsets],
    ) -> None:
        """Raises RefmanError for a list that this output format or cite method cannot have."""
        self.problems: list[Problem] = []
        self.formats_citations = False
        self._document, self._reading, self._settings = document, reading, settings
        self._run, self._target = run, target
        for_citeproc = run._replace(method="citeproc")
        self._own_writer = make_subsets(settings, for_citeproc)
        self._writer = make_subsets(settings._replace(output=None, format=None), for_citeproc)
        self._lists = [each for each in reading.lists if each.works]
        self._is_late = reading.scan.follows_citeproc()
        self._setter = _find_setter(run, settings, target)
        self._has_forms = reading.scan.has_forms() and not self._is_late
        self._has_backrefs = (
            settings.backrefs and backrefs.can_show(target, run) and not self._is_late
        )
        for each in reading.lists:
            if reason := self._find_obstacle(each.options.scope):
                raise refusal("bad-list", f"{title_of(each.block.attributes)} {reason}")

    def insert(self, bibliographies: Sequence[Bibliography]) -> None:
        """Replaces each form, and each block that has works, by its text, in place."""
        self._leave_to_others()
        if not (self._lists or self._has_forms or self._has_backrefs):
            return
        document, style = self._document, self._style
        if self._lists and not style.has_bibliography:
            message = "this style has no reference list, so it cannot format a .bibliography block"
            raise refusal("bad-list", f"{message}; use a style that has one", style.name)
        self.formats_citations = self._must_format_citations()
        runs = Runs(style)
        apart = self._add_library_works(runs, bibliographies)
        if self.formats_citations:
            self._own_writer.point_at_subsets(bibliographies)
            cited_text.hide_cross_references(document, self._reading.cited_keys())
            placing.set_main_aside(document)
        before = dict(document["meta"])
        units = self._format(runs, bibliographies)
        if self._setter:  # whose commands have put the forms' works in its list
            document["meta"].pop("nocite", None)
            document["meta"] |= {"nocite": before["nocite"]} if "nocite" in before else {}
        self.problems += dict.fromkeys([*self._writer.problems, *self._own_writer.problems])
        if self._lists or self.formats_citations:
            self._place_lists(runs, apart, units if self.formats_citations else [])

    @cached_property
    def _style(self) -> Style:
        style = Style(self._document, self._run)
        if style.piped:  # which citeproc cannot read a second time
            copy = cache.store(style.piped, ".csl", self._settings.cache_dir)
            self._document["meta"]["csl"] = meta_string(pandoc.as_url(copy))
        return style

    def _find_obstacle(self, scope: str) -> str | None:
        """Returns why a list of this scope cannot work in this build, or None if it can."""
        if self._target.startswith("jats"):
            return "cannot work with JATS, which has one reference list; cite its works in nocite"
        if scope == "library":
            return None
        if self._setter in LATEX_PACKAGES:
            advice = 'build with citeproc, or use scope="library"'
            return f"cannot work with {self._setter}, which sets the citations itself; {advice}"
        if self._is_late:
            return "needs refman to run before citeproc; put --citeproc after the filter"
        return None

    def _leave_to_others(self) -> None:
        """Hands over the forms and back-references that are not for refman's citeproc to make."""
        if self._has_backrefs and self._setter in LATEX_PACKAGES:
            backrefs.ask_package(self._document, str(self._setter))
            self._has_backrefs = False
        if self._has_backrefs:
            has_works = bool(self._reading.resolution.records or self._reading.unread)
            self._has_backrefs = has_works and self._style.has_bibliography
        if self._has_backrefs or any(each.options.scope != "library" for each in self._lists):
            self._setter = None  # Typst gets the citations as text
        if self._has_forms and self._setter:
            records = self._reading.resolution.records
            short = {record.key for record in records if "title-short" in record.item}
            forms.write_commands(forms.find_sites(self._document), self._setter, short)
            self._has_forms = any(site.form for site in forms.find_sites(self._document))
            if not self._has_forms:
                forms.unwrap(self._document)

    def _must_format_citations(self) -> bool:
        if self._has_backrefs or any(each.options.scope != "library" for each in self._lists):
            return True
        if self._is_late or self._setter or self._target.startswith("jats"):
            return False
        # Forms alone leave the other citations to the next citeproc, as it would set them, unless
        # a form decides a work's number, or links to an entry that LaTeX has no label for.
        is_passed_on = prints_metadata(self._target) and self._run.method != "citeproc"
        if self._has_forms and not is_passed_on:
            sites = forms.find_sites(self._document)
            if self._style.is_numeric and forms.changes_order(sites):
                return True
            if self._target in LATEX and self._links_forms():
                return True
        others_may = self._target in (*LATEX, "org") or prints_metadata(self._target)
        return bool(self._lists and not (self._run.method or others_may))

    def _links_forms(self) -> bool:
        """Whether forms link to their entries, as they do with `link-citations`."""
        document = self._document
        has_list = self.formats_citations or not (
            self._setter
            or is_on(document, "suppress-bibliography")
            or self._target.startswith("jats")
            or (prints_metadata(self._target) and self._run.method != "citeproc")
        )
        return has_list and self._style.has_bibliography and is_on(document, "link-citations")

    def _add_library_works(self, runs: Runs, bibliographies: Sequence[Bibliography]) -> Unit:
        """The works of `scope="library"` lists do not depend on the text, and so are a unit."""
        unit = make_unit(self._document, [], "library")
        if options := [each.options for each in self._lists if each.options.scope == "library"]:
            works, opened = self._reading.listed(), [each for each in bibliographies if each.source]
            unit.document["meta"]["bibliography"] = self._write_subsets(opened, works)
            unit.cite_silently(record.key for record in works)
            runs.add_library_lists(unit, options)
        return unit

    def _format(self, runs: Runs, bibliographies: Sequence[Bibliography]) -> list[Unit]:
        """Runs citeproc, and puts its text in the document. Returns the document's units."""
        document, style = self._document, self._style
        restarts = any(each.options.restart for each in self._lists)
        if style.is_note and (restarts or self._has_forms):
            start = PLACEHOLDERS_START if restarts else 0
            number_notes(document, self._target, self._run, self._reading.cited_keys(), start)
        has_main_place = self.formats_citations and placing.has_place_for_main(document)
        units = split_units(document, self._reading.lists)
        held = [self._hold_forms(unit) for unit in units]
        if has_main_place:
            units[-1].cite_silently(key for unit in units[:-1] for key in unit.cited_keys())
        for unit, own in zip(units, held, strict=True):
            library = self._add_text(runs, unit, units, bibliographies, bool(own))
            if own:
                runs.add_forms(unit, own, library)
        # If refman could open every bibliography, it has reported unknown keys in more detail.
        self.problems += runs.run(self._run, reports_unknown_keys=bool(self._reading.unread))
        for unit, own in zip(units, held, strict=True):
            if self.formats_citations:
                runs.put_text(unit)
            if own:
                self._fill_forms(unit, own, runs)
        join_units(units)
        if style.is_note and restarts:
            write_note_references(document, self._target, self._run)
        return units

    def _add_text(
        self,
        runs: Runs,
        unit: Unit,
        units: Sequence[Unit],
        bibliographies: Sequence[Bibliography],
        has_forms: bool,
    ) -> Node | None:
        """Adds a unit's text to the runs, and returns the metadata that names its library."""
        records, is_last = self._reading.resolution.records, unit is units[-1]
        lists = [self._reading.lists[place] for place in unit.lists]
        if len(units) > 1:
            unit.cite_silently(record.key for each in lists for record in each.works)
        library: Node | None = self._document["meta"].get("bibliography")
        if not is_last:
            keys = set(unit.cited_keys())
            library = self._write_subsets(bibliographies, [r for r in records if r.key in keys])
            unit.document["meta"]["bibliography"] = library
        elif has_forms and not self.formats_citations:
            library = self._write_subsets(bibliographies, records)
        if self.formats_citations:
            options = [each.options for each in lists]
            # Such a list shows all of its section's works as citeproc would.
            is_plain = options == [ListOptions(scope="section", restart=True)]
            is_one_list = not lists or (is_plain and not is_last and not self._reading.unread)
            runs.add_text(unit, options, is_one_list)
        return library

    def _hold_forms(self, unit: Unit) -> list[forms.Held]:
        if not self._has_forms:
            return []
        sites = forms.find_sites(unit.document)
        forms.unwrap(unit.document)
        held = forms.hold(sites, self.formats_citations and self._style.is_numeric)
        cited = set(unit.cited_keys())
        unit.cite_silently(key for each in held for key in each.keys if key not in cited)
        return held

    def _fill_forms(self, unit: Unit, held: Sequence[forms.Held], runs: Runs) -> None:
        filler = runs.filler_of(unit, self._links_forms())
        cites = filler.fill(unit.document, held)
        self.problems += dict.fromkeys(filler.problems)
        if not self.formats_citations:
            cited_text.flatten_cites(unit.document, self._target, only=cites)

    def _write_subsets(self, named: Sequence[Bibliography], works: Sequence[Record]) -> Node:
        return meta_list(self._writer.write_subsets(named, works))

    def _place_lists(self, runs: Runs, apart: Unit, units: Sequence[Unit]) -> None:
        """Puts the lists in the document, and the main list too if refman formats the citations."""
        document, reading = self._document, self._reading
        cited = runs.entries_of(units[-1]) if units else None
        lists = list(self._arrange_lists(runs, apart, units))
        self.problems += [_report_empty_list(each.listed) for each in lists if not each.ids]
        in_text = list(filter(reading.catalog.wins, reading.resolution.records))
        in_main = placing.main_keys(document, lists, cited) if cited else [r.key for r in in_text]
        if self._style.has_year_suffixes:
            self.problems += placing.check_labels(lists, reading.listed(), in_text, cited)
        lists, unlisted = placing.complete_restarted(lists)
        self.problems += unlisted
        keys = [*in_main, *(key for each in lists for key in each.ids)]
        markup = Markup(document, self._target, keys)
        placing.give_ids(lists, in_main, markup)
        if cited:
            self.problems += placing.check_run_on(document, lists, in_main)
            placing.relink(document, lists, in_main)
        marks = (
            backrefs.Backrefs(document, self._target, markup.unique) if self._has_backrefs else None
        )
        if cited:
            placing.put_main(document, in_main, cited, markup, marks)
        placing.put_lists(lists, markup, marks)
        if cited:
            document["blocks"][:0] = marks.definitions() if marks else []
            cited_text.flatten_cites(document, self._target)
            cited_text.show_cross_references(document)
            # A later citeproc is to have nothing to read or list.
            for name in ("bibliography", "nocite", SAVED_BIBLIOGRAPHY):
                document["meta"].pop(name, None)
            if self._target.startswith("markdown"):  # whose writer drops a main list at the end
                document["blocks"].append(to_node(pf.Plain()))

    def _arrange_lists(
        self, runs: Runs, apart: Unit, units: Sequence[Unit]
    ) -> Iterator[placing.PrintedList]:
        owners = {place: unit for unit in units for place in unit.lists}
        blocks = find_list_blocks(self._document)  # citeproc has made a new tree
        for place, (each, block) in enumerate(zip(self._reading.lists, blocks, strict=True)):
            if each.works:
                source = runs.entries_of(owners.get(place, apart))
                yield placing.arrange_list(each._replace(block=block), source)


def _find_setter(run: Run, settings: Settings, target: str) -> str | None:
    """Returns "natbib", "biblatex" or "typst" if that is to set the citations, and else None."""
    if target == "typst":
        return "typst" if run.method in LATEX_PACKAGES else None
    methods = (run.cite_method, run.method or settings.format) if target in LATEX else ()
    return next((method for method in methods if method in LATEX_PACKAGES), None)


def _report_empty_list(listed: ListContents) -> Problem:
    message = f"{title_of(listed.block.attributes)} is empty, as the style lists none of its works"
    return Problem("empty-query", "error", f"{message}; use another style, or remove the list")
