"""Putting real keys in the place of former keys, identifiers and queries."""

from collections.abc import Mapping, Sequence

from pandoc_refman.document import citation_text
from pandoc_refman.document.citations import Site
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer

Answers = Mapping[Request, Answer]


def find_missed(site: Site, answers: Answers) -> list[str]:
    """Returns the site's ids that refman can resolve, but a citeproc that ran first could not."""
    marked = citation_text.find_missing_marks(site.cite)
    return [
        r.id
        for r in site.requests
        if r in answers and (r.id in marked or _needs_rewriting(r, answers))
    ]


def _needs_rewriting(request: Request, answers: Answers) -> bool:
    return request in answers and answers[request].keys != (request.id,)


def rewrite(sites: Sequence[Site], answers: Answers) -> bool:
    """Puts real keys in each Cite, in place, and returns whether any changed.

    If all have them already, panflute is not imported.
    """
    if changed := [
        site for site in sites if any(_needs_rewriting(r, answers) for r in site.requests)
    ]:
        from pandoc_refman.resolution.new_cites import replace_cites

        replace_cites(sites, changed, answers)
    return bool(changed)
