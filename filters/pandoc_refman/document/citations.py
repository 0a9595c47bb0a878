"""Finding a document's citations, in one walk over its tree.

A citation form is a Span such as `[@key]{cite="author"}`, which prints one part of a work.
The text around a citation may tell of a locator, or of an id that Pandoc cut short.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Literal, NamedTuple

from pandoc_refman.document.tree import (
    LIST_CLASS,
    Citation,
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
from refman_core.citations.requests import (
    LATER_PIECE,
    Request,
    as_citation,
    needs_braces,
    prefix_of,
)
from refman_core.csl.identifiers import KINDS
from refman_core.search.fields import PREFIXES
from refman_core.syntax import tex_citations
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import Problem, closest, shorten

Place = Literal["text", "nocite", "data"]

_LEAVES = frozenset({"Space", "SoftBreak", "LineBreak", "Code", "CodeBlock", "Math", "MetaString"})
_NOT_TEXT = ("bibliography", "csl", "citation-style", "citation-abbreviations", "citekey-aliases")
ATTRIBUTE = "cite"
FORMS = ("author", "year", "title", "full")
# A number, with or without a label in whatever language: "p. 3", "S. 12", "chapter iv", "§ 2".
_LOCATOR = lazy_pattern(
    r"[\s,]*(?:\{|[0-9]|[ivxlc]+(?:$|[-–,;])|(?:[^\W\d]{1,6}\.|[§¶]+|"
    r"(?i:page|chapter|section|figure|table|volume|line|note|paragraph|part|book|column|verse|"
    r"folio|number|equation|appendix|seite|kapitel|chapitre|página|pagina|capítulo|pp?)s?\s)"
    r"\s*(?:[A-Z]?[0-9]|(?i:[ivxlc]+)\b))"
)
# Prose may follow an id directly: a comma, a closing bracket, a dash, 's. These are not prose.
_GOES_ON = lazy_pattern(r"""(?!['’]s\b)(?:[-+#*]+$|[-–+.:;/(<>=?!&%$#~|_*'’"“][^\w]*\w|:[="“.])""")
# After a space: another search term, or a year where a page would have a comma or a label.
_MORE_TERMS = lazy_pattern(
    rf"(?:,? +(?:\| +)?-?(?:{'|'.join(sorted(PREFIXES))}):[^\s\],;]+| +(?:1[5-9]|20)[0-9]{{2}}\b)+"
)
_LONGEST_REST = 80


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
        if any(find_missing_marks(site.cite) for site in sites):
            return True
        return self._has_reference_list and not any(_is_as_written(s.cite) for s in sites)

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
            Request(citation.id, place, _has_locator(citation), rest, self._file)
            for citation, rest in zip(
                citations, _find_cut_off_text(citations, siblings, index), strict=True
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
        elif is_known and _has_words(span):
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


def _has_words(span: Node) -> bool:
    citations = (each for cite in nodes_in(span, "Cite") for each in citations_of(cite))
    return any(citation.prefix or citation.suffix for citation in citations)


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


def _has_locator(citation: Citation) -> bool:
    return bool(citation.suffix and _LOCATOR.match(text_of(citation.suffix)))


def _find_cut_off_text(citations: list[Citation], siblings: list[Node], index: int) -> list[str]:
    """Returns, for each citation in the Cite `siblings[index]`, the text cut off from its id.

    Pandoc ends an id at certain characters, so `@year:1950..1959` has the cut-off text "..1959".
    For a key, it is whatever follows without a space. The text is "" for a whole id, and
    LATER_PIECE for an id in TeX that Pandoc split off from the one before.
    """
    content = content_of(siblings[index])
    is_tex = len(content) == 1 and content[0]["t"] == "RawInline"
    written, done = None, 0
    found = []
    for citation in citations:
        name = citation.id
        if not prefix_of(name + ":"):
            is_bare = not citation.suffix and len(citations) == 1 and _is_in_text(content)
            after = siblings[index + 1 : index + 3] if is_bare else citation.suffix[:2]
            found.append("" if is_tex else _find_rest_of_key(after))
            continue
        if written is None:
            after = list(
                takewhile(lambda node: node["t"] != "Cite", siblings[index + 1 : index + 20])
            )
            written = text_of(content, as_typed=True)
            if not (is_tex or written.endswith("]")):
                # An em dash ends the id for sure, while `--` may be part of one.
                written += text_of(after, as_typed=True).replace("---", " — ")
        lead = r"[{,](?:\s|%[^\n]*\n)*" if is_tex else "@"
        at = re.compile(lead + re.escape(name)).search(written, done)
        done = at.end() if at else done
        rest = written[done:] if at else ""
        if is_tex:  # Pandoc splits an id at a space, and only the first piece follows { or a comma
            piece = re.match(r"\s*[^,}%\s][^,}]*", rest)
            found.append(piece[0] if piece else "" if at else LATER_PIECE)
        else:
            found.append(_find_rest_in_text(name, rest))
    return found


def _is_in_text(content: list[Node]) -> bool:
    return bool(content) and content[-1]["t"] == "Str" and not text_of(content[-1:]).endswith("]")


def _find_rest_of_key(after: list[Node]) -> str:
    if not after or after[0]["t"] != "Str":
        return ""
    text = text_of(after[:1], as_typed=True)
    return text if len(text) <= _LONGEST_REST and text.strip(",;.:!?)") else ""


def _find_rest_in_text(name: str, following: str) -> str:
    if needs_braces(name):  # so it was in braces
        return ""
    found = re.match(r'(?:"[^"\]]*"|[^\s\]])*', following)
    rest = re.sub(r"[,;:!?]+$|(?<!\.)\.$", "", found[0] if found else "")
    if _GOES_ON.match(rest) or (rest.startswith("..") and re.search(r"year:\d+$", name)):
        return rest
    prefix = prefix_of(name)
    if not prefix:  # the id is a prefix alone, as in [@author: Curie]
        spaced = re.match(r": ([^\]]+)\]", following)
        return f":{spaced[1]}" if spaced else ""
    if prefix in KINDS:
        return rest if prefix == "url" and rest == "/" else ""
    more = _MORE_TERMS.match(following)
    return more[0].replace(",", "") if more else ""


def _is_as_written(cite: Node) -> bool:
    """Whether the Cite's text is empty or still shows its first id, which citeproc replaces."""
    content = content_of(cite)
    return not content or citations_of(cite)[0].id in text_of(content, as_typed=True)


def find_missing_marks(cite: Node) -> set[str]:
    """Returns the ids that citeproc did not find, which it shows in this Cite as a bold "key?"."""
    marks = {text_of(node) for node in nodes_in(content_of(cite), "Strong")}
    return {c.id for c in citations_of(cite) if c.id + "?" in marks} if marks else set()
