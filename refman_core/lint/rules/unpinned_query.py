"""The rule unpinned-query."""

from refman_core.citations.requests import Request, subject
from refman_core.citations.resolver import Answer
from refman_core.lint.rule import Rule
from refman_core.system.problems import listing


def _check(request: Request, answer: Answer) -> str | None:
    if not answer.from_query or request.place != "text":
        return None
    advice = "write the keys, so that a change to the library cannot change the text"
    return f"{subject(request)} cites {listing(answer.keys)} today; {advice}"


RULE = Rule(
    name="unpinned-query",
    severity="warning",
    topic="documents",
    summary="A query in the text, whose works may change.",
    reason="""
        A query in the text cites other works when the library changes. Select this rule when the
        text is final.
    """,
    example={
        "paper.md": """
            [see @tag:x-ray]
        """,
    },
    fix="""
        Writes the keys that the query cites today.
    """,
    default="off",
    check_citation=_check,
    fix_citation=lambda citation, _: citation.pin(),
)
