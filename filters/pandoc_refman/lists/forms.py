"""Printing citation forms: holding their places while citeproc runs, and then filling them.

Where natbib, biblatex or Typst sets the citations, a form becomes one of its commands.
"""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import panflute as pf

from pandoc_refman.document.citations import ATTRIBUTE, CitationScan, Site, form_of
from pandoc_refman.document.elements import changing, keep, raw, to_node, to_nodes, words
from pandoc_refman.document.tree import (
    Document,
    Node,
    attr_of,
    content_of,
    copy_of,
    kind_of,
    lists_in,
    nodes_in,
    replace,
    text_of,
)
from pandoc_refman.lists.citeproc import ENTRY_PREFIX, Formatted
from pandoc_refman.lists.form_styles import AUTHOR_AGAIN, YEAR_SUFFIX
from refman_core.citations.requests import as_citation
from refman_core.system.problems import Problem

_HELD = "refman-form"
_DISPLAYS = {"csl-block", "csl-indent", "csl-left-margin", "csl-right-inline"}
# Where an entry's last full stop is an abbreviation's too.
_ABBREVIATION = re.compile(r"(?:\w\.\w+|\b(?:[^\W\d]|al|eds?|edn|Inc|Ltd|Co|Jr|Sr))\.$")
# biblatex prints the year suffix only with the star.
_COMMANDS = {
    "natbib": {"author": r"\citeauthor", "year": r"\citeyear"},
    "biblatex": {
        "author": r"\citeauthor",
        "year": r"\citeyear*",
        "title": r"\citetitle",
        "full": r"\fullcite",
    },
    "typst": {"author": '"author"', "year": '"year"'},  # its "full" has the entry's number
}


class Held(NamedTuple):
    """A form whose place is held."""

    form: str
    keys: list[str]
    cited_before: set[str]  # those of its keys that an earlier citation has


def find_sites(document: Document) -> list[Site]:
    """Returns the citations in the document's text, forms among them."""
    return [site for site in CitationScan(document).sites if site.requests[0].place == "text"]


def unwrap(document: Document) -> None:
    """Removes the `cite` attribute of each form, and its Span if that has no other use."""

    def change(node: Node) -> list[Node]:
        if not (form_of(node) and any(nodes_in(node, "Cite", "RawInline"))):
            return [node]
        _separate_works(content_of(node), form_of(node))
        with changing(node) as span:
            del span.attributes[ATTRIBUTE]
        if text_of(content_of(node)[:1]) == "-":  # how Pandoc 2 reads [-@key]{cite="year"}
            del content_of(node)[0]
        return [node] if any(attr_of(node)) else content_of(node)

    replace(document, "Span", change)


def _separator_of(form: str) -> list[Node]:
    return to_nodes(words(", " if form == "year" else "; "))


def _separate_works(inlines: list[Node], form: str) -> None:
    """Rewrites the semicolons between citations: Pandoc reads `[@a; @b]{…}` as two, and text."""
    places = [at for at, node in enumerate(inlines) if kind_of(node) in ("Cite", "RawInline")]
    for before, after in reversed(list(pairwise(places))):
        if text_of(inlines[before + 1 : after]).strip() == ";":
            inlines[before + 1 : after] = _separator_of(form)


def changes_order(sites: Sequence[Site]) -> bool:
    """Whether the works are first mentioned in another order if the forms do not count."""
    every, cited = (
        dict.fromkeys(r.id for site in sites for r in site.requests if counts or not site.form)
        for counts in (True, False)
    )
    return list(every) != list(cited)


def hold(sites: Sequence[Site], keeps_cites: bool) -> list[Held]:
    """Replaces each form by a mark for `fill`, in place.

    With `keeps_cites` the mark has the citation, so that citeproc numbers the work at this place.
    """
    held: list[Held] = []
    cited: set[str] = set()
    for site in sites:
        keys = [request.id for request in site.requests]
        if not site.form:
            cited.update(keys)
            continue
        inner = keep([dict(site.cite)] * keeps_cites)
        site.cite.update(
            to_node(pf.Span(*inner, classes=[_HELD], attributes={"n": str(len(held))}))
        )
        held.append(Held(site.form, keys, cited.intersection(keys)))
    return held


