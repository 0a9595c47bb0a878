"""The rule profile-type."""

from collections.abc import Iterator

from refman_core.formats import narrow_shape
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten


def _check(entry: Entry) -> Iterator[RecordProblem]:
    if found := narrow_shape.find_foreign_type(entry):
        said = f"{entry.name}'s type {shorten(found.name, 40)} is not in the profile"
        if found.nearest:
            yield RecordProblem((), f"{said}; use {found.nearest}")
        else:
            yield RecordProblem(("type",), f"{said}, and would become misc; choose another")


RULE = Rule(
    name="profile-type",
    severity="error",
    topic="records",
    summary="A type outside the narrow bibtex shape.",
    reason="""
        A BibTeX entry has a type that the narrow [`bibtex` format](formats.md) lacks, or a CSL
        record has a type that would become `misc` there.
    """,
    example={
        "library.bib": """
            @inbook{Darwin-1859-4, title = {Natural Selection}}
        """,
    },
    default="profile",
    check_record=_check,
)
