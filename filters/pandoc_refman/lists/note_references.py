"""Making "Hart (n 3)" name the number that is printed, in a document with restarted sections.

Where footnotes start again depends on the output. So citeproc gets numbers that no text has, which
only tell the notes apart, and each is replaced in what it has written. LaTeX and Typst get a
reference to a label, as their classes, packages and templates may number notes in any way.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence

import panflute as pf

from pandoc_refman.document.elements import keep, raw, to_node, to_nodes
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.notes import find_counted_metadata, find_notes
from pandoc_refman.document.tree import (
    Document,
    Node,
    citations_of,
    content_of,
    kind_of,
    level_of,
    nodes_in,
    replace,
    text_of,
)

PLACEHOLDERS_START = 918_273_645_000_000

_PLACEHOLDER = re.compile(rf"({PLACEHOLDERS_START // 10**6}[0-9]{{6}})")
_IN_SEVERAL_FILES = ("epub", "chunkedhtml")  # each of which counts its notes from 1
# A heading's or a caption's label is repeated in Typst's outline, which comes before it.
_REFERENCES = {
    "latex": r"\ref*{LABEL}",
    "typst": "#context { let marks = query(<LABEL>); if marks == () [?] else { "
    "numbering(footnote.numbering, ..counter(footnote).at(marks.last().location())) } };",
}


def write_note_references(document: Document, target: str, run: Run) -> None:
    """Replaces the placeholders in the formatted citations, in place."""
    notes: dict[str, tuple[Node, int]] = {}  # each Note and its number, by its placeholder
    files = [[*find_counted_metadata(document, target, run), *document["blocks"]]]
    if target.startswith(_IN_SEVERAL_FILES):
        files = list(_split_into_files(document["blocks"], run.split_level))
    for blocks in files:
        for number, (note, cites) in enumerate(_find_printed_notes(blocks, target), 1):
            for cite in cites:
                notes.setdefault(str(citations_of(cite)[0].note_number), (note, number))
    # The outputs of several builds may be parts of one book, whose labels must differ.
    stem = hashlib.sha256(json.dumps(document["blocks"]).encode()).hexdigest()[:8]
    labelled: dict[str, Node] = {}

    def refer(placeholder: str) -> pf.Inline:
        if placeholder not in notes:  # as the work is first cited in text that is not printed
            return pf.Str("?")
        note, number = notes[placeholder]
        if target not in _REFERENCES:
            return pf.Str(str(number))
        label = f"note-{stem}-{number}"
        labelled[label] = note
        return raw(pf.RawInline, _REFERENCES[target].replace("LABEL", label), target)

    def write(word: Node) -> list[Node]:
        parts = _PLACEHOLDER.split(text_of(word))
        if len(parts) == 1:
            return [word]
        return to_nodes(refer(p) if at % 2 else pf.Str(p) for at, p in enumerate(parts) if p)

    replace([content_of(cite) for cite in nodes_in(document, "Cite")], "Str", write)
    for label, note in labelled.items():
        _add_label(note, label, target)


def _find_printed_notes(blocks: list[Node], target: str) -> Iterator[tuple[Node, list[Node]]]:
    """Yields each Note with its Cites: those in it, or the one for which citeproc has made it."""
    for node, is_printed in find_notes(blocks, target):
        if is_printed:
            cites = [cite for cite in nodes_in(node, "Cite") if citations_of(cite)]
            inside = [node] if kind_of(node) == "Note" else content_of(node)
            if note := next(nodes_in(inside, "Note"), None):
                yield note, cites


def _split_into_files(blocks: Sequence[Node], split_level: int) -> Iterator[list[Node]]:
    """Yields the blocks of each file. A Div that starts with a heading is a section as a whole."""
    file: list[Node] = []
    for block in blocks:
        inner = content_of(block) if kind_of(block) == "Div" else []
        if inner and 0 < level_of(inner[0]) <= split_level:
            yield from (file, *_split_into_files(inner, split_level))
            file = []
        elif 0 < level_of(block) <= split_level:
            yield file
            file = [block]
        else:
            file.append(block)
    yield file


def _add_label(note: Node, label: str, target: str) -> None:
    if target == "typst":
        # At the end of a heading, a label outside the brackets would be the heading's.
        mark = raw(pf.RawInline, f"#[#metadata(none)<{label}>];", target)
        note.update(to_node(pf.Span(*keep([dict(note)]), mark)))
        return
    blocks, mark = content_of(note), pf.RawInline(rf"\label{{{label}}}", target)
    if kind_of(blocks[0]) in ("Para", "Plain"):
        content_of(blocks[0]).insert(0, to_node(mark))
    else:
        blocks.insert(0, to_node(pf.Plain(mark)))
