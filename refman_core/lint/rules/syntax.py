"""The rule syntax."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="syntax",
    severity="error",
    topic="files",
    summary="Cannot be parsed, or Pandoc would refuse it.",
    reason="""
        The file cannot be parsed, or Pandoc would refuse it if you built without refman. Every
        such error is reported, not only the first, and so are the markers of a merge conflict. In
        a JSON or YAML file, the other rules wait until the file can be parsed.

        Two things pass. A `%` comment inside a BibTeX entry is fine for Pandoc and biber, though
        classic BibTeX refuses it. A RIS value may run over several lines, though plain Pandoc
        refuses that.
    """,
    example={
        "library.bib": """
            @book{Darwin-1859, title = {On the Origin of Species} year = {1859}}
        """,
    },
    check_file=lambda source_map, _: source_map.syntax_errors(),
    check_record=lambda entry: entry.source_map.refused_values(entry),
)
