"""What the commands say of two records that they keep apart although they are alike."""

from refman_core.duplicates.verdicts import Kind, Verdict


def describe_likeness(name: str, other: str, verdict: Verdict) -> str:
    """Why the record `name` may be the work that the record `other` is."""
    if verdict.kind is Kind.VERSIONS:
        return f"{name} and {other} are a preprint and its published version"
    said = f"{name} has the {verdict.shared} of {other}"
    return f"{said}, but {verdict.reason}" if verdict.kind is Kind.DOUBTFUL else said


def describe_doubt(key: str, other: str, verdict: Verdict) -> str:
    """The same for two keys of one library, with the commands that settle the matter."""
    fold, distinct = (f"`refman dedupe --{name} {other} {key}`" for name in ("fold", "distinct"))
    return (
        f"{describe_likeness(key, other, verdict)}; both are kept. "
        f"Run {fold} to make them one record, or {distinct} to keep them apart"
    )
