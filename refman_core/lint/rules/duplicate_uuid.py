"""The rule duplicate-uuid."""

from collections.abc import Iterator, Sequence

from refman_core.csl.identifiers import as_version_4
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import PairProblem, Rule


def _check(entries: Sequence[Entry]) -> Iterator[PairProblem]:
    def problem(entry: Entry, other: Entry) -> tuple[Entry, RecordProblem]:
        said = f"{entry.name} has the uuid of {other.name} at {other.where(entry)}"
        return entry, RecordProblem(("custom", "uuid"), f"{said}; remove it from the copy")

    seen: dict[str, Entry] = {}
    for entry in entries:
        uuid = entry.custom.get("uuid")
        if uuid and isinstance(uuid, str):
            first = seen.setdefault(as_version_4(uuid).lower(), entry)
            if first is not entry:
                yield PairProblem(problem(entry, first), problem(first, entry))


RULE = Rule(
    name="duplicate-uuid",
    severity="error",
    topic="records",
    summary="A uuid that two records have.",
    reason="""
        Two records have the same uuid, so a `uuid:` citation or a merge cannot tell them apart.
        This mostly happens when one record is copied to start another.
    """,
    example={
        "library.json": """
            [{"id": "a", "type": "book",
              "custom": {"uuid": "0b1c7e52-6d0e-4c0b-9d55-3f1f6f2f8a11"}},
             {"id": "b", "type": "book",
              "custom": {"uuid": "0b1c7e52-6d0e-4c0b-9d55-3f1f6f2f8a11"}}]
        """,
    },
    check_library=_check,
)
