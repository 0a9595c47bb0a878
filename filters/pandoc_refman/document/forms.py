"""Citation forms: a Span such as `[@key]{cite="author"}`, which prints one part of a work."""

import re
from collections.abc import Iterator

from pandoc_refman.document.tree import Node, attr_of, citations_of, content_of, nodes_in, text_of
from refman_core.system.problems import Problem, closest, shorten

ATTRIBUTE = "cite"
FORMS = ("author", "year", "title", "full")


def form_of(span: Node) -> str:
    """Returns the form that a Span asks for, or "" if it asks for none or for a wrong one."""
    values = [value.strip() for name, value in attr_of(span).attributes if name == ATTRIBUTE]
    return values[0] if len(values) == 1 and values[0] in FORMS else ""


def check_span(span: Node, file: str | None) -> Iterator[Problem]:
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


def check_plain_text(siblings: list[Node], index: int, file: str | None) -> Iterator[Problem]:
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
