"""Messages about two records that are alike, but that a command keeps apart."""

from collections.abc import Iterable

from refman_core.csl.items import normalize
from refman_core.csl.names import given, surname
from refman_core.csl.variables import Item
from refman_core.duplicates.fields import MONTH, describing_fields, label_of
from refman_core.duplicates.verdicts import Kind, Verdict
from refman_core.system.problems import shorten


def describe_likeness(name: str, other: str, verdict: Verdict) -> str:
    """Returns a sentence on why the records called `name` and `other` may be one work."""
    if verdict.kind is Kind.VERSIONS:
        return f"{name} and {other} are a preprint and its published version"
    said = f"{name} has the {verdict.shared} of {other}"
    return f"{said}, but {verdict.reason}" if verdict.kind is Kind.DOUBTFUL else said


def describe_doubt(key: str, other: str, verdict: Verdict) -> str:
    """Returns `describe_likeness` for two keys of one library, and the commands that settle it."""
    fold, distinct = (f"`refman dedupe --{name} {other} {key}`" for name in ("fold", "distinct"))
    return (
        f"{describe_likeness(key, other, verdict)}; both are kept. "
        f"Run {fold} to make them one record, or {distinct} to keep them apart"
    )


def describe_values(work: Item, names: Iterable[str]) -> str:
    """Returns a canonical item's values for the fields `names`, except the title, on one line."""
    fields = describing_fields(normalize(work))
    if MONTH in fields and "issued" in fields:
        fields["issued"] = f"{_as_text(fields['issued'])} ({fields[MONTH]})"
    values = ((name, fields[name]) for name in names if name in fields and name != "title")
    return "; ".join(f"{label_of(name)}: {shorten(_as_text(value), 60)}" for name, value in values)


def _describe_date(date: Item) -> str:
    ends = ("-".join(f"{part:02}" for part in end) for end in date.get("date-parts", ()))
    text = "/".join(ends) or date.get("literal") or date.get("raw") or ""
    return f"{text}, season {date['season']}" if "season" in date else text


def _as_text(value: object) -> str:
    if isinstance(value, list) and all(isinstance(part, dict) for part in value):
        return ", ".join(f"{given(name)} {surname(name)}".strip() for name in value)
    if isinstance(value, dict) and (text := _describe_date(value)):
        return text
    return " ".join(str(value).split())
