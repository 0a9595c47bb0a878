"""The rule empty-query."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="empty-query",
    severity="error",
    topic="documents",
    summary="A query or list in a document that matches nothing.",
    reason="""
        A query matches no record, or a reference list would be empty.
    """,
    example={
        "paper.md": """
            [@tag:astronomy]
        """,
    },
)
