"""Back-references: from each entry to the places that cite its work."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import panflute as pf

from pandoc_refman.document.elements import keep, raw, to_node, to_nodes, words
from pandoc_refman.document.invocation import Run, prints_metadata
from pandoc_refman.document.notes import has_unprinted_text
from pandoc_refman.document.tree import (
    Document,
    Node,
    attr_of,
    citations_of,
    content_of,
    kind_of,
    members,
    meta_list,
    meta_string,
)
from pandoc_refman.lists.cited_text import is_html

_SIGN = "↑\u00a0"  # which needs no translation
_WITHOUT_LINKS = re.compile("plain|ansi|man$|jats|bib|csljson")
_PACKAGE_OPTIONS = {
    "biblatex": ("biblatexoptions", "backref=true"),
    "natbib": ("hyperrefoptions", "pagebackref"),
}
# Prints a label's page, unless the label before is on that page too, or the label is never set.
_LATEX_PAGE = (
    r"\providecommand{\refmanpage}[1]{\ifcsname r@#1\endcsname"
    r"\edef\refmanthis{\getpagerefnumber{#1}}\ifx\refmanthis\refmanlast\else"
    r"\ifx\refmanlast\empty\else, \fi\pageref{#1}\let\refmanlast\refmanthis\fi\fi}"
)
# A heading's or a caption's mark is repeated in an outline, which comes before it.
_TYPST_PAGES = """#let refman-pages(..names) = context {
  let marks = names.pos().map(name => query(label(name))).filter(found => found.len() > 0)
  let places = marks.map(found => found.last().location()).dedup(key: place => place.page())
  places.map(place => {
    let pattern = if type(place.page-numbering()) == str { place.page-numbering() } else { "1" }
    link(place, numbering(pattern, counter(page).at(place).first()))
  }).join(", ")
}"""


def can_show(target: str, run: Run) -> bool:
    """Whether the output format has links, and is not on its way to another citeproc."""
    is_passed_on = prints_metadata(target) and target != "typst" and run.method != "citeproc"
    return not (_WITHOUT_LINKS.match(target) or is_passed_on)


def ask_package(document: Document, package: str) -> None:
    """Sets the option with which natbib's or biblatex's own list gets back-references."""
    name, option = _PACKAGE_OPTIONS[package]
    document["meta"][name] = meta_list([*members(document["meta"].get(name)), meta_string(option)])


class Backrefs:
    """Marks the document's formatted citations, and adds links to those marks to entries."""

    def __init__(self, document: Document, target: str, make_id: Callable[[str], str]) -> None:
        self._target = target
        self._has_pages = target in ("latex", "typst")
        self._marks: dict[int, tuple[Node, str]] = {}  # each Cite, and the id of its place
        self._places: dict[str, list[int]] = {}  # by key
        # Other metadata is printed twice or not at all.
        abstract = [] if "epub" in target else members(document["meta"].get("abstract"))
        for number, (cite, heading) in enumerate(list(_find_cites([abstract, document["blocks"]]))):
            # A mark in a heading would be repeated in the table of contents.
            is_marked = self._has_pages or not heading
            identifier = make_id(f"cited-{number + 1}") if is_marked else heading
            inner = self._mark(cite, identifier) if is_marked else cite
            self._marks[id(inner)] = inner, identifier
            for citation in citations_of(inner):
                self._places.setdefault(citation.id, []).append(id(inner))

    def definitions(self) -> list[Node]:
        """Returns the blocks that must come before the first entry."""
        text = {"latex": _LATEX_PAGE, "typst": _TYPST_PAGES}.get(self._target)
        return [to_node(raw(pf.RawBlock, text, self._target))] if text and self._marks else []

    def add(self, entry: list[Node], key: str, among: set[int] | None = None) -> None:
        """Appends links to the work's citations to the blocks of its entry.

        `among`, if given, has the Python ids of the Cites that count.
        """
        places = [at for at in self._places.get(key, ()) if among is None or at in among]
        ids = list(dict.fromkeys(self._marks[at][1] for at in places))
        if not (ids and entry):
            return
        inlines = content_of(entry[-1])
        while inlines and _is_last_line(inlines[-1]):
            inlines = content_of(inlines[-1])
        span = pf.Span(pf.Str(_SIGN), *self._link(ids), classes=["csl-backrefs"])
        inlines += to_nodes([pf.Space(), span])

    def _mark(self, node: Node, identifier: str) -> Node:
        """Turns the Cite into a Span with the mark, and returns the Cite that is now inside."""
        cite = dict(node)
        if self._has_pages:
            latex = rf"\protect\leavevmode\protect\phantomsection\label{{{identifier}}}"
            text = latex if self._target == "latex" else f"#metadata(none)<{identifier}>"
            span = pf.Span(raw(pf.RawInline, text, self._target), *keep([cite]))
        else:
            span = pf.Span(*keep([cite]), identifier=identifier)
        node.update(to_node(span))
        return cite

    def _link(self, ids: list[str]) -> list[pf.Inline]:
        if self._target == "latex":
            pages = "".join(rf"\refmanpage{{{name}}}" for name in ids)
            return [pf.RawInline(rf"{{\let\refmanlast\empty{pages}}}", "latex")]
        if self._target == "typst":
            names = ", ".join(f'"{name}"' for name in ids)
            return [raw(pf.RawInline, f"#refman-pages({names});", "typst")]
        role = {"role": "doc-backlink"} if is_html(self._target) else {}
        links: list[pf.Inline] = []
        for number, name in enumerate(ids, 1):
            links += words(", " if links else "")
            links.append(pf.Link(pf.Str(str(number)), url=f"#{name}", attributes=role))
        return links


def _is_last_line(node: Node) -> bool:
    """Whether the inline is a line of an entry, after which further text would start a new one."""
    classes = attr_of(node).classes if kind_of(node) == "Span" else []
    return any(name in ("csl-right-inline", "csl-indent", "csl-block") for name in classes)


def _find_cites(value: Any, heading: str = "") -> Iterator[tuple[Node, str]]:
    """Yields each Cite that is printed, with the id of the heading that it is in, or ""."""
    kind = kind_of(value)
    if kind == "Cite":
        yield value, heading
    elif has_unprinted_text(value):
        return
    elif kind == "Header":
        yield from _find_cites(content_of(value), attr_of(value).identifier)
    elif isinstance(value, list | dict) and kind not in ("Str", "Space"):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _find_cites(part, heading)
