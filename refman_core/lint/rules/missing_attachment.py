"""The rule missing-attachment."""

import os
from collections.abc import Iterator

from refman_core.formats.source_map import RecordProblem, SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding
from refman_core.system.problems import shorten


def _check(source_map: SourceMap, surroundings: Surroundings) -> Iterator[Finding]:
    # Mendeley leaves out the first slash of an absolute path.
    roots = (surroundings.attachments or os.path.dirname(source_map.file.path), os.sep)
    for entry in source_map.entries:
        path, names = source_map.attached_files(entry)
        for name in names:
            if not any(os.path.isfile(os.path.join(root, name)) for root in roots):
                said = f"{entry.name}'s file {shorten(name)} is not there"
                advice = "restore it, or check the attachments setting"
                yield source_map.finding(RULE.name, entry, RecordProblem(path, f"{said}; {advice}"))


RULE = Rule(
    name="missing-attachment",
    severity="warning",
    topic="records",
    summary="An attached file that is not there.",
    reason="""
        A file that is named in `custom.attachments`, `custom.fulltext` or BibTeX's `file` field
        is not in the `attachments` folder.
    """,
    example={
        "library.bib": """
            @book{Darwin-1859, file = {:papers/origin.pdf:PDF}}
        """,
    },
    default="off",
    check_file=_check,
)
