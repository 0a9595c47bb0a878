"""What a document asks of the library, and the forms that a citation id takes."""

import re
from typing import Literal, NamedTuple

from refman_core.csl.identifiers import KINDS
from refman_core.search.fields import PREFIXES
from refman_core.search.query import Term
from refman_core.system.problems import shorten

# What Pandoc's Markdown reads as one id without braces.
_PLAIN_ID = re.compile(r"[\w*](?:\w|[:.#$%&+?<>~/-](?=\w)|[:/](?=/))*")
_PREFIX = re.compile(rf"-?({'|'.join(sorted(PREFIXES))}|q):")
# The labels of pandoc-crossref, pandoc-xnos and Quarto. Lem-1961 has the shape of a key instead.
_CROSS_REFERENCE = re.compile(
    r"(?:fig|tbl|tab|eq|eqn|sec|lst|thm|lem|cor|prp|cnj|def|exm|exr|sol|rem|alg|apx|tip|nte|wrn|imp"
    r"|cau)(?::|-(?![0-9]{4}[a-z]*$|nd-)).|(?:chap|app):.",
    re.I,
)


# The `rest` of an id that is itself the rest of another.
LATER_PIECE = " "


class Request(NamedTuple):
    id: str
    # "tex" is raw TeX. "data" is the text of inline references, where an @ is mostly no citation.
    # The id of a "list" is its query.
    place: Literal["text", "nocite", "tex", "data", "list"] = "text"
    has_locator: bool = False
    rest: str = ""  # what the author wrote after the id, and seems to have meant as part of it
    file: str | None = None
    title: str = ""  # how messages name a list


def subject(request: Request) -> str:
    """How a message names the request."""
    return request.title or shorten(as_citation(request.id))


def prefix_of(text: str) -> str | None:
    """The prefix that makes a citation id an identifier or a query."""
    found = _PREFIX.match(text)
    return found[1] if found else None


def query_text(citation_id: str) -> str:
    return re.sub("%2[Bb]", "+", citation_id.removeprefix("q:").replace("+", " "))


def is_cross_reference(citation_id: str) -> bool:
    return bool(_CROSS_REFERENCE.match(citation_id))


def needs_braces(citation_id: str) -> bool:
    return not _PLAIN_ID.fullmatch(citation_id)


def guess_intended_id(request: Request) -> str:
    """How to write an id that Pandoc cut short."""
    text = request.id + request.rest
    if prefix_of(text) not in KINDS:
        text = re.sub(r"\++$", lambda pluses: "%2B" * len(pluses[0]), text)
        text = re.sub(r"[ +]*\|[ +]*", " | ", text)
    return as_citation(text, braces=True)


def with_term(request: Request, term: Term, form: str) -> str:
    """How to write a query with one term in another form, which takes its prefix and value."""
    value = f'"{term.value}"' if " " in term.value else term.value
    old = f"{term.prefix}:{value}" if term.prefix else value
    new = form.format(term.prefix, value)
    pattern = rf"(?:^|(?<=\+)|(?<=^q:)){re.escape(old.replace(' ', '+'))}(?=\+|$)"
    changed, count = re.subn(pattern, lambda _: new, request.id)
    return as_citation(changed) if count and request.place != "list" else f"{new} in the query"


def as_citation(text: str, braces: bool = False) -> str:
    """How to write the text as a citation id in Markdown."""
    text = "+".join(text.split())
    return f"@{{{text}}}" if braces or needs_braces(text) else f"@{text}"
