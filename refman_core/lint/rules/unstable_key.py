"""The rule unstable-key."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="unstable-key",
    severity="warning",
    topic="documents",
    summary="A cited key that depends on the order of a RIS file.",
    reason="""
        A cited record in a RIS file has no `ID`, and shares its authors and year with another.
        Its key then depends on the order of the file, so the citation could come to mean the
        other work.
    """,
    example={
        "paper.md": """
            [@Shannon_1949a]
        """,
        "library.ris": """
            TY  - JOUR
            AU  - Shannon, Claude E.
            PY  - 1949
            TI  - Communication Theory of Secrecy Systems
            ER  -

            TY  - JOUR
            AU  - Shannon, Claude E.
            PY  - 1949
            TI  - Communication in the Presence of Noise
            ER  -
        """,
    },
)
