"""The rule ambiguous-value."""

from collections.abc import Iterator

from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule


def _check(entry: Entry) -> Iterator[RecordProblem]:
    for doubt in entry.source_map.doubts(entry):
        yield RecordProblem((doubt.variable,), doubt.describe(entry.name))


RULE = Rule(
    name="ambiguous-value",
    severity="warning",
    topic="records",
    summary="A value in an export that could be read in two ways.",
    reason="""
        A value in an export could be read in two ways, such as the date 03/04/2020 or a name with
        no comma. The message says what refman did. The value is also kept as it is written, so
        nothing is lost. `refman add` and `refman convert` give the same warning.
    """,
    example={
        "library.ris": """
            TY  - JOUR
            TI  - A Mathematical Theory of Communication
            DA  - 01/07/1948
            ER  -
        """,
    },
    check_record=_check,
)
