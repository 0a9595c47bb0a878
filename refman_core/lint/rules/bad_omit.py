"""The rule bad-omit."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="bad-omit",
    severity="error",
    topic="documents",
    summary="A wrong variable or query in the setting omit.",
    reason="""
        The setting [`omit`](forms.md#leaving-fields-out) names something that is no CSL variable,
        or has a query that is not valid. The build would print the field all the same.
    """,
    example={
        "paper.md": """
            ---
            refman-omit: {DIO: true}
            references: [{id: roe, type: book, title: Rivers}]
            ---

            See [@roe].
        """,
    },
)
