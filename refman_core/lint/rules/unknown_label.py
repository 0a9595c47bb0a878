"""The rule unknown-label."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="unknown-label",
    severity="warning",
    topic="documents",
    summary="A name in Typst that is no key, but may be a label that code makes.",
    reason="""
        In Typst, `@name` is a label or a key. The library and the markup have no such name, but
        the document has code that may make it. refman does not run that code.
    """,
    example={
        "paper.typ": """
            #for n in range(3) [#figure[] #label("step-" + str(n))]
            See @step-4.
        """,
    },
)
