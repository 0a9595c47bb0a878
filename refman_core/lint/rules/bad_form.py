"""The rule bad-form."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="bad-form",
    severity="error",
    topic="documents",
    summary="A citation form that is misspelt or has no citation.",
    reason="""
        A [citation form](forms.md) has a wrong value or no citation, or is written so that Pandoc
        reads it as plain text. The build would print an ordinary citation in its place.
    """,
    example={
        "paper.md": """
            ---
            references: [{id: roe, type: book, title: Rivers}]
            ---

            As [@roe]{cite="autor"} shows.
        """,
    },
)
