"""Finding a document's citations, in one walk over its tree.

A citation form is a Span such as `[@key]{cite="author"}`, which prints one part of a work.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Literal, NamedTuple

from pandoc_refman.document import citation_text
from pandoc_refman.document.tree import (
    LIST_CLASS,
    Document,
    Node,
    attr_of,
    citations_of,
    content_of,
    fields_of,
    nodes_in,
    raw_of,
    text_of,
)
from refman_core.citations.requests import Request, as_citation, prefix_of
from refman_core.syntax import tex_citations
from refman_core.system.problems import Problem, closest, shorten

Place = Literal["text", "nocite", "data"]

_LEAVES = frozenset({"Space", "SoftBreak", "LineBreak", "Code", "CodeBlock", "Math", "MetaString"})
_NOT_TEXT = ("bibliography", "csl", "citation-style", "citation-abbreviations", "citekey-aliases")
ATTRIBUTE = "cite"
FORMS = ("author", "year", "title", "full")


class Site(NamedTuple):
    """A Cite element, and where it stands."""

    cite: Node
    siblings: list[Node]
    requests: list[Request]  # one for each of its citations
    in_note: bool
    form: str = ""  # one of FORMS, if the Cite is in a form's Span


class CitationScan:
    """The citations in a document's metadata and text. `file` names the document in problems.

    `sites` has the Cite elements. `requests` has their citations and those in raw TeX. `problems`
    has the wrong forms, and the queries and lists that Pandoc does not recognize as written.
    """

    def __init__(self, document: Document, file: str | None = None) -> None:
        self.sites: list[Site] = []
        self.requests: list[Request] = []
        self.problems: list[Problem] = []
        self.may_have_lists = False
        self._file = file
        self._has_reference_list = False
        for name, value in document["meta"].items():
            if name not in _NOT_TEXT and not name.startswith("refman-"):
                places: dict[str, Place] = {"nocite": "nocite", "references": "data"}
                self._visit([value], places.get(name, "text"), in_note=False)
        self._visit(document["blocks"], "text", in_note=False)

    def has_forms(self) -> bool:
        """Whether any citation asks for a form, such as its author alone."""
        return any(site.form for site in self.sites)

    def follows_citeproc(self) -> bool:
        """Whether citeproc has already formatted the citations."""
        sites = [site for site in self.sites if site.requests[0].place == "text"]
        if any(citation_text.find_missing_marks(site.cite) for site in sites):
            return True
        return self._has_reference_list and not any(
            citation_text.is_as_written(s.cite) for s in sites
        )

    def _visit(self, nodes: list[Any], place: Place, in_note: bool, form: str = "") -> None:
        for index, node in enumerate(nodes):
            if type(node) is not dict:
                if type(node) is list:
                    self._visit(node, place, in_note, form)
            elif (kind := node.get("t")) in _LEAVES:
                continue
            elif kind == "Str":
                if "{" in node["c"] or ":::" in node["c"]:
                    self._check_text(nodes, index, place)
            elif kind == "Cite":
                self._add(nodes, index, place, in_note, form)
            elif kind == "Span" and place == "text" and attr_of(node).attributes:
                self.problems += _check_span(node, self._file)
                self._visit(content_of(node), place, in_note, form_of(node) or form)
            elif kind in ("RawInline", "RawBlock"):
                self._add_raw(node)
            elif kind == "MetaMap":
                self._visit(list(fields_of(node).values()), place, in_note)
            elif type(content := node.get("c")) is list:
                if kind == "Div":
                    self._check_div(*attr_of(node)[1:])
                is_note = kind == "Note"
                self._visit(content, place, in_note or is_note, "" if is_note else form)

    def _add(
        self, siblings: list[Node], index: int, place: Place, in_note: bool, form: str
    ) -> None:
        cite = siblings[index]
        citations = citations_of(cite)
        requests = [
            Request(citation.id, place, citation_text.has_locator(citation), rest, self._file)
            for citation, rest in zip(
                citations, citation_text.find_cut_off_text(citations, siblings, index), strict=True
            )
        ]
        if requests:
            self.sites.append(Site(cite, siblings, requests, in_note, form))
            self.requests += requests
        for citation in citations:
            self._visit([citation.prefix, citation.suffix], place, in_note)

    def _check_div(self, classes: list[str], attributes: list[list[str]]) -> None:
        if "csl-entry" in classes:
            self._has_reference_list = True
        elif LIST_CLASS in classes:
            self.may_have_lists = True
        elif any(name in ("query", "scope") for name, _ in attributes):
            for name in (name for name in classes if closest(name.lower(), [LIST_CLASS], 0.85)):
                message = f"a block has the class .{name}; did you mean .{LIST_CLASS}?"
                self.problems.append(Problem("bad-list", "error", message, self._file, key=name))

    def _check_for_block(self, siblings: list[Node], index: int) -> None:
        line = takewhile(lambda node: node["t"] not in ("SoftBreak", "Code"), siblings[index:])
        text = re.sub("[“”]", '"', text_of(list(line), as_typed=True))
        if found := re.match(rf":::+ *\{{?.*?\b{LIST_CLASS}\b.*\b(?:query|scope) *=.*", text):
            advice = """put an empty line before it, and write {.bibliography query='a "b c"'}"""
            message = f"{shorten(found[0])} is plain text to Pandoc; {advice}"
            self.problems.append(Problem("bad-list", "error", message, self._file, key=found[0]))

    def _add_raw(self, node: Node) -> None:
        if (raw := raw_of(node)) and raw.format.lower() in ("tex", "latex"):
            self.requests += [
                Request(k, "tex", file=self._file) for k in tex_citations.cited_keys(raw.text)
            ]

    def _check_text(self, nodes: list[Any], index: int, place: Place) -> None:
        text = nodes[index]["c"]
        if "@{" in text and place != "data":
            self._check_for_spaces(nodes, index)
        elif ":::" in text:
            self._check_for_block(nodes, index)
        elif text.startswith("{cite"):
            self.problems += _check_plain_text(nodes, index, self._file)

    def _check_for_spaces(self, siblings: list[Node], index: int) -> None:
        start = text_of(siblings[index], as_typed=True)
        text = start + text_of(siblings[index + 1 : index + 60], as_typed=True)
        for found in re.finditer(r"@\{([^{}]*\s[^{}]*)\}", text):
            if found.start() < len(start) and prefix_of(found[1].strip()):
                whole = shorten(as_citation(found[1].replace(": ", ":"), braces=True))
                message = f"{shorten(found[0])} is plain text to Pandoc, as it has a space"
                message += f"; write {whole}"
                self.problems.append(
                    Problem("bad-query", "error", message, self._file, key=found[0])
                )


def form_of(span: Node) -> str:
    """Returns the form that a Span asks for, or "" if it asks for none or for a wrong one."""
    values = [value.strip() for name, value in attr_of(span).attributes if name == ATTRIBUTE]
    return values[0] if len(values) == 1 and values[0] in FORMS else ""


def _check_span(span: Node, file: str | None) -> Iterator[Problem]:
    """Yields the problems of a Span that seems meant as a form.

    HTML has a `cite` attribute too, whose value is a URL. Such a Span is left alone.
    """
    attributes, has_citation = attr_of(span).attributes, any(nodes_in(content_of(span), "Cite"))
    citations = [each for cite in nodes_in(span, "Cite") for each in citations_of(cite)]
    for at, (name, value) in enumerate(attributes):
        is_known = value.strip() in FORMS
        if name != ATTRIBUTE:
            is_near = name == "form" or closest(name.lower(), [ATTRIBUTE], 0.6)
            is_misspelt = is_known and has_citation and is_near
            fault = f'makes no form; did you mean {ATTRIBUTE}="{value}"?' if is_misspelt else ""
        elif not has_citation:
            text = shorten(text_of(content_of(span), as_typed=True), 40)
            advice = f'write [@key]{{{ATTRIBUTE}="{value}"}}'
            fault = f"is on [{text}], which has no citation; {advice}" if is_known else ""
        elif any(earlier == ATTRIBUTE for earlier, _ in attributes[:at]):
            fault = "is the second form of one citation; keep one"
        elif is_known and any(each.prefix or each.suffix for each in citations):
            fault = "prints no page or other words; write them outside, as in [@key]{…}, p. 3"
        elif is_known or re.search("[/:#]", value):
            fault = ""
        else:
            near = closest(value.strip().lower(), FORMS, 0.7)
            advice = f"did you mean {near}?" if near else f"use one of {', '.join(FORMS)}"
            fault = f"is no citation form; {advice}"
        if fault:
            message = f'{name}="{shorten(value, 40)}" {fault}'
            yield Problem("bad-form", "error", message, file, key=f"{name}={value}")


def _check_plain_text(siblings: list[Node], index: int, file: str | None) -> Iterator[Problem]:
    """Yields a problem if the text at `index` is a form that Pandoc did not attach to its citation.

    An example is `@key{cite="year"}`, which lacks the brackets.
    """
    before = [node for node in siblings[max(0, index - 2) : index] if node["t"] != "Space"]
    text = text_of(siblings[index : index + 8], as_typed=True)
    found = re.match(rf"""\{{{ATTRIBUTE} ?= ?["']?(\w+)["']?\}}""", text)
    if found and before and before[-1]["t"] == "Cite":
        citation = shorten(text_of(before[-1], as_typed=True).strip("[]"), 60)
        advice = f'write [{citation}]{{{ATTRIBUTE}="{found[1]}"}}'
        message = f"{found[0]} is plain text to Pandoc; {advice}"
        yield Problem("bad-form", "error", message, file, key=f"{ATTRIBUTE}={found[1]}")
