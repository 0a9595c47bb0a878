"""What a document asks of the library, and the forms that a citation id takes."""

import re
from typing import Literal, NamedTuple

from refman_core.csl.identifiers import DOI_START, KINDS
from refman_core.search.fields import PREFIXES
from refman_core.search.query import Term
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import shorten

# What Pandoc's Markdown reads as one id without braces.
_PLAIN_ID = lazy_pattern(r"[\w*](?:\w|[:.#$%&+?<>~/-](?=\w)|[:/](?=/))*")
_PREFIX = lazy_pattern(rf"-?({'|'.join(sorted(PREFIXES))}|q):")
# The labels of pandoc-crossref, pandoc-xnos and Quarto. Lem-1961 has the shape of a key instead.
_CROSS_REFERENCE = lazy_pattern(
    r"(?:fig|tbl|tab|eq|eqn|sec|lst|thm|lem|cor|prp|cnj|def|exm|exr|sol|rem|alg|apx|tip|nte|wrn|imp"
    r"|cau)(?::|-(?![0-9]{4}[a-z]*$|nd-)).|(?:chap|app):.",
    re.I,
)
_MANUBOT_PREFIXES = {
    f"doi:|(?={DOI_START})": "doi:",
    r"pubmed:|pmid:": "pmid:",
    r"pmc(?:id)?:|(?=PMC\d+$)": "pmcid:",
    r"arxiv:": "arxiv:",
    r"(?=https?://)": "url:",
    r"raw:": "",
}

# The `rest` of a request whose id Pandoc split off from the id before it.
LATER_PIECE = " "


class Request(NamedTuple):
    """A citation's id or a list's query to look up in the library, and where it stands."""

    id: str
    # "tex" is raw TeX. "data" is the text of inline references, where an @ is mostly no citation.
    # The id of a "list" is its query.
    place: Literal["text", "nocite", "tex", "data", "list"] = "text"
    has_locator: bool = False
    rest: str = ""  # what the author wrote after the id, and seems to have meant as part of it
    file: str | None = None
    title: str = ""  # how messages name a list


def subject(request: Request) -> str:
    """Returns the request's name for messages: a list's title, or the citation as `@id`."""
    return request.title or shorten(as_citation(request.id))


def prefix_of(text: str) -> str | None:
    """Returns the prefix of an identifier or query, such as "doi", or None for a key."""
    found = _PREFIX.match(text)
    return found[1] if found else None


def query_text(citation_id: str) -> str:
    """Returns the search query in a citation id: `q:` is dropped, + is a space, %2B is a plus."""
    return re.sub("%2[Bb]", "+", citation_id.removeprefix("q:").replace("+", " "))


def alias_target(written: str) -> str:
    """Returns the id for what one of Manubot's aliases stands for. Its prefixes differ a little."""
    for pattern, prefix in _MANUBOT_PREFIXES.items():
        if found := re.match(pattern, written, re.I):
            return prefix + written[found.end() :]
    return written


def is_cross_reference(citation_id: str) -> bool:
    """Whether the id looks like another filter's label, such as `fig:one` or `sec-intro`."""
    return bool(_CROSS_REFERENCE.match(citation_id))


def needs_braces(citation_id: str) -> bool:
    """Whether Markdown needs the id written as `@{id}` to read all of it."""
    return not _PLAIN_ID.fullmatch(citation_id)


def read_plain_id(text: str, start: int) -> str:
    """Returns the id that Markdown reads after an @ that stands before `start`, or ""."""
    found = _PLAIN_ID.match(text, start)
    return found[0] if found else ""


def guess_intended_id(request: Request) -> str:
    """Returns the citation, in braces, that the author seems to have meant by a cut-off id."""
    text = request.id + request.rest
    if prefix_of(text) not in KINDS:
        text = re.sub(r"\++$", lambda pluses: "%2B" * len(pluses[0]), text)
        text = re.sub(r"[ +]*\|[ +]*", " | ", text)
    return as_citation(text, braces=True)


def with_term(request: Request, term: Term, form: str) -> str:
    """Returns advice on writing the request's query with one term in another form.

    `form` is a format string that takes the term's prefix and value. The result is the whole
    citation, or "NEW in the query" for a list or where the term is not found in the id.
    """
    value = f'"{term.value}"' if " " in term.value else term.value
    old = f"{term.prefix}:{value}" if term.prefix else value
    new = form.format(term.prefix, value)
    pattern = rf"(?:^|(?<=\+)|(?<=^q:)){re.escape(old.replace(' ', '+'))}(?=\+|$)"
    changed, count = re.subn(pattern, lambda _: new, request.id)
    return as_citation(changed) if count and request.place != "list" else f"{new} in the query"


def as_citation(text: str, braces: bool = False) -> str:
    """Returns the text as a Markdown citation, with + for spaces and any braces it needs."""
    text = "+".join(text.split())
    return f"@{{{text}}}" if braces or needs_braces(text) else f"@{text}"
