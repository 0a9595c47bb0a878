"""citeproc's entries, fitted to the list in which they are shown."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import panflute as pf

from pandoc_refman.document.elements import changing, keep, to_node
from pandoc_refman.document.tree import (
    Node,
    attr_of,
    content_of,
    copy_of,
    fields_of,
    kind_of,
    lists_in,
    nodes_in,
    replace,
    text_of,
)
from pandoc_refman.lists.citeproc import Formatted
from pandoc_refman.lists.style import FAMILY_CLASS, NUMBER_END, NUMBER_START
from refman_core.citations.list_options import ListOptions
from refman_core.citations.list_works import find_highlighted
from refman_core.records.record import Record
from refman_core.search.fields import family_forms
from refman_core.search.simplifying import sort_form


class Entries:
    """The formatted entries of some works. `places` has each key's position in the style's order.

    `own` has them as the style does. `full` has them with no dash for an author, and with family
    names marked where a list needs that. `dash_is_for_all` says that the style's dash stands for
    all of an entry's authors.
    """

    def __init__(self, own: Formatted, full: Formatted, dash_is_for_all: bool) -> None:
        self._own, self._full = own.entries, full.entries
        self._annotations = own.annotations
        self.classes, self.attributes = own.classes, own.attributes
        self.places = {key: place for place, key in enumerate(self._own)}
        # For each entry with a dash: the place of the first entry in its run of the same author.
        self._since: dict[str, int] = {}
        if own is full:
            return
        for before, key in pairwise(self._own):
            if text_of(self._own[key]) != text_of(self._full[key]):
                since = self._since.get(before) if dash_is_for_all else None
                self._since[key] = self.places[before] if since is None else since

    def entry(self, key: str, above: str | None) -> list[Node]:
        """Returns a copy of an entry's blocks, to be printed under the entry with the key `above`.

        The style's dash for a repeated author is kept only if that entry has the same author. With
        None for `above`, the names are always written out.
        """
        place = self.places[key]
        since = self._since.get(key)
        if since is not None and not (above and since <= self.places[above] < place):
            return _remove_marks(copy_of(self._full[key]))
        return _remove_marks(copy_of(self._own[key]))

    def with_bold(self, record: Record, family: str) -> list[Node]:
        """Returns a copy of an entry's blocks, with all names written out and `family` in bold."""
        people = find_highlighted(record.item, family)
        forms = {sort_form(form) for name in people for form in family_forms(name)}
        blocks = copy_of(self._full[record.key])
        for nodes in list(lists_in(blocks)):
            for start, end in reversed(list(_find_family_names(nodes))):
                if {sort_form(text_of(nodes[at:end])) for at in (start, end - 1)} & forms:
                    nodes[start:end] = [to_node(pf.Strong(*keep(nodes[start:end])))]
        return _remove_marks(blocks)

    def annotation(self, key: str, variable: str) -> list[Node]:
        """Returns a copy of the inlines of a work's abstract or note, or [] if it has none."""
        value = fields_of(self._annotations.get(key)).get(variable)
        return copy_of(content_of(value)) if value else []


def keeps_dashes(options: ListOptions) -> bool:
    """Whether the list may show the style's dash for a repeated author.

    A sorted list may not, because few dashes would be right in another order. Nor may a list that
    highlights a name, because the name has to be printed.
    """
    return not (options.sort or options.highlight)


def renumber(blocks: list[Node], number: int) -> None:
    """Sets an entry's marked citation number to `number` and removes the marks, in place."""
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


def _find_family_names(nodes: Sequence[Node]) -> Iterator[tuple[int, int]]:
    """Yields the start and end of each family name, joining any separately marked particle."""
    marked = [at for at, node in enumerate(nodes) if _is_family(node)]
    start = None
    for at, following in pairwise([*marked, None]):
        assert at is not None
        start = at if start is None else start
        if following is None or text_of(nodes[at + 1 : following]).strip():
            yield start, at + 1
            start = None


def _remove_marks(blocks: list[Node]) -> list[Node]:
    replace(blocks, "Span", lambda span: content_of(span) if _is_family(span) else [span])
    return blocks
