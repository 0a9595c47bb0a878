"""The rule identifier-in-text."""

import re
from collections.abc import Iterator

from refman_core.csl.identifiers import DOI_START
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten

_IN_TEXT = {
    "DOI": re.compile(rf"\b({DOI_START}[^\s{{}}]*[^\s{{}}.,;)])"),
    "ISBN": re.compile(r"ISBN(?:-1[03])?[:~\s{}]*([0-9][-0-9 ]{8,15}[0-9X])", re.I),
    "arXiv id": re.compile(
        r"arxiv(?:[:\s]+|\.org/(?:abs|pdf)/)([0-9]{4}\.[0-9]{4,5}|[a-z.-]+/[0-9]{7})", re.I
    ),
}
_HINT = re.compile(r"10\.|isbn|arxiv", re.I)


def _check(entry: Entry) -> Iterator[RecordProblem]:
    """Yields a problem for each identifier in the title or note while its own field is empty.

    If the field is filled, the text may well name another work, as with an erratum's DOI.
    """
    for variable in ("title", "note"):
        text = entry.text(variable)
        if _HINT.search(text):
            for label, pattern in _IN_TEXT.items():
                if (found := pattern.search(text)) and _lacks(entry, label, found[1]):
                    field = entry.source_map.label(entry, variable)
                    said = f"has the {label} {shorten(found[1], 60)} only in its {field}"
                    yield RecordProblem((variable,), f"{entry.name} {said}; give it its own field")


def _lacks(entry: Entry, label: str, found: str) -> bool:
    if label == "arXiv id":
        links = entry.text("URL") + entry.text("DOI")
        return "arxiv_id" not in entry.custom and found.lower() not in links.lower()
    # An article with an ISBN in its title is a review of that book.
    is_review = label == "ISBN" and entry.text("type").startswith(("article", "review"))
    return not (entry.item.get(label) or is_review)


RULE = Rule(
    name="identifier-in-text",
    severity="warning",
    topic="records",
    summary="An identifier in a title or note, not in its field.",
    reason="""
        A DOI, ISBN or arXiv id is in the title or note, and its own field is empty. A citation or
        search by that identifier does not find the record.
    """,
    example={
        "library.bib": """
            @misc{Vaswani-2017, title = {Attention Is All You Need}, note = {arXiv:1706.03762}}
        """,
    },
    check_record=_check,
)
