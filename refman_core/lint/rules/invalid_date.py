"""The rule invalid-date."""

from collections.abc import Callable, Iterator
from typing import Any

from refman_core.csl import date_checks
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule


def _month_fault(text: str) -> str | None:
    return None if 1 <= int(text) <= 12 else f"{text} is no month; write 1 to 12"


_FAULTS: dict[str, Callable[[Any], str | None]] = {
    "csl": date_checks.date_fault,
    "text": date_checks.text_fault,
    "edtf": date_checks.edtf_fault,
    "month": _month_fault,
}


def _check(entry: Entry) -> Iterator[RecordProblem]:
    for field, notation, value in entry.source_map.dates(entry):
        if fault := _FAULTS[notation](value):
            yield RecordProblem(
                (field,), f"{entry.name}'s {entry.source_map.label(entry, field)} {fault}"
            )


RULE = Rule(
    name="invalid-date",
    severity="warning",
    topic="records",
    summary="A date that does not exist or cannot be read.",
    reason="""
        A date has a day or month that does not exist, a year past 2099, or a range that runs
        backwards. The rule also finds a `date` that biblatex cannot read, and a `year` field with
        no year in it. "In press", "n.d." and the like pass, and so does any CSL `literal`.
    """,
    example={
        "library.bib": """
            @book{Darwin-1859, date = {1859-24-11}}
        """,
    },
    check_record=_check,
)
