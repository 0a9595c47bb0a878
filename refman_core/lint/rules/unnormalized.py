"""The rule unnormalized."""

from collections.abc import Iterator

from refman_core import formats
from refman_core.csl import identifiers
from refman_core.csl.items import normalize, split_list
from refman_core.formats.source_map import Change, Entry, Path, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten


def _check(entry: Entry) -> Iterator[RecordProblem]:
    format = formats.of(entry.source_map.source)
    for name in identifiers.STORED_FORMS if format.is_native else ("DOI", "PMCID"):
        if (value := entry.item.get(name)) is None:
            continue
        if not format.is_native and type(value) is int:
            value = str(value)
        if isinstance(value, str) and (stored := identifiers.STORED_FORMS[name](value)) != value:
            yield _make_problem(entry, (name,), name, stored)
    arxiv = entry.custom.get("arxiv_id")
    bare = identifiers.arxiv_id(arxiv) if format.is_csl and isinstance(arxiv, str) else None
    if bare and bare != arxiv:
        yield _make_problem(entry, ("custom", "arxiv_id"), "arXiv id", bare)
    if format.is_native:
        yield from _check_lists(entry)


def _check_lists(entry: Entry) -> Iterator[RecordProblem]:
    keywords = entry.item.get("keyword")
    stored = "; ".join(split_list(keywords)) if isinstance(keywords, str) else None
    if stored == "":
        said = f"{entry.name}'s keyword is empty; remove it"
        yield RecordProblem(("keyword",), said, Change.REMOVE)
    elif stored and stored != keywords:
        yield _make_problem(entry, ("keyword",), "keyword", stored)
    if entry.custom.get("tags") == []:
        said = f"{entry.name}'s tags are empty; remove them"
        yield RecordProblem(("custom", "tags"), said, Change.REMOVE)
    url = entry.text("URL")
    if " " in url and normalize({"URL": url})["URL"] != url:
        advice = "`refman fmt` moves the others to custom.additional_urls"
        yield RecordProblem(("URL",), f"{entry.name}'s URL holds several; {advice}")


def _make_problem(entry: Entry, path: Path, label: str, stored: str) -> RecordProblem:
    said = f"{entry.name}'s {label} is not in its plain form; write {shorten(stored, 80)}"
    return RecordProblem(path, said, stored)


RULE = Rule(
    name="unnormalized",
    severity="warning",
    topic="records",
    summary="A value that is not in its stored form.",
    reason="""
        A DOI has a prefix or is written as a URL, or a PMCID lacks its prefix. A style that adds
        its own prefix then prints a broken link. In CSL-JSON, the rule reports any field that is
        not in its [stored form](records.md#normalized-fields).
    """,
    example={
        "library.bib": """
            @article{Watson-1953, doi = {https://doi.org/10.1038/171737a0}}
        """,
    },
    fix="""
        Writes the value in its stored form.
    """,
    check_record=_check,
)
