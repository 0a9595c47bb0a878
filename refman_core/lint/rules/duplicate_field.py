"""The rule duplicate-field."""

from collections.abc import Iterator
from itertools import chain

from refman_core.formats.source_map import SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding


def _check(source_map: SourceMap, surroundings: Surroundings) -> Iterator[Finding]:
    return chain.from_iterable(map(source_map.repeated_fields, source_map.entries))


RULE = Rule(
    name="duplicate-field",
    severity="warning",
    topic="records",
    summary="A field that a record has twice.",
    reason="""
        A record has the same field twice. Only one of the values is read, and tools differ on
        which.
    """,
    example={
        "library.bib": """
            @book{Darwin-1859, year = {1859}, year = {1872}}
        """,
    },
    check_file=_check,
)
