"""The filter's work on a document that has lists."""

import re
from collections.abc import Callable, Sequence
from typing import Protocol

import panflute as pf

from pandoc_refman.document.elements import to_node
from pandoc_refman.document.invocation import (
    LATEX,
    LATEX_PACKAGES,
    SAVED_BIBLIOGRAPHY,
    Run,
    prints_metadata,
)
from pandoc_refman.document.sections import find_list_blocks
from pandoc_refman.document.tree import (
    Document,
    Node,
    meta_list,
    meta_string,
)
from pandoc_refman.lists import ambiguities, cited_text, citeproc, placing
from pandoc_refman.lists.entries import Entries
from pandoc_refman.lists.markup import Markup
from pandoc_refman.lists.style import Style
from pandoc_refman.resolution.bibliographies import Bibliography
from pandoc_refman.resolution.list_contents import ListContents
from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core.citations.list_options import title_of
from refman_core.project.settings import Settings
from refman_core.records.record import Record
from refman_core.system import cache, pandoc
from refman_core.system.problems import Problem, refusal

# The metadata that citeproc reads to format an entry, besides the style and the libraries.
_FOR_CITEPROC = ("lang", "locale", "link-bibliography", "citation-abbreviations", "references")


class Subsets(Protocol):
    """Writes the files that citeproc is to read. The build supplies it."""

    problems: list[Problem]

    def point_at_subsets(self, bibliographies: Sequence[Bibliography]) -> None:
        """Points the document's `bibliography` at files with the cited works."""

    def write_subsets(
        self, bibliographies: Sequence[Bibliography], works: Sequence[Record]
    ) -> list[Node]:
        """Writes files with these works, and returns them as values for `bibliography`."""


