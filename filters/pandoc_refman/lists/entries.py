"""citeproc's entries, fitted to the list in which they are shown."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import panflute as pf

from pandoc_refman.document.elements import changing, keep, to_node
from pandoc_refman.document.tree import (
    Node,
    attr_of,
    content_of,
    fields_of,
    kind_of,
    lists_in,
    nodes_in,
    replace,
    text_of,
)
from pandoc_refman.lists.citeproc import Pair
from pandoc_refman.lists.style import FAMILY_CLASS, NUMBER_END, NUMBER_START
from refman_core.citations.list_works import find_highlighted
from refman_core.records.record import Record
from refman_core.search.fields import family_forms
from refman_core.search.folding import sort_form


class Entries:
    def __init__(self, pair: Pair, dash_is_for_all: bool) -> None:
        self._own, self._full = pair.own.entries, pair.full.entries
        self._annotations = pair.own.annotations
        self.classes, self.attributes = pair.own.classes, pair.own.attributes
        self.places = {key: place for place, key in enumerate(self._own)}
        # For an entry with a dash: the first of those before it that have the author it stands for.
        self._since: dict[str, int] = {}
        for before, key in pairwise(self._own if pair.own is not pair.full else ()):
            if text_of(self._own[key]) != text_of(self._full[key]):
                since = self._since.get(before) if dash_is_for_all else None
                self._since[key] = self.places[before] if since is None else since

    def entry(self, key: str, above: str | None) -> list[Node]:
        """With the style's dash only if the entry `above` has the author that it stands for."""
        place = self.places[key]
        since = self._since.get(key)
        if since is not None and not (above and since <= self.places[above] < place):
            return _unmarked(_copy(self._full[key]))
        return _unmarked(_copy(self._own[key]))

    def with_bold(self, record: Record, family: str) -> list[Node]:
        people = find_highlighted(record.item, family)
        forms = {sort_form(form) for name in people for form in family_forms(name)}
        blocks = _copy(self._full[record.key])
        for nodes in list(lists_in(blocks)):
            for start, end in reversed(list(_names(nodes))):
                if {sort_form(text_of(nodes[at:end])) for at in (start, end - 1)} & forms:
                    nodes[start:end] = [to_node(pf.Strong(*keep(nodes[start:end])))]
        return _unmarked(blocks)

    def annotation(self, key: str, variable: str) -> list[Node]:
        value = fields_of(self._annotations.get(key)).get(variable)
        return _copy(content_of(value)) if value else []


def renumber(blocks: list[Node], number: int) -> None:
    is_inside = False
    for node in nodes_in(blocks, "Str"):
        written, text = text_of(node), ""
        for piece in re.split(f"([{NUMBER_START}{NUMBER_END}])", written):
            if piece in (NUMBER_START, NUMBER_END):
                is_inside = piece == NUMBER_START
            else:
                text += re.sub(r"\w+", str(number), piece) if is_inside else piece
        if text != written:
            with changing(node) as word:
                word.text = text


def _is_family(node: Node) -> bool:
    return kind_of(node) == "Span" and FAMILY_CLASS in attr_of(node).classes


def _names(nodes: Sequence[Node]) -> Iterator[tuple[int, int]]:
    """The start and end of each family name. citeproc marks a particle before it by itself."""
    marked = [at for at, node in enumerate(nodes) if _is_family(node)]
    start = None
    for at, following in pairwise([*marked, None]):
        assert at is not None
        start = at if start is None else start
        if following is None or text_of(nodes[at + 1 : following]).strip():
            yield start, at + 1
            start = None


def _unmarked(blocks: list[Node]) -> list[Node]:
    replace(blocks, "Span", lambda span: content_of(span) if _is_family(span) else [span])
    return blocks


def _copy(nodes: list[Node]) -> list[Node]:
    return list(json.loads(json.dumps(nodes)))
