"""The rule no-highlight."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="no-highlight",
    severity="warning",
    topic="documents",
    summary="A name to highlight that is not in its list.",
    reason="""
        No author or editor in a list has the family name that the list is to highlight, so
        nothing is set in bold.
    """,
    example={
        "paper.md": """
            ::: {.bibliography query="tag:dna" highlight="Rosalind Franklin"}
            :::
        """,
    },
)
