r"""Reading \citeauthor, \citeyear, \citetitle and \fullcite as citation forms."""

import json
import os
import re
from collections.abc import Iterator, Sequence

import panflute as pf

from pandoc_refman.document.elements import to_node, to_nodes, words
from pandoc_refman.document.forms import ATTRIBUTE
from pandoc_refman.document.tree import Document, Node, content_of, raw_of, replace
from refman_core.syntax import tex
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import read_text

_FORM_OF = {
    "citeauthor": "author",
    "citeyear": "year",
    "citeyearpar": "year",
    "citetitle": "title",
    "fullcite": "full",
}
_COMMAND = re.compile(
    rf"\\(?P<name>{'|'.join(_FORM_OF)})\*?\s*(?P<notes>(?:\[[^\[\]]*\]\s*){{0,2}})"
    r"\{(?P<keys>[^{}\\#]+)\}\s*",
    re.I,
)
_DROPPED = r"\\(?:[cC]itetitle|fullcite|Citeauthor|cite(?:author|year)\*)"


def convert_commands(document: Document) -> None:
    """Replaces each of the commands by the Span of its form, in place."""

    def convert(node: Node) -> list[Node]:
        # Pandoc makes a Cite of the commands that it knows, and keeps the command as its text.
        parts = content_of(node) if node["t"] == "Cite" else [node]
        raw = raw_of(parts[0]) if len(parts) == 1 else None
        found = _COMMAND.fullmatch(raw.text) if raw and raw.format in ("tex", "latex") else None
        if not found:
            return [node]
        inlines = _make_inlines(found)
        return [to_node(pf.Para(*inlines))] if node["t"] == "RawBlock" else to_nodes(inlines)

    for kind in ("Cite", "RawInline", "RawBlock"):
        replace(document, kind, convert)


def _make_inlines(command: re.Match[str]) -> list[pf.Inline]:
    name = command["name"].lower()
    notes = [tex.to_text(note) for note in re.findall(r"\[([^\[\]]*)\]", command["notes"])]
    prefix, suffix = ["", "", *notes][-2:]
    keys = [key.strip() for key in command["keys"].split(",") if key.strip()]
    cite = pf.Cite(citations=list(map(pf.Citation, keys)))
    opening, closing = ("(", ")") if name == "citeyearpar" else ("", "")
    return [
        *words(opening + (f"{prefix} " if prefix else "")),
        pf.Span(cite, attributes={ATTRIBUTE: _FORM_OF[name]}),
        *words((f", {suffix}" if suffix else "") + closing),
    ]


def check_dropped(inputs: Sequence[str]) -> Iterator[Problem]:
    """Yields a problem for each LaTeX file with a command that Pandoc's reader has dropped."""
    options = json.loads(os.environ.get("PANDOC_READER_OPTIONS") or "{}")
    if "raw_tex" in options.get("extensions", ["raw_tex"]):
        return
    for path in filter(os.path.isfile, inputs):
        try:
            found = re.search(_DROPPED, tex.typeset(read_text(path).text))
        except RefmanError:
            continue
        if found:
            message = f"Pandoc drops {found[0]} before refman sees it; add --from latex+raw_tex"
            yield Problem("bad-form", "error", message, path)
