"""The rule syntax."""

from collections.abc import Iterable

from refman_core.formats.source_map import Entry, RecordProblem, SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding


def _check_file(source_map: SourceMap, surroundings: Surroundings) -> Iterable[Finding]:
    return source_map.syntax_errors()


def _check_record(entry: Entry) -> Iterable[RecordProblem]:
    return entry.source_map.refused_values(entry)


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
    check_file=_check_file,
    check_record=_check_record,
)
