"""Counting a document's footnotes, by whose numbers a note style refers back: "Hart (n 3)".

Pandoc's Markdown reader gives each citation the number of its note. It counts whatever looks like a
citation, so the numbers are too high after one that refman does not print as a note.
"""

from collections.abc import Collection, Iterator
from typing import Any

from pandoc_refman.document.citations import CitationScan
from pandoc_refman.document.elements import changing
from pandoc_refman.document.invocation import LATEX, Run
from pandoc_refman.document.tree import Document, Node, citations_of, kind_of, nodes_in, target_of
from refman_core.citations.requests import is_cross_reference

_TITLE_BLOCK = ("title", "subtitle", "author", "date", "abstract")
_ALWAYS_WITH_METADATA = ("docx", "odt", "plain", "markdown", "gfm")  # even without --standalone


def number_notes(
    document: Document, target: str, run: Run, keys: Collection[str], start: int = 0
) -> None:
    """Gives each citation the number of its note, counting on from `start` through the document.

    `keys` has the keys that the document cites. Outside a note, a citation becomes a note itself.
    """
    forms = {id(site.cite) for site in CitationScan(document).sites if site.form}
    text = [*find_counted_metadata(document, target, run), document["blocks"]]
    numbers: dict[int, int] = {}
    count = start
    for node, is_printed in find_notes(text, target):
        if is_printed and id(node) not in forms and not refers_to_labels(node, keys):
            count += 1
        numbers |= dict.fromkeys(map(id, nodes_in(node, "Cite")), count)
    for node in list(nodes_in(document, "Cite")):
        number = numbers.get(id(node), 0)
        # The other readers give no numbers, and a style then refers to no note.
        if any(each.note_number not in (0, number) for each in citations_of(node)):
            with changing(node) as cite:
                for citation in cite.citations:
                    citation.note_num = number


def find_counted_metadata(document: Document, target: str, run: Run) -> list[Node]:
    """Returns the values in the metadata whose notes are counted before those of the text."""
    meta = document["meta"]
    names: Collection[str]
    is_left_out = run.is_fragment and not target.startswith(_ALWAYS_WITH_METADATA)
    if is_left_out or target.startswith("epub"):  # whose title page is a file of its own
        names = []
    elif target in LATEX:  # where a note in the title has a symbol
        names = ["abstract"]
    elif target in ("docx", "odt", "typst"):
        names = _TITLE_BLOCK
    else:  # the other writers count even in the fields that they do not print
        names = [name for name in meta if name != "nocite"]
    return [meta[name] for name in names if name in meta]


def find_notes(value: Any, target: str, is_printed: bool = True) -> Iterator[tuple[Node, bool]]:
    """Yields each Note and Cite that is not inside another, and whether it is printed."""
    kind = kind_of(value)
    if kind in ("Note", "Cite"):
        yield value, is_printed
    elif isinstance(value, list | dict) and kind not in ("Str", "Space"):
        if has_unprinted_text(value) and target != "plain":  # whose writer counts a figure's twice
            is_printed = False
        for part in value.values() if isinstance(value, dict) else value:
            yield from find_notes(part, target, is_printed)


def has_unprinted_text(value: Any) -> bool:
    """Whether this is an Image whose description is no caption. Only Pandoc 2 marks one so."""
    return kind_of(value) == "Image" and not target_of(value)[1].startswith("fig:")


def refers_to_labels(node: Node, keys: Collection[str]) -> bool:
    """Whether this is a Cite of cross-references alone, such as `@fig:one`, for a later filter.

    An id in `keys` is a real key, even if it looks like a cross-reference.
    """
    if kind_of(node) != "Cite":
        return False
    return all(each.id not in keys and is_cross_reference(each.id) for each in citations_of(node))
