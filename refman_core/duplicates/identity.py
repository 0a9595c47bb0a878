"""The identifiers by which a record is known, and whether it is a preprint."""

import re

from refman_core.csl.identifiers import KINDS, doi, isbns
from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item

Identifier = tuple[str, str]  # a name in KINDS, and the value in its loose form

_VARIABLES = {"doi": "DOI", "pmid": "PMID", "pmcid": "PMCID", "arxiv": None, "isbn": "ISBN"}
IDENTIFIER_LABELS = frozenset(KINDS[kind].label for kind in _VARIABLES)
_SERVER = re.compile(
    r"(?i)r[xχ]iv|preprint|^(?:<span[^<>]*>)?corr(?:</span>)?(?:\.?$|\W+abs/)|\bssrn\b"
    r"|research square|eprint archive|computing research repository"
)
_ARXIV_ID = r"(?:\d{4}\.\d{4,5}|[a-z-]+(?:\.[a-z]{2})?/\d{7})"
_ARXIV_VERSION = re.compile(r"\d{4}v(\d+)")
_NAMES_ARXIV = re.compile(r"(?i)ar[xχ]iv|abs/")
# The words in which people and databases say that a work is on arXiv, with its id and its subject.
_ARXIV_WORDS = re.compile(
    rf"(?:(?:https?://)?(?:www\.)?arxiv\.org/(?:abs|pdf)/|10\.48550/arxiv\.|abs/|arxiv\W*)?"
    rf"(?P<id>{_ARXIV_ID})(?:v\d+)?(?:\.pdf)?|(?<=[\dv]\s)\[[a-z][\w., -]*\]|(?<=\d)\[[\w.-]+\]"
    r"|\bar[xχ]iv(?:\.org|-+\d{4}\b|:\s[a-z][a-z ,-]*$)?|\bcorr\b|computing research repository"
    r"|\b(?:e|pre)-?prints?\b(?: archive| server| repository)?|cornell university(?: library)?"
    r"|\b(?:available|published|online|submitted)\b(?: (?:at|on|as|from|to)\b)?",
    re.I,
)
# Where a record that has no field for its arXiv id may give it.
_ARXIV_FIELDS = ("container-title", "publisher", "note", "number", "volume")
# arXiv, bioRxiv and medRxiv, SSRN, Research Square, Preprints.org, ChemRxiv, and OSF's servers.
_SERVER_DOI = re.compile(
    r"10\.(?:48550/|1101/(?:\d{6}$|20\d\d\.\d\d\.)|2139/ssrn|21203/|20944/|26434/|3123[45]/|31219/)",
    re.I,
)


def identifiers_of(item: Item) -> frozenset[Identifier]:
    """Returns the identifiers that name this work alone, so not a chapter's ISBN (its book's)."""
    found = set()
    for kind, variable in _VARIABLES.items():
        if not (variable in item if variable else _may_be_on_arxiv(item)):
            continue
        if kind == "isbn" and not (item.get("type") == "book" and isbns(item["ISBN"])):
            continue
        found |= {(kind, value) for value in KINDS[kind].loose_values(item)}
    if "DOI" not in item and is_doi_link(item.get("URL", "")):
        found.add(("doi", doi(item["URL"]).lower()))
    # "n/a" identifies nothing, and arXiv's DOI counts as its id.
    return frozenset(
        (kind, value)
        for kind, value in found
        if re.search("[1-9]", value) and not value.startswith("10.48550/arxiv.")
    )


def find_arxiv_ids_in_text(item: Item) -> frozenset[Identifier]:
    """Returns the arXiv id in a journal, publisher or note that does nothing but name arXiv."""
    texts = [str(item[name])[:200] for name in _ARXIV_FIELDS if name in item]
    if not _NAMES_ARXIV.search(" ".join(texts)):
        return frozenset()
    text = without_tags(" ".join(each for each in texts if not without_arxiv(each)))
    ids = {found["id"].lower() for found in _ARXIV_WORDS.finditer(text) if found["id"]}
    return frozenset({("arxiv", ids.pop())} if len(ids) == 1 else ())


def name_two_versions(first: str, second: str) -> bool:
    """Whether two values give an arXiv id with different versions."""
    return len({*_ARXIV_VERSION.findall(first), *_ARXIV_VERSION.findall(second)}) > 1


def without_arxiv(text: str) -> str:
    """Returns what a value says besides naming arXiv. That is "" for "CoRR abs/1706.00001"."""
    rest = _ARXIV_WORDS.sub("", without_tags(text).replace("{", "").replace("}", ""))
    return rest.strip(" .,:;") if re.search(r"\w", rest.replace("\\url", "")) else ""


def is_doi_link(url: str) -> bool:
    return "doi.org/10." in url and doi(url) != url


def _may_be_on_arxiv(item: Item) -> bool:
    custom, links = item.get("custom", {}), item.get("URL", "") + item.get("DOI", "")
    return "arxiv_id" in custom or "additional_urls" in custom or "arxiv" in links.lower()


def shared_kind(first: frozenset[Identifier], second: frozenset[Identifier]) -> str | None:
    """Returns the label, such as "DOI", of the first kind of identifier in both sets, or None."""
    kinds = {kind for kind, _ in first & second}
    return next((KINDS[kind].label for kind in _VARIABLES if kind in kinds), None)


def clashing_kinds(first: frozenset[Identifier], second: frozenset[Identifier]) -> list[str]:
    """The labels of the kinds of identifier that both records have, with different values."""
    kinds = dict(first).keys() & dict(second).keys() - {kind for kind, _ in first & second}
    if "doi" in kinds and sum(dict(ids)["doi"].startswith("10/") for ids in (first, second)) == 1:
        kinds.remove("doi")  # a short DOI, 10/…, may be an alias of the other
    return [KINDS[kind].label for kind in _VARIABLES if kind in kinds]


def is_server_doi(value: str) -> bool:
    """Whether a preprint server gave this DOI."""
    return bool(_SERVER_DOI.match(value))


def is_only_doi(value: str) -> bool:
    """Whether a work with this DOI has no other. A preprint's and a short one may have a second."""
    return not (is_server_doi(value) or value.startswith("10/"))


def is_preprint(item: Item) -> bool:
    """Whether an item names a preprint server, or has CSL's type for preprints and no journal."""
    where, kind = str(item.get("container-title", "")), item.get("type")
    if where or kind == "thesis":
        return bool(_SERVER.search(where))
    own = str(item.get("DOI", ""))
    if own and not is_server_doi(own):
        return False
    if any(_SERVER.search(str(item.get(name, ""))) for name in ("publisher", "genre", "number")):
        return True
    is_on_a_server = bool(own or _SERVER.search(str(item.get("URL", ""))))
    is_on_a_server = is_on_a_server or "arxiv_id" in item.get("custom", {})
    is_on_a_server = is_on_a_server or bool(find_arxiv_ids_in_text(item))
    return kind == "article" or (is_on_a_server and not without_arxiv(item.get("publisher", "")))
