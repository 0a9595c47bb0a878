"""The rule former-key."""

from refman_core.citations.requests import Request, as_citation
from refman_core.citations.resolver import Answer
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten


def _check(request: Request, answer: Answer) -> str | None:
    if not answer.by_former_key:
        return None
    return f"{shorten(as_citation(request.id))} is a former key; write {answer.keys[0]}"


RULE = Rule(
    name="former-key",
    severity="warning",
    topic="documents",
    summary="A citation by a former key.",
    reason="""
        A citation uses a former key of a record. It still works with refman, but not with every
        other tool. In a LaTeX document that uses BibTeX, it is an error.
    """,
    example={
        "paper.md": """
            [@curie04]
        """,
    },
    fix="""
        Writes the present key.
    """,
    check_citation=_check,
    fix_citation=lambda citation, answer: citation.rename(answer.keys[0]),
)
