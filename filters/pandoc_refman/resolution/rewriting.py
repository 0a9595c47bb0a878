"""Putting real keys in the place of former keys, identifiers and queries."""

from collections.abc import Mapping, Sequence

from pandoc_refman.document import citation_text
from pandoc_refman.document.citations import Site
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer

Answers = Mapping[Request, Answer]


def find_missed(site: Site, answers: Answers) -> list[str]:
    """The ids here that a citeproc which ran first could not resolve, and refman can."""
    marked = citation_text.find_missing_marks(site.cite)
    return [
        r.id for r in site.requests if r in answers and (r.id in marked or _changes(r, answers))
    ]


def _changes(request: Request, answers: Answers) -> bool:
    return request in answers and answers[request].keys != (request.id,)


def rewrite(sites: Sequence[Site], answers: Answers) -> None:
    """Makes each Cite cite real keys. If all do already, nothing changes and nothing is loaded."""
    if changed := [site for site in sites if any(_changes(r, answers) for r in site.requests)]:
        from pandoc_refman.resolution.new_cites import replace_cites

        replace_cites(sites, changed, answers)
