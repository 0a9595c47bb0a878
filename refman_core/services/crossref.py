"""Crossref: asking for works, and its records as CSL."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from refman_core.csl.names import Name
from refman_core.csl.variables import TYPES, words
from refman_core.services import cleaning
from refman_core.services.cleaning import maps, part, text, texts
from refman_core.services.client import CROSSREF, Client, Reply
from refman_core.services.works import Work

BATCH = 40

_WORKS = f"https://{CROSSREF}/works"
_TYPES = {
    "journal-article": "article-journal",
    "proceedings-article": "paper-conference",
    "posted-content": "article",
    "dissertation": "thesis",
    "reference-entry": "entry-encyclopedia",
    "peer-review": "review",
    "standard": "standard",
    **dict.fromkeys(words("book-chapter book-part book-section book-track"), "chapter"),
    **dict.fromkeys(
        words("book monograph edited-book reference-book book-set proceedings"), "book"
    ),
    **dict.fromkeys(words("report report-component report-series"), "report"),
    **dict.fromkeys(words("dataset database"), "dataset"),
    **dict.fromkeys(
        words("journal journal-issue journal-volume book-series proceedings-series"), "periodical"
    ),
}
_NOTICES = {
    **dict.fromkeys(words("retraction withdrawal removal"), "retracted"),
    **dict.fromkeys(words("expression_of_concern partial_retraction"), "concern"),
    **dict.fromkeys(words("correction erratum corrigendum"), "corrected"),
}
# The first that a record has is the one to print.
_DATES = ("published-print", "issued", "published-online", "published", "posted", "approved")


def get_one(client: Client, doi: str) -> Work | None:
    """Returns the work, or None if Crossref lacks it. It may be another agency's."""
    reply = client.get(f"{_WORKS}/{quote(doi)}")
    if not reply.is_found:
        return None
    if not cleaning.doi(part(record := part(reply.json(), "message"), "DOI")):
        raise reply.unreadable()
    return to_work(maps(record)[0])


def get_many(client: Client, dois: Sequence[str]) -> dict[str, Work]:
    """Returns the works that Crossref has, by DOI in lower case. No DOI may hold a comma."""
    query = {"filter": ",".join(f"doi:{doi}" for doi in dois), "rows": len(dois)}
    return {work.item["DOI"].lower(): work for work in _read_list(client.get(_WORKS, query))}


def search(client: Client, reference: str) -> list[Work]:
    """Returns the works that are most like a reference. They may all be other works."""
    return _read_list(client.get(_WORKS, {"query.bibliographic": reference, "rows": 10}))


def to_work(record: dict[str, Any], service: str = "Crossref") -> Work:
    """Maps one of Crossref's records. The CSL that other agencies send has nearly the same form."""
    kind = _find_type(record, service)
    titles = texts(record.get("title")) + texts(record.get("original-title"))
    main = next(iter(titles), "") or text(
        part(part(record.get("project"), "project-title"), "title")
    )
    containers = texts(record.get("container-title"))
    institution = text(part(record.get("institution"), "name"))
    is_whole, is_in_journal = kind in ("book", "report"), kind == "article-journal"
    dates = [cleaning.date(record.get(name)) for name in _DATES]
    dates.append(cleaning.date(part(record.get("journal-issue"), "published-print")))
    page, number = text(record.get("page")), text(record.get("article-number"))
    edition = text(record.get("edition-number"))
    publisher = institution if kind in ("thesis", "article") else ""
    # A chapter has its series first, and then its book.
    container = text(containers if is_in_journal else containers[-1:])
    has_series = is_whole or (containers[1:] and not is_in_journal)
    item = {
        "type": kind,
        "title": cleaning.title(main, text(record.get("subtitle"))),
        "author": _read_people(record.get("author")),
        "editor": _read_people(record.get("editor")) if not is_in_journal else None,
        "translator": _read_people(record.get("translator")),
        "container-title": "" if is_whole else container,
        "collection-title": text(containers) if has_series else "",
        "issued": next(filter(None, dates), None),
        "volume": text(record.get("volume")),
        "issue": text(record.get("issue")) or text(record.get("number")) * is_in_journal,
        "page": page or number,
        "edition": "" if edition in ("0", "1") else edition,
        "genre": text(record.get("degree")),
        "publisher": "" if is_in_journal else publisher or text(record.get("publisher")),
        "publisher-place": "" if is_in_journal else text(record.get("publisher-location")),
        "ISBN": text(record.get("ISBN")),
        "ISSN": text(record.get("ISSN")) * is_in_journal,
        "language": cleaning.language(record.get("language")),
        "DOI": cleaning.doi(record.get("DOI")),
    }
    if item["collection-title"] == item["publisher"]:
        del item["collection-title"]
    published = maps(part(record.get("relation"), "is-preprint-of"))
    return Work(
        service,
        cleaning.without_empty(item),
        cleaning.years_of(dates),
        [cleaning.title(each) for each in titles],
        containers
        + texts(record.get("short-container-title"))
        + texts(record.get("container-title-short"))
        + texts(part(record.get("event"), "name")),
        _read_notices(record, main),
        next(filter(None, (cleaning.doi(each.get("id")) for each in published)), ""),
        cleaning.is_in_capitals(main),
    )


def _find_type(record: dict[str, Any], service: str) -> str:
    kind = text(record.get("type"))
    if kind in _TYPES or kind in TYPES:
        return _TYPES.get(kind, kind)
    is_article = service != "Crossref" and record.get("container-title") and record.get("volume")
    return "article-journal" if is_article else "document"


def _read_list(reply: Reply) -> list[Work]:
    records = part(part(reply.json(), "message"), "items")
    if not (reply.is_found and isinstance(records, list)):
        raise reply.unreadable()
    return [to_work(record) for record in maps(records) if cleaning.doi(record.get("DOI"))]


def _read_people(people: Any) -> list[Name]:
    names = (
        cleaning.person(
            p.get("family"), p.get("given"), p.get("name") or p.get("literal"), p.get("suffix")
        )
        for p in maps(people)
    )
    return list(filter(None, names))


def _read_notices(record: dict[str, Any], title: str) -> list[list[str]]:
    """`updated-by` is on the work. `update-to` is on the notice, which is no fault to cite."""
    notices = [
        [_NOTICES[kind], cleaning.doi(each.get("DOI"))]
        for each in maps(record.get("updated-by"))
        if (kind := text(each.get("type")).lower().replace("-", "_")) in _NOTICES
    ]
    is_marked = cleaning.is_marked_retracted(title) and not record.get("update-to")
    return notices + ([["retracted", ""]] if is_marked else [])
