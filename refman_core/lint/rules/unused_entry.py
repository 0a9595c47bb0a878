"""The rule unused-entry."""

from collections.abc import Iterator

from refman_core.formats.source_map import RecordProblem, SourceMap
from refman_core.lint.rule import Rule
from refman_core.syntax.positions import Finding


def _check(source_map: SourceMap, cited: set[int]) -> Iterator[Finding]:
    needed = source_map.source.needed_by(cited)
    for entry in source_map.entries:
        if entry.position not in needed:
            said = f"{entry.name} is cited by none of the documents; cite or remove it"
            yield source_map.finding(RULE.name, entry, RecordProblem((), said))


RULE = Rule(
    name="unused-entry",
    severity="warning",
    topic="documents",
    summary="A record that none of the documents cites.",
    reason="""
        None of the documents that are linted cites the record. A BibTeX entry that a cited entry
        needs, as through `crossref`, counts as cited.
    """,
    example={
        "paper.md": """
            Only @Curie-1904 is cited.
        """,
    },
    default="off",
    check_use=_check,
)
