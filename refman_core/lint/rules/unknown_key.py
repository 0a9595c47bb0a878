"""The rule unknown-key."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="unknown-key",
    severity="error",
    topic="documents",
    summary="A cited key or identifier that is not in the library.",
    reason="""
        The library has no record with the cited key or identifier. Pandoc would print the key
        with a question mark.
    """,
    example={
        "paper.md": """
            [@Shanon-1948]
        """,
    },
)
