"""Identifiers as databases write them: with labels, several on a line, and under any tag."""

import re
from functools import lru_cache

from refman_core.csl import identifiers
from refman_core.csl.identifiers import DOI_PREFIX, DOI_RESOLVER, DOI_START
from refman_core.formats.tagged.fields import Fields

_DOI = re.compile(rf"(?<![0-9]){DOI_START}\S+")
_DOI_ALONE = re.compile(
    rf"(?i)(?:doi:? ?)?(?:{DOI_RESOLVER})?{DOI_PREFIX}(?:/|%2F)\S+(?: \[doi\])?"
)
_ISSN = re.compile(r"(?<![0-9])(?<![0-9]-)([0-9]{4})[-‐‑– ]?([0-9]{3}[0-9Xx])(?![0-9]|-[0-9])")
_LABELS = re.compile(
    r"(?i)[ep]?-?is[bs]n(?:-1[03])?|print|electronic|linking|online|undetermined|[\W_]+"
)


def is_doi(text: str) -> bool:
    """Whether the text is one DOI, with a label or as a link at most."""
    return "10." in text and bool(_DOI_ALONE.fullmatch(text))


def bare_doi(text: str) -> str:
    """Returns the DOI in a text for which `is_doi` holds."""
    if text.startswith("10."):
        return text.partition(" ")[0]
    return identifiers.doi(re.sub(r"(?i)^doi:? ?| \[doi\]$", "", text))


def find_doi(text: str) -> str:
    """Returns the first DOI that stands among other words, or ""."""
    found = _DOI.search(text)
    return found[0].rstrip(".,;") if found else ""


def take_standard_numbers(fields: Fields, *tags: str) -> dict[str, str]:
    """Takes the ISBNs and ISSNs in these tags. A value that holds more also stays in place."""
    if fields.left.keys().isdisjoint(tags):
        return {}
    isbns: list[str] = []
    issns: list[str] = []
    for tag in tags:
        for value in dict.fromkeys(fields.left.get(tag, ())):
            books, serials, is_whole = split_standard_numbers(value)
            isbns, issns = isbns + books, issns + serials
            if is_whole:
                fields.discard(value, tag)
    return {"ISBN": ", ".join(dict.fromkeys(isbns)), "ISSN": ", ".join(dict.fromkeys(issns))}


@lru_cache(1024)
def split_standard_numbers(text: str) -> tuple[list[str], list[str], bool]:
    """Returns the ISBNs and the ISSNs in the text, and whether it has only labels besides."""
    issns = [f"{first}-{last.upper()}" for first, last in _ISSN.findall(text)]
    rest = _ISSN.sub(";", text)
    isbns = identifiers.isbns(rest)
    is_whole = not _LABELS.sub("", identifiers.without_isbns(rest))
    return isbns, issns, is_whole and bool(isbns or issns)
