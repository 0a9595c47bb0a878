"""The rule schema."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="schema",
    severity="error",
    topic="files",
    summary="Against the CSL, custom or BibJSON schema.",
    reason="""
        A record does not fit the schema of CSL 1.0.2, of [`custom`](records.md#custom) or of
        BibJSON, so a tool may refuse the file or leave the value out. CSL-YAML may also have the
        forms that Pandoc writes there, such as `issued: 1859-11-24`.

        The rule also finds a misspelt type in BibTeX or RIS, such as `@masterthesis`, and an
        unquoted ISBN in YAML that would lose its leading zero. In
        [Hayagriva](formats.md#checking-and-changing-hayagriva), it finds what Typst would refuse.
    """,
    example={
        "library.json": """
            [{"id": "Darwin-1859", "type": "book", "keyword": ["evolution", "selection"]}]
        """,
    },
    fix="""
        Gives a value its proper shape where that loses nothing. A field that CSL lacks is not
        fixed, because it may be a misspelt one; `refman fmt` moves such a field under `custom`.
    """,
    check_file=lambda source_map, _: source_map.schema_errors(),
    check_record=lambda entry: entry.source_map.schema_problems(entry),
)
