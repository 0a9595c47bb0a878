"""The rule ambiguous-citation."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="ambiguous-citation",
    severity="error",
    topic="documents",
    summary="A citation that fits more works than it may.",
    reason="""
        Several works fit where one is needed, as with a page number, or a query matches more
        works than the setting `max-matches` allows.
    """,
    example={
        "paper.md": """
            [@tag:dna, p. 737]
        """,
    },
)
