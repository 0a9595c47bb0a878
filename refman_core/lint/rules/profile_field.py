"""The rule profile-field."""

import re
from collections.abc import Iterator

from refman_core.formats import narrow_shape
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten


def _check(entry: Entry) -> Iterator[RecordProblem]:
    fields, year = narrow_shape.find_foreign_fields(entry)
    for name in fields:
        is_made = name in narrow_shape.MADE_AT_EXPORT
        why = "is made at export" if is_made else "is not in the profile"
        yield RecordProblem((name,), f"{entry.name}'s {shorten(name, 40)} {why}; remove it")
    if year is not None and not re.fullmatch("[0-9]{4}", year.strip()):
        yield RecordProblem(("issued",), f"{entry.name}'s year is not of four digits; correct it")


RULE = Rule(
    name="profile-field",
    severity="error",
    topic="records",
    summary="A field outside the narrow bibtex shape.",
    reason="""
        A BibTeX entry has a field that the narrow [`bibtex` format](formats.md) lacks, or a CSL
        record has a printed field that this format drops. The rule also finds a year that is not
        four digits, and a `file` or `hash` field, which only an export should make.
    """,
    example={
        "library.bib": """
            @book{Darwin-1859, year = {1859}, file = {origin.pdf}}
        """,
    },
    default="profile",
    check_record=_check,
)
