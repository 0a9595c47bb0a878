"""The rule misread-value."""

from refman_core.lint.rule import Rule

RULE = Rule(
    name="misread-value",
    severity="warning",
    topic="records",
    summary="A value that a build would print wrongly.",
    reason="""
        A build from a BibTeX or RIS file prints what Pandoc would print, and Pandoc misreads some
        habits of databases. It takes the initials in `Liu R.` for the family name, prints HTML
        tags as text, and leaves out a journal that is written as a macro. Correct the value as the
        message says, or import the file with `refman add`, which reads these correctly.

        A library that only LaTeX documents use is not checked, as Pandoc never reads it.
    """,
    example={
        "library.bib": r"""
            @incollection{Ronneberger-2015, doi = {10.1007/978-3-319-24574-4\_28}}
        """,
    },
    fix="""
        Removes the backslashes and braces from a DOI or URL in BibTeX.
    """,
    check_record=lambda entry: entry.source_map.misread_values(entry),
)
