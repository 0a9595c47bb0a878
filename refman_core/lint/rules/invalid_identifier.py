"""The rule invalid-identifier."""

import re
from collections.abc import Callable, Iterator

from refman_core.csl import identifiers
from refman_core.csl.identifiers import WELL_FORMED_DOI, has_valid_check_digit
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten

_ISSN = re.compile(r"(?<![0-9])[0-9]{4}[-‐‑– ]{0,2}[0-9]{3}[0-9Xx](?![0-9])")
_URL = re.compile(
    r"(?!(?:h?tps?|ttps?|hhttps?|htttps?)://)(?:[a-z][a-z0-9+.-]*://(?:[^\s/]*[\w\]]\.?(?:[/?#]\S*)?|(?<=file://)/.*)"
    r"|(?:mailto|urn|doi|hdl|info|news):\S+)",
    re.I,
)


def _doi_fault(value: str) -> str | None:
    return None if WELL_FORMED_DOI.fullmatch(identifiers.doi(value)) else "like 10.1038/171737a0"


def _pmid_fault(value: str) -> str | None:
    return None if re.fullmatch("[1-9][0-9]{0,8}", identifiers.pmid(value)) else "up to nine digits"


def _pmcid_fault(value: str) -> str | None:
    is_valid = re.fullmatch(r"PMC[0-9]+(?:\.[0-9]+)?", identifiers.pmcid(value))
    return None if is_valid else "PMC and digits"


def _isbn_fault(value: str) -> str | None:
    found = identifiers.isbns(value)
    if not found:
        advice = "" if _issn_fault(value) else ", so move this ISSN to its own field"
        return f"10 digits, or 13 that start with 978 or 979{advice}"
    return None if all(map(has_valid_check_digit, found)) else "a check digit that fits the others"


def _issn_fault(value: str) -> str | None:
    found = [re.sub("[^0-9X]", "", number.upper()) for number in _ISSN.findall(value)]
    if not found:
        return "8 digits, like 0028-0836"
    return None if all(map(has_valid_check_digit, found)) else "a check digit that fits the others"


def _url_fault(value: str) -> str | None:
    urls = re.split(r"\s(?=https?://)", value.strip())
    is_valid = all(_URL.fullmatch(url.rstrip(" \t\n,;")) for url in urls)
    return None if is_valid else "an address like https://example.org/a, with no spaces"


# Each function returns what was expected instead, or None for a valid value.
_FAULTS: dict[str, Callable[[str], str | None]] = {
    "DOI": _doi_fault,
    "PMID": _pmid_fault,
    "PMCID": _pmcid_fault,
    "ISBN": _isbn_fault,
    "ISSN": _issn_fault,
    "URL": _url_fault,
}


def _check(entry: Entry) -> Iterator[RecordProblem]:
    def describe(label: str, value: str, wanted: str) -> str:
        return f"{entry.name}'s {label} {shorten(value, 60)} is not valid; expected {wanted}"

    for name, fault in _FAULTS.items():
        if name in entry.item and (value := entry.text(name).strip()) and (wanted := fault(value)):
            yield RecordProblem((name,), describe(name, value, wanted))
    arxiv = entry.custom.get("arxiv_id")
    if isinstance(arxiv, str) and not identifiers.arxiv_id(arxiv):
        wanted = "like 2301.13867 or hep-th/9901001"
        yield RecordProblem(("custom", "arxiv_id"), describe("arXiv id", arxiv, wanted))
    urls = entry.custom.get("additional_urls")
    for index, url in enumerate(urls if isinstance(urls, list) else ()):
        if isinstance(url, str) and (wanted := _url_fault(url)):
            yield RecordProblem(("custom", "additional_urls", index), describe("URL", url, wanted))


RULE = Rule(
    name="invalid-identifier",
    severity="warning",
    topic="records",
    summary="A malformed identifier, or a wrong check digit.",
    reason="""
        A DOI, PMID, PMCID, arXiv id or URL is malformed, or an ISBN or ISSN has a wrong check
        digit. A reader could not follow it.
    """,
    example={
        "library.bib": """
            @book{Goodfellow-2016, isbn = {978-0-262-03561-4}}
        """,
    },
    check_record=_check,
)
