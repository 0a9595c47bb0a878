"""The rule partial-match."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="partial-match",
    severity="warning",
    topic="documents",
    summary="A cited query that matched inside a longer word.",
    reason="""
        A name, tag or keyword in a query matched only inside a longer word, or a year matched
        something other than the date. The query may cite a work that you did not mean.
    """,
    example={
        "paper.md": """
            [@author:Wil]
        """,
    },
)
