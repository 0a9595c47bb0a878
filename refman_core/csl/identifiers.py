"""Identifiers: the form in which each is stored, and the looser form in which it is looked up."""

import re
from collections.abc import Callable
from hashlib import sha1
from typing import NamedTuple

from refman_core.csl.variables import Item
from refman_core.system.patterns import lazy_pattern

# The parts of a well-formed DOI, and of a link to one, as regular expressions.
DOI_PREFIX = r"10\.[0-9]{4,9}(?:\.[0-9]+)*"
DOI_START = DOI_PREFIX + "/"
DOI_RESOLVER = r"(?:https?://)?(?:dx\.|www\.)?doi\.org/"
ARXIV_DOI = "10.48550/arxiv."  # and then the arXiv id
# The second form is an alias from shortdoi.org, which doi.org resolves.
WELL_FORMED_DOI = lazy_pattern(rf"{DOI_START}\S+|10/[A-Za-z0-9]{{2,10}}")
_DOI_URL = lazy_pattern(rf"(?:doi:\s*)?{DOI_RESOLVER}", re.I)
# A malformed DOI loses its label too, so that it can be looked up and reported.
_DOI = lazy_pattern(r"(?:doi:\s*)?(10\.\d+(?:\.\d+)*/\S+|10/[a-z0-9]+)", re.I)
_PMID = lazy_pattern(r"(?:pmid:?\s*)?([0-9]+)", re.I)
_PMCID = lazy_pattern(r"(?:pmcid:?\s*)?(?:pmc\s*)?([0-9]+)", re.I)
_BETWEEN = r"[-‐‑–\s]?"
_ISBN = lazy_pattern(
    rf"(?<![0-9])(?:97[89](?:{_BETWEEN}[0-9]){{10}}|(?:[0-9]{_BETWEEN}){{9}}[0-9Xx])(?![0-9])"
)
_ISBN_LABEL = lazy_pattern(r"ISBN(?:-1[03])?:?\s*", re.I)
_ARXIV = lazy_pattern(
    r"(?:arxiv:\s*|10\.48550/arxiv\.|(?:https?://)?(?:www\.)?arxiv\.org/(?:abs|pdf)/)?"
    r"((?:[0-9]{4}\.[0-9]{4,5}|[a-z-]+(?:\.[a-z]{2})?/[0-9]{7})(?:v[0-9]+)?)"
    r"(?:\.pdf|/|\s*\[[\w.-]+\])?",
    re.I,
)
_URL = lazy_pattern(r"(?:https?://)?([^/?#]*)(.*)", re.I | re.S)
UUID = lazy_pattern(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)


def doi(value: str) -> str:
    """Returns the DOI without a "doi:" or doi.org prefix. Other text is returned as it is."""
    text = value.strip()
    if text == value and text.startswith("10."):
        return value
    if url := _DOI_URL.match(text):
        from urllib.parse import unquote  # which most builds do not need

        text = unquote(text[url.end() :])
    found = _DOI.fullmatch(text)
    return found[1] if found else value


def pmid(value: str) -> str:
    """Returns the digits of a PMID, without a label. Other text is returned as it is."""
    found = _PMID.fullmatch(value.strip())
    return found[1] if found else value


def pmcid(value: str) -> str:
    """Returns a PMCID as "PMC" and its digits. Other text is returned as it is."""
    found = _PMCID.fullmatch(value.strip())
    return f"PMC{found[1]}" if found else value


def isbn(value: str) -> str:
    """Returns the ISBNs in the value without labels or hyphens, keeping what separates them.

    A value that holds any other text is returned as it is.
    """
    text = _ISBN_LABEL.sub("", value).strip()
    if not text or _ISBN.sub("", text).strip(" \t\n,;/"):
        return value
    return _ISBN.sub(lambda found: _strip_isbn(found[0]), text)


def isbns(value: str) -> list[str]:
    """Returns each ISBN in the text, without hyphens. Check digits are not verified."""
    return [_strip_isbn(found) for found in _ISBN.findall(value)]


def without_isbns(value: str) -> str:
    """Returns the text with each ISBN in it removed."""
    return _ISBN.sub("", value)


