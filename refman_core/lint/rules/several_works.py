"""The rule several-works."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="several-works",
    severity="warning",
    topic="documents",
    summary="A query of author and year that cites several works.",
    reason="""
        A query of author and year in the text cites more than one work. Such a query usually
        means one.
    """,
    example={
        "paper.md": """
            ---
            references:
            - {id: Shannon-1949, author: [{family: Shannon}], issued: 1949}
            - {id: Shannon-1949a, author: [{family: Shannon}], issued: 1949}
            ---
            [@author:Shannon+1949]
        """,
    },
)
