"""The rule broken-crossref."""

from collections.abc import Iterator, Sequence

from refman_core.formats.source_map import RecordProblem, SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding
from refman_core.system.problems import shorten


def _check(source_map: SourceMap, surroundings: Surroundings) -> Iterator[Finding]:
    targets: dict[str, str] | None = None
    for entry in source_map.entries:
        for field, keys, fault in source_map.links(entry):
            targets = targets or _find_targets([source_map, *surroundings.others])
            for key in keys:
                if targets.get(key) != key:
                    near = targets.get(key.lower())
                    advice = f"write {near}: case counts" if near else "add it, or mend the key"
                    said = f"{entry.name}'s {field} names {shorten(key, 60)}, which is not here"
                    problem = RecordProblem((field,), f"{said}; {advice}")
                    yield source_map.finding(RULE.name, entry, problem)
            if fault:
                said = f"{entry.name} cannot be read: {fault}; mend that"
                yield source_map.finding(RULE.name, entry, RecordProblem((field,), said))


def _find_targets(source_maps: Sequence[SourceMap]) -> dict[str, str]:
    """Maps each key that a link may name, and its lower-case form, to the key as it is written."""
    keys = [key for source_map in source_maps for key in source_map.link_targets()]
    return {key.lower(): key for key in keys} | {key: key for key in keys}


RULE = Rule(
    name="broken-crossref",
    severity="error",
    topic="records",
    summary="A link to a BibTeX entry that is not there.",
    reason="""
        A `crossref`, `xdata`, `xref` or `entryset` field names no entry of the library, leads in
        a circle, or leads to an entry that cannot be read. The fields that the entry should
        inherit are then missing.
    """,
    example={
        "library.bib": """
            @incollection{Darwin-1859-4, title = {Natural Selection}, crossref = {Darwin-1859}}
        """,
    },
    check_file=_check,
)