def has_valid_check_digit(number: str) -> bool:
    """Whether the last digit of an ISBN or ISSN, given without hyphens, fits the others."""
    digits = [10 if character == "X" else int(character) for character in number]
    if len(digits) == 13:
        return (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10 == 0
    return sum(weight * digit for weight, digit in enumerate(reversed(digits), 1)) % 11 == 0


def _strip_isbn(text: str) -> str:
    return re.sub("[^0-9X]", "", text.upper())


def arxiv_id(value: str) -> str | None:
    """Returns the arXiv id, with any version, from an id, DOI or URL. None if it is not one."""
    found = _ARXIV.fullmatch(value.strip())
    return found[1] if found else None


def hash_to_uuid(data: bytes) -> str:
    """Returns a uuid in the shape of version 4 that is always the same for the same data."""
    digits = sha1(data, usedforsecurity=False).hexdigest()
    variant = "89ab"[int(digits[16], 16) % 4]
    return f"{digits[:8]}-{digits[8:12]}-4{digits[13:16]}-{variant}{digits[17:20]}-{digits[20:32]}"


def as_version_4(uuid: str) -> str:
    """The uuid that takes this one's place in a saved library. Other text is returned as it is.

    Version 5, which refman 0.1 derived, changes in its version digit alone, and so becomes
    the uuid that is derived for the same record today.
    """
    if not UUID.fullmatch(uuid):
        return uuid
    if uuid[14] in "45" and uuid[19] in "89abAB":
        return f"{uuid[:14]}4{uuid[15:]}"
    return hash_to_uuid(uuid.lower().encode())


STORED_FORMS: dict[str, Callable[[str], str]] = {
    "DOI": doi,
    "PMID": pmid,
    "PMCID": pmcid,
    "ISBN": isbn,
}


def _loosen_doi(value: str) -> list[str]:
    return [doi(value).strip().lower()]


def _loosen_isbns(value: str) -> list[str]:
    # Less its check digit, a ten-digit ISBN is the thirteen-digit one after "978". The check digit
    # still counts, so that a mistyped number finds nothing.
    return [_as_isbn_13(found) for found in isbns(value)] or [value.strip()]


def _as_isbn_13(number: str) -> str:
    if len(number) == 13 or not has_valid_check_digit(number):
        return number
    body = "978" + number[:9]
    return body + str(-sum(int(digit) * (1, 3)[i % 2] for i, digit in enumerate(body)) % 10)


def _loosen_arxiv(value: str) -> list[str]:
    return [re.sub(r"v[0-9]+$", "", (arxiv_id(value) or value.strip()).lower())]


def _loosen_url(value: str) -> list[str]:
    found = _URL.fullmatch(value.strip())
    assert found
    return [found[1].lower() + found[2].rstrip("/")]


def _make_variable_reader(name: str) -> Callable[[Item], list[str]]:
    return lambda item: [item[name]] if item.get(name) else []


def _make_custom_reader(name: str) -> Callable[[Item], list[str]]:
    def values(item: Item) -> list[str]:
        value = item.get("custom", {}).get(name)
        return [v for v in (value if isinstance(value, list) else [value]) if isinstance(v, str)]

    return values


def _read_isbns(item: Item) -> list[str]:
    value = item.get("ISBN")
    return [value, *isbns(value)] if value else []


def _read_urls(item: Item) -> list[str]:
    return _make_variable_reader("URL")(item) + _make_custom_reader("additional_urls")(item)


def _infer_arxiv_ids(item: Item) -> list[str]:
    links = _make_variable_reader("DOI")(item) + _read_urls(item)
    return [found for link in links if "arxiv" in link.lower() and (found := arxiv_id(link))]


def _read_uuids(item: Item) -> list[str]:
    """Returns the record's uuid, with the forms that it has before and after it is saved."""
    custom = item.get("custom", {})
    if not isinstance(own := custom.get("uuid"), str):
        return []
    saved = as_version_4(own)
    former = [f"{saved[:14]}5{saved[15:]}"]
    former += [str(value) for name, value in custom.items() if name.startswith("uuid_")]
    return list(dict.fromkeys([own, saved, *(u for u in former if as_version_4(u) == saved)]))


def _loosen_uuid(value: str) -> list[str]:
    return [as_version_4(value).lower()]


def _read_folded_uuids(item: Item) -> list[str]:
    """Returns the uuids of the duplicates that were folded into this record."""
    folded = item.get("custom", {}).get("folded")
    records = [each for each in folded if isinstance(each, dict)] if type(folded) is list else []
    customs = [each["custom"] for each in records if isinstance(each.get("custom"), dict)]
    return [custom["uuid"] for custom in customs if isinstance(custom.get("uuid"), str)]


class Kind(NamedTuple):
    """One kind of identifier, such as DOI: how to read it from an item, and how to compare it."""

    label: str
    variables: frozenset[str]  # the parts of an item that `stored` and `implied` read
    stored: Callable[[Item], list[str]]  # what a search compares with
    loose: Callable[[str], list[str]]  # spellings of one identifier agree in this form
    implied: Callable[[Item], list[str]] = lambda item: []  # also good enough for a citation

    def loose_values(self, item: Item) -> set[str]:
        """Returns the item's stored and implied identifiers of this kind, in their loose form."""
        values = self.stored(item) + self.implied(item)
        return {loose for value in values for loose in self.loose(value)}


KINDS = {
    "doi": Kind("DOI", frozenset({"DOI"}), _make_variable_reader("DOI"), _loosen_doi),
    "pmid": Kind(
        "PMID", frozenset({"PMID"}), _make_variable_reader("PMID"), lambda value: [pmid(value)]
    ),
    "pmcid": Kind(
        "PMCID", frozenset({"PMCID"}), _make_variable_reader("PMCID"), lambda value: [pmcid(value)]
    ),
    "isbn": Kind("ISBN", frozenset({"ISBN"}), _read_isbns, _loosen_isbns),
    "url": Kind("URL", frozenset({"URL", "additional_urls"}), _read_urls, _loosen_url),
    "arxiv": Kind(
        "arXiv id",
        frozenset({"arxiv_id", "DOI", "URL", "additional_urls"}),
        _make_custom_reader("arxiv_id"),
        _loosen_arxiv,
        _infer_arxiv_ids,
    ),
    "uuid": Kind("uuid", frozenset({"uuid"}), _read_uuids, _loosen_uuid, _read_folded_uuids),
}
