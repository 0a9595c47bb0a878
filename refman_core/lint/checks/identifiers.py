"""Rules on identifiers and stored forms."""

import re
from collections.abc import Callable, Iterator

from refman_core.csl import identifiers
from refman_core.csl.items import normalized, split_list
from refman_core.formats.source_map import Change, Entry, Flaw
from refman_core.system.problems import shorten

_DOI = r"10\.[0-9]{4,9}(?:\.[0-9]+)*/"
_ISSN = re.compile(r"(?<![0-9])[0-9]{4}[-‐‑– ]{0,2}[0-9]{3}[0-9Xx](?![0-9])")
_URL = re.compile(
    r"(?!(?:h?tps?|ttps?|hhttps?|htttps?)://)(?:[a-z][a-z0-9+.-]*://(?:[^\s/]*[\w\]]\.?(?:[/?#]\S*)?|(?<=file://)/.*)"
    r"|(?:mailto|urn|doi|hdl|info|news):\S+)",
    re.I,
)
_IN_TEXT = {
    "DOI": re.compile(rf"\b({_DOI}[^\s{{}}]*[^\s{{}}.,;)])"),
    "ISBN": re.compile(r"ISBN(?:-1[03])?[:~\s{}]*([0-9][-0-9 ]{8,15}[0-9X])", re.I),
    "arXiv id": re.compile(
        r"arxiv(?:[:\s]+|\.org/(?:abs|pdf)/)([0-9]{4}\.[0-9]{4,5}|[a-z.-]+/[0-9]{7})", re.I
    ),
}
_HINT = re.compile(r"10\.|isbn|arxiv", re.I)


def _doi_fault(value: str) -> str | None:
    return None if re.fullmatch(_DOI + r"\S+", identifiers.doi(value)) else "like 10.1038/171737a0"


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
    return None if all(map(_checks_out, found)) else "a check digit that fits the others"


def _issn_fault(value: str) -> str | None:
    found = [re.sub("[^0-9X]", "", number.upper()) for number in _ISSN.findall(value)]
    if not found:
        return "8 digits, like 0028-0836"
    return None if all(map(_checks_out, found)) else "a check digit that fits the others"


def _checks_out(number: str) -> bool:
    digits = [10 if character == "X" else int(character) for character in number]
    if len(digits) == 13:
        return (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10 == 0
    return sum(weight * digit for weight, digit in enumerate(reversed(digits), 1)) % 11 == 0


def _url_fault(value: str) -> str | None:
    urls = re.split(r"\s(?=https?://)", value.strip())
    is_valid = all(_URL.fullmatch(url.rstrip(" \t\n,;")) for url in urls)
    return None if is_valid else "an address like https://example.org/a, with no spaces"


_FAULTS: dict[str, Callable[[str], str | None]] = {
    "DOI": _doi_fault,
    "PMID": _pmid_fault,
    "PMCID": _pmcid_fault,
    "ISBN": _isbn_fault,
    "ISSN": _issn_fault,
    "URL": _url_fault,
}


def invalid_identifier(entry: Entry) -> Iterator[Flaw]:
    def said(label: str, value: str, wanted: str) -> str:
        return f"{entry.name}'s {label} {shorten(value, 60)} is not valid; expected {wanted}"

    for name, fault in _FAULTS.items():
        if name in entry.item and (value := entry.text(name).strip()) and (wanted := fault(value)):
            yield Flaw((name,), said(name, value, wanted))
    arxiv = entry.custom.get("arxiv_id")
    if isinstance(arxiv, str) and not identifiers.arxiv_id(arxiv):
        wanted = "like 2301.13867 or hep-th/9901001"
        yield Flaw(("custom", "arxiv_id"), said("arXiv id", arxiv, wanted))
    urls = entry.custom.get("additional_urls")
    for index, url in enumerate(urls if isinstance(urls, list) else ()):
        if isinstance(url, str) and (wanted := _url_fault(url)):
            yield Flaw(("custom", "additional_urls", index), said("URL", url, wanted))


def unnormalized(entry: Entry) -> Iterator[Flaw]:
    is_json = entry.sheet.source.format == "csl-json"
    for name in identifiers.STORED_FORMS if is_json else ("DOI", "PMCID"):
        if (value := entry.item.get(name)) is None:
            continue
        if not is_json and type(value) is int:
            value = str(value)
        if isinstance(value, str) and (stored := identifiers.STORED_FORMS[name](value)) != value:
            yield Flaw((name,), _not_stored(entry, name, stored), stored)
    arxiv = entry.custom.get("arxiv_id")
    is_csl = is_json or entry.sheet.source.format == "csl-yaml"
    if (
        is_csl
        and isinstance(arxiv, str)
        and (bare := identifiers.arxiv_id(arxiv) or arxiv) != arxiv
    ):
        yield Flaw(("custom", "arxiv_id"), _not_stored(entry, "arXiv id", bare), bare)
    if is_json:
        yield from _unnormalized_lists(entry)


def _unnormalized_lists(entry: Entry) -> Iterator[Flaw]:
    keywords = entry.item.get("keyword")
    if isinstance(keywords, str) and (stored := "; ".join(split_list(keywords))) not in (
        keywords,
        "",
    ):
        yield Flaw(("keyword",), _not_stored(entry, "keyword", stored), stored)
    elif isinstance(keywords, str) and not stored:
        yield Flaw(("keyword",), f"{entry.name}'s keyword is empty; remove it", Change.REMOVE)
    if entry.custom.get("tags") == []:
        yield Flaw(("custom", "tags"), f"{entry.name}'s tags are empty; remove them", Change.REMOVE)
    url = entry.text("URL")
    if " " in url and normalized({"URL": url})["URL"] != url:
        advice = "`refman fmt` moves the others to custom.additional_urls"
        yield Flaw(("URL",), f"{entry.name}'s URL holds several; {advice}")


def _not_stored(entry: Entry, label: str, stored: str) -> str:
    return f"{entry.name}'s {label} is not in its plain form; write {shorten(stored, 80)}"


def identifier_in_text(entry: Entry) -> Iterator[Flaw]:
    """A record that has the field may well name another work's, such as an erratum's DOI."""
    for variable in ("title", "note"):
        text = entry.text(variable)
        for label, pattern in _IN_TEXT.items() if _HINT.search(text) else ():
            if (found := pattern.search(text)) and _lacks(entry, label, found[1]):
                field = entry.sheet.label(entry, variable)
                said = f"{entry.name} has the {label} {shorten(found[1], 60)} only in its {field}"
                yield Flaw((variable,), f"{said}; give it its own field")


def _lacks(entry: Entry, label: str, found: str) -> bool:
    if label == "arXiv id":
        links = entry.text("URL") + entry.text("DOI")
        return "arxiv_id" not in entry.custom and found.lower() not in links.lower()
    # An article with an ISBN in its title is a review of that book.
    is_review = label == "ISBN" and entry.text("type").startswith(("article", "review"))
    return not (entry.item.get(label) or is_review)
