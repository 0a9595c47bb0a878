"""The rule bad-query."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="bad-query",
    severity="error",
    topic="documents",
    summary="A query in a document that is malformed or cut short.",
    reason="""
        A query is malformed, or Pandoc cut it short because it needs braces. The example should
        be `[@{year:1950..1959}]`.
    """,
    example={
        "paper.md": """
            [@year:1950..1959]
        """,
    },
)
