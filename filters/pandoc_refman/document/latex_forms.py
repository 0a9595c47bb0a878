r"""Reading \citeauthor, \citeyear, \citetitle and \fullcite as citation forms."""

import json
import os
import re
from collections.abc import Iterator

import panflute as pf

from pandoc_refman.document.citations import ATTRIBUTE
from pandoc_refman.document.elements import to_node, to_nodes, words
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import (
    Document,
    Node,
    content_of,
    kind_of,
    lists_in,
    raw_of,
    replace,
    text_of,
)
from refman_core.syntax import tex, tex_source
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import read_text

_FORM_OF = {
    "citeauthor": "author",
    "citeyear": "year",
    "citeyearpar": "year",
    "citetitle": "title",
    "fullcite": "full",
    "footfullcite": "full",
}
_COMMAND = re.compile(
    rf"\\(?P<name>{'|'.join(_FORM_OF)})\*?\s*(?P<notes>(?:\[[^\[\]]*\]\s*){{0,2}})"
    r"\{(?P<keys>[^{}\\#]+)\}\s*",
    re.I,
)
_MARK = "refman:"  # see build/forms.tex
_DROPPED = r"\\(?:[cC]itetitle|(?:foot)?fullcite|Citeauthor|cite(?:author|year)\*)"
_WITHOUT_FORM = r"\\cite(?:fullauthor|date|url|field|name|list)\b"


def convert_commands(document: Document) -> None:
    """Replaces each of the commands by the Span of its form, in place."""

    def convert(node: Node) -> list[Node]:
        if not (found := _COMMAND.fullmatch(_read_command(node))):
            return [node]
        inlines = _make_inlines(found)
        return [to_node(pf.Para(*inlines))] if node["t"] == "RawBlock" else to_nodes(inlines)

    for nodes in list(lists_in(document)):
        _restore_commands(nodes)
    for kind in ("Cite", "RawInline", "RawBlock"):
        replace(document, kind, convert)


def _read_command(node: Node) -> str:
    """Pandoc makes a Cite of the commands that it knows, and keeps the command as its text."""
    parts = content_of(node) if node["t"] == "Cite" else [node]
    raw = raw_of(parts[0]) if len(parts) == 1 else None
    return raw.text if raw and raw.format in ("tex", "latex") else ""


def _restore_commands(nodes: list[Node]) -> None:
    r"""Replaces each mark and the \cite after it by the command that the author wrote."""
    for at, node in reversed(list(enumerate(nodes))):
        if kind_of(node) == "Code" and (mark := text_of(node)).startswith(_MARK):
            cite = _read_command(nodes[at + 1]) if nodes[at + 1 :] else ""
            command = cite.replace("cite", mark.removeprefix(_MARK), 1)
            if _COMMAND.fullmatch(command):
                nodes[at : at + 2] = [to_node(pf.RawInline(command, "latex"))]
            else:
                del nodes[at]


def _make_inlines(command: re.Match[str]) -> list[pf.Inline]:
    name = command["name"].lower()
    notes = [tex.to_text(note) for note in re.findall(r"\[([^\[\]]*)\]", command["notes"])]
    prefix, suffix = ["", "", *notes][-2:]
    keys = [key.strip() for key in command["keys"].split(",") if key.strip()]
    cite = pf.Cite(citations=list(map(pf.Citation, keys)))
    opening, closing = ("(", ")") if name == "citeyearpar" else ("", "")
    inlines = [
        *words(opening + (f"{prefix} " if prefix else "")),
        pf.Span(cite, attributes={ATTRIBUTE: _FORM_OF[name]}),
        *words((f", {suffix}" if suffix else "") + closing),
    ]
    return [pf.Note(pf.Para(*inlines))] if name == "footfullcite" else inlines


def check_dropped(run: Run) -> Iterator[Problem]:
    """Yields a problem for each LaTeX file with a command that Pandoc's reader has dropped."""
    options = json.loads(os.environ.get("PANDOC_READER_OPTIONS") or "{}")
    keeps_all = run.marks_forms or "raw_tex" in options.get("extensions", ["raw_tex"])
    for path in filter(os.path.isfile, run.tex_inputs):
        try:
            text = tex_source.typeset(read_text(path).text)
        except RefmanError:
            continue
        if not keeps_all and (found := re.search(_DROPPED, text)):
            advice = "build with `refman pandoc -M refman-latex-forms`"
            message = f"Pandoc drops {found[0]} before refman sees it; {advice}"
            yield Problem("bad-form", "error", message, path)
        if found := re.search(_WITHOUT_FORM, text):
            message = rf"Pandoc drops {found[0]}, and refman has no such form; write \cite"
            yield Problem("bad-form", "error", message, path)
