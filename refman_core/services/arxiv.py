"""arXiv's own service, which also knows where a preprint was published."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from refman_core.csl.identifiers import arxiv_id
from refman_core.csl.names import read_name
from refman_core.services import cleaning
from refman_core.services.client import Client
from refman_core.services.works import Answer, Work
from refman_core.syntax import tex, tex_math

BATCH = 50

_ATOM, _ARXIV = "{http://www.w3.org/2005/Atom}", "{http://arxiv.org/schemas/atom}"
_TOTAL = "{http://a9.com/-/spec/opensearch/1.1/}totalResults"
_WITHDRAWN = re.compile(
    r"(?i)^\W*(?:withdrawn\b|(?:this|the) (?:paper|article|submission|manuscript|preprint|work) "
    r"(?:has been|is|was) (?:withdrawn|retracted))"
)


def get_many(client: Client, ids: Sequence[str]) -> dict[str, Answer]:
    """Returns the answer for each id, which has no version. One malformed id fails them all."""
    answers = {name: Answer("absent", reason="arXiv has no such id") for name in ids}
    if not (asked := {_plain(name): name for name in ids if _is_well_formed(name)}):
        return answers
    query = {"id_list": ",".join(asked), "max_results": len(asked)}
    reply = client.get("https://export.arxiv.org/api/query", query, "application/atom+xml")
    feed = reply.xml(f"{_ATOM}feed")
    entries = feed.findall(f"{_ATOM}entry")
    total = _read(feed, _TOTAL)
    if total not in ("", str(len(entries))) or any(
        "/errors" in _read(e, f"{_ATOM}id") for e in entries
    ):
        raise reply.unreadable()
    for entry in sorted(entries, key=lambda entry: _read(entry, f"{_ATOM}updated")):
        name = _plain(arxiv_id(_read(entry, f"{_ATOM}id")) or "")
        if name in asked and _read(entry, f"{_ATOM}title"):
            answers[asked[name]] = Answer("found", [_to_work(entry, name)])
    return answers


def _plain(name: str) -> str:
    """Returns the id without its version, and without an old id's subject class."""
    return re.sub(r"v\d+$|\.[a-z]{2}(?=/)", "", name.lower())


def _is_well_formed(name: str) -> bool:
    month = r"(?:0[1-9]|1[0-2])"
    new = rf"(?:0[7-9]|1[0-4]){month}\.\d{{4}}|(?:1[5-9]|[2-9]\d){month}\.\d{{5}}"
    return bool(re.fullmatch(rf"{new}|[a-z-]+/\d\d{month}\d{{3}}", _plain(name)))


def _read(parent: Element, name: str) -> str:
    return cleaning.text(parent.findtext(name))


def _without_tex(title: str) -> str:
    """Writes a simple formula, such as $2\\times 2$, as text. Any other stays as it is."""

    def convert(formula: re.Match[str]) -> str:
        is_simple = not tex.find_lost_commands(formula[0])
        return tex_math.to_rich_text(formula[0]) if is_simple else formula[0]

    return re.sub(r"\$(?=\S)[^$]{1,200}(?<=\S)\$", convert, title)


def _to_work(entry: Element, name: str) -> Work:
    first, last = (cleaning.date_in(_read(entry, _ATOM + tag)) for tag in ("published", "updated"))
    names = (_read(author, f"{_ATOM}name") for author in entry.findall(f"{_ATOM}author"))
    item = {
        "type": "article",
        "title": cleaning.title(_without_tex(_read(entry, f"{_ATOM}title"))),
        "author": [dict(read_name(each).name) for each in names if re.search(r"\w", each)],
        "issued": first,
        "publisher": "arXiv",
        "number": f"arXiv:{name}",
        "custom": {"arxiv_id": name},
    }
    years = cleaning.years_of([first, last])
    doi = cleaning.doi(next(iter(entry.findtext(f"{_ARXIV}doi", "").split()), ""))
    return Work(
        "arXiv",
        cleaning.without_empty(item),
        list(range(years[0], years[-1] + 1)) if years else [],
        notices=[["retracted", ""]] if _WITHDRAWN.match(_read(entry, f"{_ARXIV}comment")) else [],
        published_as=doi or _read(entry, f"{_ARXIV}journal_ref"),
    )
