"""The rule schema."""

from collections.abc import Iterable

from refman_core.formats.source_map import Entry, RecordProblem, SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding


def _check_file(source_map: SourceMap, surroundings: Surroundings) -> Iterable[Finding]:
    return source_map.schema_errors()


def _check_record(entry: Entry) -> Iterable[RecordProblem]:
    return entry.source_map.schema_problems(entry)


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
    check_file=_check_file,
    check_record=_check_record,
)