class Filler:
    """Puts citeproc's text in the places of one unit's forms. Problems collect in `problems`.

    `parts` and `full` are the results for the two styles of `form_styles`.
    """

    def __init__(self, parts: Formatted | None, full: Formatted | None, links: bool) -> None:
        self._parts, self._full = (each.entries if each else {} for each in (parts, full))
        self._links = links
        self.problems: list[Problem] = []

    def fill(self, document: Document, held: Sequence[Held]) -> list[Node]:
        """Replaces each mark by a Cite with the form as its text, and returns those Cites."""
        in_links = {id(s) for link in nodes_in(document, "Link") for s in nodes_in(link, "Span")}
        cites = []
        for nodes in list(lists_in(document)):
            for at, node in enumerate(nodes):
                if kind_of(node) == "Span" and attr_of(node).classes == [_HELD]:
                    each = held[int(attr_of(node).attributes[0][1])]
                    text = self._write(each, self._links and id(node) not in in_links)
                    _fit_full_stop(text, text_of(nodes[at + 1 : at + 2]), each.form == "full")
                    citations = list(map(pf.Citation, each.keys))
                    node.update(to_node(pf.Cite(*keep(text), citations=citations)))
                    cites.append(node)
        return cites

    def _write(self, held: Held, links: bool) -> list[Node]:
        text: list[Node] = []
        for key in held.keys:
            if text:
                _fit_full_stop(text, ";", held.form == "full")
                text += _separator_of(held.form)
            own = copy_of(self._find(held.form, key, key in held.cited_before))
            if not own:
                own = [to_node(pf.Strong(pf.Str(f"{key}?")))]  # as citeproc marks an unknown key
                self.problems += self._explain_missing(held.form, key)
            elif links and held.form != "full":
                own = [to_node(pf.Link(*keep(own), url=f"#{ENTRY_PREFIX}{key}"))]
            text += own
        return text

    def _find(self, form: str, key: str, is_again: bool) -> list[Node]:
        if form == "full":
            return _as_one_line(_inlines_of(self._full.get(key, [])))
        parts = dict(_read_parts(self._parts.get(key, [])))
        if form == "year":
            return [*parts.get("year", []), *parts.get(YEAR_SUFFIX, [])]
        again = [AUTHOR_AGAIN] if is_again else []
        names = [*again, "author", "title"] if form == "author" else ["title"]
        return next((parts[name] for name in names if name in parts), [])

    def _explain_missing(self, form: str, key: str) -> Iterator[Problem]:
        if key in (self._full if form == "full" else self._parts):
            lacks = "the style lists no such work" if form == "full" else f"the work has no {form}"
            message = f'[{as_citation(key)}]{{{ATTRIBUTE}="{form}"}} is empty, as {lacks}'
            yield Problem("bad-form", "error", f"{message}; cite it in another form")


def _inlines_of(entry: list[Node]) -> list[Node]:
    return [inline for block in entry for inline in content_of(block)]


def _is_display(node: Node) -> bool:
    return kind_of(node) == "Span" and not _DISPLAYS.isdisjoint(attr_of(node).classes)


def _read_parts(entry: list[Node]) -> Iterator[tuple[str, list[Node]]]:
    """Yields the name and the first reading of each part. See `form_styles.write_parts_style`."""
    for block in filter(_is_display, _inlines_of(entry)):
        name, *readings = content_of(block)
        if text := next(filter(None, (_as_one_line([each]) for each in readings)), None):
            _drop_ending(text, ",;:")  # which a style may put after a title that stands for names
            yield text_of(name), text


def _as_one_line(inlines: list[Node]) -> list[Node]:
    """Returns the inlines with spaces in the place of the line breaks and indents of a list."""
    inlines, gap = copy_of(inlines), to_node(pf.Space())
    replace(inlines, "Span", lambda s: [gap, *content_of(s), gap] if _is_display(s) else [s])
    line: list[Node] = []
    for node in inlines:
        if line and line[-1] is gap and text_of(node)[:1] in (".", ","):
            line.pop()
        if node != gap or (line and line[-1] != gap):
            line.append(node)
    line = line[:-1] if line[-1:] == [gap] else line
    return line if text_of(line).strip() or any(nodes_in(line, "Math", "RawInline")) else []


def _fit_full_stop(text: list[Node], following: str, is_entry: bool) -> None:
    """Drops the text's last full stop where the sentence has its own punctuation next."""
    is_spare = is_entry and not _ABBREVIATION.search(text_of(text))
    if following.startswith(tuple(".,;:?!" if is_spare else ".")):
        _drop_ending(text, ".")


def _drop_ending(text: list[Node], marks: str) -> None:
    if text_of(text).endswith(tuple(marks)):
        for last in [node for node in nodes_in(text, "Str") if text_of(node)][-1:]:
            with changing(last) as word:
                word.text = word.text[:-1] if word.text[-1] in marks else word.text


def write_commands(sites: Sequence[Site], setter: str, with_short_title: Collection[str]) -> None:
    """Replaces each form by the command of `setter`, which is "natbib", "biblatex" or "typst".

    A form that has no command stays for citeproc, beside a command that puts its work in the list.
    """
    for site in (site for site in sites if site.form):
        keys = [request.id for request in site.requests]
        command = _COMMANDS[setter].get(site.form)
        if setter == "typst":
            labels = (json.dumps(key, ensure_ascii=False) for key in keys)
            calls = [f"#cite(label({label}), form: {command or 'none'});" for label in labels]
            call = raw(pf.RawInline, (r"\; " if command else "").join(calls), "typst")
        else:
            # Without the star, biblatex prefers a short title.
            is_short = site.form == "title" and any(key in with_short_title for key in keys)
            star = "*" if is_short else ""
            name = command + star if command else r"\protect\nocite"
            call = pf.RawInline(f"{name}{{{','.join(keys)}}}", "latex")
        at = next(at for at, node in enumerate(site.siblings) if node is site.cite)
        site.siblings[at : at + 1] = [to_node(call), *([] if command else [site.cite])]
