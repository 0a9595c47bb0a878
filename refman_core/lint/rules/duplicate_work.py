"""The rule duplicate-work."""

from collections.abc import Iterator, Sequence

from refman_core.csl.variables import Item
from refman_core.duplicates.candidates import sketch_of
from refman_core.duplicates.groups import describe_likeness, find_among
from refman_core.duplicates.verdicts import Kind, Verdict
from refman_core.formats.source_map import Entry, Path, RecordProblem
from refman_core.lint.rule import PairProblem, Rule

_IDENTIFIER_PATHS: dict[str, Path] = {
    **{name: (name,) for name in ("DOI", "PMID", "PMCID", "ISBN")},
    "arXiv id": ("custom", "arxiv_id"),
}


def _check(entries: Sequence[Entry]) -> Iterator[PairProblem]:
    """Yields a clash for each record that is, or may be, the same work as an earlier one."""

    def whole(index: int) -> Item:
        return entries[index].source_map.linked.item(entries[index].position)

    sketches = [sketch_of(entry.item) or whole(index) for index, entry in enumerate(entries)]
    for (earlier, later, verdict, _), *_ in find_among(sketches, whole).matches.values():
        first, second = entries[earlier], entries[later]
        yield PairProblem(
            _make_problem(second, first, verdict), _make_problem(first, second, verdict)
        )


def _make_problem(entry: Entry, other: Entry, verdict: Verdict) -> tuple[Entry, RecordProblem]:
    said = describe_likeness(entry.name, f"{other.name} at {other.where(entry)}", verdict)
    path = _IDENTIFIER_PATHS.get(verdict.shared, ())
    advice = "keep one"
    if verdict.kind is Kind.DOUBTFUL:
        advice = f"check the {verdict.shared}" if path else "check whether they are one work"
    return entry, RecordProblem(path, f"{said}; {advice}")


RULE = Rule(
    name="duplicate-work",
    severity="warning",
    topic="records",
    summary="Two records that are, or may be, the same work.",
    reason="""
        A record is, or may be, [the same work](duplicates.md) as an earlier one. If both are
        cited, the reference list has the work twice. The message names the earlier record, and
        any field that speaks against their being one work.
    """,
    example={
        "library.bib": """
            @article{Watson-1953, title = {Molecular Structure of Nucleic Acids},
              doi = {10.1038/171737a0}}
            @article{helix, title = {Molecular structure of nucleic acids},
              doi = {10.1038/171737A0}}
        """,
    },
    check_library=_check,
)
