"""The blocks that make a list look like Pandoc's own in each output format, with unique ids."""

import re
from collections.abc import Iterable, Sequence
from itertools import count

import panflute as pf

from pandoc_refman.document.elements import keep, words
from pandoc_refman.document.invocation import LATEX
from pandoc_refman.document.tree import (
    Document,
    Node,
    lists_in,
)
from pandoc_refman.lists import cited_text
from pandoc_refman.lists.citeproc import ENTRY_PREFIX
from pandoc_refman.lists.entries import Entries

# Pandoc 3 starts an entry with \bibitem, which only a citation can link to, and which natbib and
# biblatex take for theirs. This lasts to the end of the list. It has no #, for beamer's sake.
_ENTRY_AS_LABEL = r"\renewcommand{\bibitem}[1][]{\item[]\phantomsection\label}"
# 3em from the margin, in a list or not. Pandoc 2.17's entries lose their indent after a quotation.
_INDENTED = (
    r"{\smallskip\leftskip=\dimexpr3em+\linewidth-\hsize\relax\noindent ",
    r"\endgraf\medskip}",
)


class Markup:
    """Builds the panflute elements of lists for the output format `target`, with unique ids."""

    def __init__(self, document: Document, target: str, keys: Iterable[str]) -> None:
        """Reserves the document's ids, and the usual id `ref-KEY` for each of `keys`."""
        self._target = target
        self._taken = {ENTRY_PREFIX + key for key in keys} | _ids_in(document)

    def unique(self, stem: str) -> str:
        """Reserves and returns an unused id: `stem`, or else `stem-2`, `stem-3` and so on."""
        ids = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        self._taken.add(free := next(name for name in ids if name not in self._taken))
        return free

    def heading(self, text: str, level: int) -> pf.Header:
        """The heading of one group in a list."""
        identifier = self.unique("refs-" + re.sub(r"\W+", "-", text.lower()))
        return pf.Header(
            *words(text), level=min(level, 6), identifier=identifier, classes=["unnumbered"]
        )

    def entry(self, identifier: str, blocks: list[Node], annotation: list[Node]) -> pf.Div:
        """One entry, from citeproc's blocks and the inlines of its annotation, if it has one."""
        # A title or an abstract may have citations.
        cited_text.flatten_cites([blocks, annotation], self._target)
        more = [self._make_annotation(keep(annotation))] if annotation else []
        return pf.Div(*keep(blocks), *more, identifier=identifier, classes=["csl-entry"])

    def _make_annotation(self, text: Sequence[pf.Inline]) -> pf.Block:
        if self._target in LATEX:
            before, after = (pf.RawInline(tex, "latex") for tex in _INDENTED)
            return pf.Para(before, *text, after)
        # Without this style, the annotation would inherit the entry's hanging indent.
        style = {"style": "text-indent: 0"} if cited_text.is_html(self._target) else {}
        return pf.Div(pf.BlockQuote(pf.Para(*text)), classes=["csl-annotation"], attributes=style)

    def body(
        self,
        entries: Sequence[pf.Div],
        source: Entries,
        classes: list[str],
        attributes: list[list[str]],
    ) -> pf.Div:
        """A list of entries, with citeproc's classes and attributes and the author's own."""
        opening = [pf.RawBlock(_ENTRY_AS_LABEL, "latex")] if self._target in LATEX else []
        # Pandoc gives Word's style to the list with the id `refs` alone.
        style = {"custom-style": "Bibliography"} if self._target == "docx" else {}
        merged = style | {pair[0]: pair[1] for pair in (*source.attributes, *attributes)}
        all_classes = list(dict.fromkeys((*classes, *source.classes)))
        return pf.Div(*opening, *entries, classes=all_classes, attributes=merged)


def _ids_in(document: Document) -> set[str]:
    triples = (value for value in lists_in(document) if len(value) == 3)
    return {v[0] for v in triples if [type(part) for part in v] == [str, list, list]}
