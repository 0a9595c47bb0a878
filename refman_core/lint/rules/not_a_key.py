"""The rule not-a-key."""

from refman_core.citations.resolver import Answer
from refman_core.lint.rule import CitationText, Rule
from refman_core.syntax.positions import Edit


def _fix(citation: CitationText, answer: Answer) -> Edit | None:
    return citation.rename(answer.keys[0]) if len(answer.keys) == 1 else None


RULE = Rule(
    name="not-a-key",
    severity="error",
    topic="documents",
    summary="A former key, an identifier or a query, in Typst, Sphinx or MyST.",
    reason="""
        These tools read the library themselves, and find a work only by its present key.
    """,
    example={
        "paper.typ": """
            See @curie04.
        """,
    },
    fix="""
        Writes the present key, if the citation stands for one work.
    """,
    fix_citation=_fix,
)
