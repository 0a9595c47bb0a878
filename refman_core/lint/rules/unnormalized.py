"""The rule unnormalized."""

from collections.abc import Iterator

from refman_core import formats
from refman_core.csl import identifiers
from refman_core.csl.items import normalize, split_list
from refman_core.formats.source_map import Change, Entry, RecordProblem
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
            yield RecordProblem((name,), _describe_problem(entry, name, stored), stored)
    arxiv = entry.custom.get("arxiv_id")
    if (
        format.is_csl
        and isinstance(arxiv, str)
        and (bare := identifiers.arxiv_id(arxiv) or arxiv) != arxiv
    ):
        yield RecordProblem(
            ("custom", "arxiv_id"), _describe_problem(entry, "arXiv id", bare), bare
        )
    if format.is_native:
        yield from _check_lists(entry)


def _check_lists(entry: Entry) -> Iterator[RecordProblem]:
    keywords = entry.item.get("keyword")
    if isinstance(keywords, str) and (stored := "; ".join(split_list(keywords))) not in (
        keywords,
        "",
    ):
        yield RecordProblem(("keyword",), _describe_problem(entry, "keyword", stored), stored)
    elif isinstance(keywords, str) and not stored:
        yield RecordProblem(
            ("keyword",), f"{entry.name}'s keyword is empty; remove it", Change.REMOVE
        )
    if entry.custom.get("tags") == []:
        yield RecordProblem(
            ("custom", "tags"), f"{entry.name}'s tags are empty; remove them", Change.REMOVE
        )
    url = entry.text("URL")
    if " " in url and normalize({"URL": url})["URL"] != url:
        advice = "`refman fmt` moves the others to custom.additional_urls"
        yield RecordProblem(("URL",), f"{entry.name}'s URL holds several; {advice}")


def _describe_problem(entry: Entry, label: str, stored: str) -> str:
    return f"{entry.name}'s {label} is not in its plain form; write {shorten(stored, 80)}"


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