class Lists:
    """Formats a document's `.bibliography` blocks. Problems collect in `problems`."""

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
        self._document, self._reading, self._settings = document, reading, settings
        self._run, self._target, self._make_subsets = run, target, make_subsets
        self._lists = [each for each in reading.lists if each.works]
        self._split = [each for each in self._lists if each.options.scope != "library"]
        self._is_late = reading.scan.follows_citeproc()
        for each in reading.lists:
            if reason := self._find_obstacle(each.options.scope):
                raise refusal("bad-list", f"{title_of(each.block.attributes)} {reason}")

    def formats_citations(self) -> bool:
        """Whether refman itself runs citeproc on the text, leaving nothing to a later one."""
        others_may = self._target in (*LATEX, "org") or prints_metadata(self._target)
        is_left = self._is_late or self._run.method or others_may
        return bool(self._split or (self._lists and not is_left))

    def insert(self, bibliographies: Sequence[Bibliography]) -> None:
        """Replaces each block that has works by its formatted list, changing the document in place.

        If `sets_citations` is true, this also formats the citations and the main reference list.
        """
        if not self._lists:
            return
        document, style = self._document, Style(self._document, self._run)
        if style.piped:  # which citeproc cannot read a second time
            copy = cache.store(style.piped, ".csl", self._settings.cache_dir)
            document["meta"]["csl"] = meta_string(pandoc.as_url(copy))
        apart = self._format_library_works(bibliographies, style)
        cited = (
            self._format_cited_works(bibliographies, style) if self.formats_citations() else None
        )
        # citeproc has made a new tree.
        lists = [
            placing.arrange_list(each._replace(block=block), source)
            for each, block in zip(self._reading.lists, find_list_blocks(document), strict=True)
            if each.works and (source := apart if each.options.scope == "library" else cited)
        ]
        self.problems += [_report_empty_list(each.listed) for each in lists if not each.ids]
        in_text = list(filter(self._reading.catalog.wins, self._reading.resolution.records))
        in_main = placing.main_keys(document, lists, cited) if cited else [r.key for r in in_text]
        if style.has_year_suffixes:
            self.problems += ambiguities.check_labels(lists, self._reading.listed(), in_text, cited)
        keys = [*in_main, *(key for each in lists for key in each.ids)]
        markup = Markup(document, self._target, keys)
        placing.give_ids(lists, in_main, markup)
        if cited:
            self.problems += ambiguities.check_run_on(document, lists, in_main)
            placing.relink(document, lists, in_main)
            placing.put_main(document, in_main, cited, markup)
        for each in lists:
            placing.put_list(each, markup)
        if cited:
            cited_text.flatten_cites(document, self._target)
            cited_text.show_cross_references(document)
            if self._target.startswith("markdown"):  # whose writer drops a main list at the end
                document["blocks"].append(to_node(pf.Plain()))

    def _find_obstacle(self, scope: str) -> str | None:
        """Returns why a list of this scope cannot work in this build, or None if it can."""
        if self._target.startswith("jats"):
            return "cannot work with JATS, which has one reference list; cite its works in nocite"
        if scope == "library":
            return None
        if self._target in LATEX:
            method = self._run.method or self._settings.format
            if self._run.cite_method in LATEX_PACKAGES:
                method = self._run.cite_method
            if method in LATEX_PACKAGES:
                advice = 'build with citeproc, or use scope="library"'
                return f"cannot work with {method}, which sets the citations itself; {advice}"
        if self._is_late:
            return "needs refman to run before citeproc; put --citeproc after the filter"
        return None

    def _format_library_works(
        self, bibliographies: Sequence[Bibliography], style: Style
    ) -> Entries | None:
        """Formats the works of all `scope="library"` lists. Returns None if there are none.

        These lists do not depend on what the text cites, so they get a citeproc run of their own.
        """
        options = [each.options for each in self._lists if each.options.scope == "library"]
        if not options:
            return None
        works, document = self._reading.listed(), self._document
        writer = self._make_writer(self._settings._replace(output=None, format=None))
        meta = {name: value for name, value in document["meta"].items() if name in _FOR_CITEPROC}
        meta["bibliography"] = meta_list(writer.write_subsets(bibliographies, works))
        meta["nocite"] = _make_nocite([record.key for record in works])
        version = document["pandoc-api-version"]
        pair = citeproc.format_entries(meta, version, options, style, self._run)
        self._collect_problems(writer, pair)
        return Entries(pair, style.dash_is_for_all)

    def _format_cited_works(self, bibliographies: Sequence[Bibliography], style: Style) -> Entries:
        """Formats the citations in the text, and returns the entries of the cited works.

        Removes `bibliography` and `nocite`, so that a later citeproc has nothing to read or list.
        """
        document, writer = self._document, self._make_writer(self._settings)
        writer.point_at_subsets(bibliographies)
        keys = {record.key for record in self._reading.resolution.records}
        cited_text.hide_cross_references(document, keys)
        placing.set_main_aside(document)
        options = [each.options for each in self._split]
        pair = citeproc.format_with_citations(document, options, style, self._run)
        document.update(pair.own.document)
        for name in ("bibliography", "nocite", SAVED_BIBLIOGRAPHY):
            document["meta"].pop(name, None)
        self._collect_problems(writer, pair)
        return Entries(pair, style.dash_is_for_all)

    def _make_writer(self, settings: Settings) -> Subsets:
        return self._make_subsets(settings, self._run._replace(method="citeproc"))

    def _collect_problems(self, writer: Subsets, pair: citeproc.FormattedPair) -> None:
        """Adds the writer's problems and citeproc's warnings to `problems`.

        Warnings of unknown keys are dropped if refman could open every bibliography, because it has
        then reported those keys in more detail.
        """
        known = "$^" if self._reading.unread else "Citeproc: citation .* not found"
        warnings = [said for said in pair.own.warnings if not re.fullmatch(known, said)]
        self.problems += [*writer.problems, *(Problem("pandoc", "warning", w) for w in warnings)]


def _make_nocite(keys: Sequence[str]) -> Node:
    return to_node(pf.MetaInlines(pf.Cite(citations=[pf.Citation(key) for key in keys])))


def _report_empty_list(listed: ListContents) -> Problem:
    message = f"{title_of(listed.block.attributes)} is empty, as the style lists none of its works"
    return Problem("empty-query", "error", f"{message}; use another style, or remove the list")
