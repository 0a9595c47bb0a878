"""The identifiers by which a work can be fetched, in the ways that people write them."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from refman_core.csl import identifiers
from refman_core.csl.identifiers import DOI_START, KINDS, WELL_FORMED_DOI
from refman_core.csl.variables import Item

# In the order in which they are trusted to describe a record.
FETCHABLE = ("doi", "pmid", "pmcid", "arxiv", "isbn")

_WEB = r"(?:https?://)?(?:www\.)?"
_END = r"/?(?:[?#].*)?"
_FORMS = {
    "pmid": rf"(?:(?:pmid|pubmed):? *"
    rf"|{_WEB}(?:pubmed\.ncbi\.nlm\.nih\.gov|ncbi\.nlm\.nih\.gov/pubmed)/"
    rf"|(?=[0-9]{{1,9}}$))([0-9]+){_END}",
    "pmcid": rf"(?:pmc(?:id)?:? *(?:pmc)?|{_WEB}(?:(?:pmc\.)?ncbi\.nlm\.nih\.gov|europepmc\.org)/"
    rf"(?:pmc/)?articles?/(?:pmc/)?pmc)([0-9]+)(?:/pdf/.*)?{_END}",
    "isbn": rf"(?:(?:urn:)?isbn(?:-1[03])?:? *|{_WEB}openlibrary\.org/isbn/)?"
    r"((?:[0-9][- ]?){9}(?:(?:[0-9][- ]?){3})?[0-9x])",
}


class Identifier(NamedTuple):
    """One identifier, in the form in which all its spellings agree."""

    kind: str
    value: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.value}"


def parse_identifier(text: str) -> Identifier | None:
    """Reads an identifier, bare, with its prefix or as a link. Returns None for other text."""
    text = text.strip().removeprefix("@")
    text = text[1:-1] if text[:1] + text[-1:] in ("{}", "<>") else text
    doi = identifiers.doi(re.sub(r"(?i)^doi +", "", text))
    # A publisher's link, such as https://dl.acm.org/doi/10.1145/1947940
    if link := re.fullmatch(
        rf"https?://[^?#]*?/(?:doi(?:/[a-z]+)?|article|chapter|book)/({DOI_START}[^?#]+).*",
        unquote(doi),
    ):
        doi = link[1]
    if WELL_FORMED_DOI.fullmatch(doi):
        return Identifier("doi", doi.lower())
    if name := identifiers.arxiv_id(re.sub(r"[?#].*", "", text).replace("/html/", "/abs/")):
        return _make("arxiv", name)
    for kind, form in _FORMS.items():
        if found := re.fullmatch(form, text, re.I):
            return _make(kind, found[1].lstrip("0") or "0" if kind == "pmid" else found[1])
    return None


def identifiers_of(item: Item) -> Iterator[Identifier]:
    """Yields the first of each kind in a normalized item. Only a book counts as its ISBN's work."""
    link = parse_identifier(item["URL"]) if "/" in item.get("URL", "") else None
    for kind in FETCHABLE:
        values = KINDS[kind].stored(item) or KINDS[kind].implied(item)
        if values and kind == "doi":
            yield Identifier(kind, identifiers.doi(values[0]).strip().lower())
        elif values and (kind != "isbn" or item.get("type") == "book"):
            if found := parse_identifier(f"{kind}:{values[kind == 'isbn' and len(values) > 1]}"):
                yield found
        elif link and link.kind == kind != "isbn":
            yield link


def _make(kind: str, value: str) -> Identifier:
    return Identifier(kind, KINDS[kind].loose(value)[0])
