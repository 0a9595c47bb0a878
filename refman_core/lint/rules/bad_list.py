"""The rule bad-list."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="bad-list",
    severity="error",
    topic="documents",
    summary="A reference list with a wrong attribute.",
    reason="""
        A [reference list](lists.md) has a misspelt class or attribute or a wrong value, or is
        written so that Pandoc reads it as plain text.
    """,
    example={
        "paper.md": """
            ::: {.bibliography query="tag:dna" sort="yaer"}
            :::
        """,
    },
)
