"""DataCite, which registers data sets, software and arXiv's preprints."""

from typing import Any
from urllib.parse import quote

from refman_core.csl.names import Name, read_name
from refman_core.services import cleaning
from refman_core.services.cleaning import maps, part, text
from refman_core.services.client import Client
from refman_core.services.works import Work

_TYPES = {
    "Audiovisual": "motion_picture",
    "Book": "book",
    "BookChapter": "chapter",
    "Collection": "collection",
    "ComputationalNotebook": "software",
    "ConferencePaper": "paper-conference",
    "ConferenceProceeding": "book",
    "DataPaper": "article-journal",
    "Dataset": "dataset",
    "Dissertation": "thesis",
    "Image": "graphic",
    "JournalArticle": "article-journal",
    "Preprint": "article",
    "Report": "report",
    "Software": "software",
    "Standard": "standard",
}


def get_one(client: Client, doi: str) -> Work | None:
    """Returns the work, or None if DataCite does not show it."""
    reply = client.get(f"https://api.datacite.org/dois/{quote(doi)}")
    data = reply.json()
    if not reply.is_found:
        return None
    record = maps(part(part(data, "data"), "attributes"))
    if not (record and record[0].get("titles")):
        raise reply.unreadable()
    return _to_work(record[0], cleaning.doi(record[0].get("doi")) or doi)


def _find_published_version(record: dict[str, Any]) -> str:
    for each in maps(record.get("relatedIdentifiers")):
        is_version = each.get("relationType") in ("IsVersionOf", "IsPublishedIn")
        if is_version and (doi := cleaning.doi(each.get("relatedIdentifier"))):
            return doi
    return ""


def _to_work(record: dict[str, Any], doi: str) -> Work:
    titles = [
        (text(each.get("titleType")), text(each.get("title"))) for each in maps(record["titles"])
    ]
    by_type = dict(reversed(titles))  # the first of each
    main = by_type.get("", titles[0][1] if titles else "")
    is_arxiv = doi.lower().startswith("10.48550/")
    kind = "article" if is_arxiv else _find_type(record.get("types"))
    dated = [
        (each.get("dateType"), cleaning.date_in(each.get("date")))
        for each in maps(record.get("dates"))
    ]
    year = cleaning.date_in(record.get("publicationYear"))
    years = cleaning.years_of([year])
    issued = (d for kind, d in dated if kind == "Issued" and cleaning.years_of([d]) == years)
    is_part = kind in ("article-journal", "paper-conference", "chapter")
    container = record.get("container") if is_part else None
    pages = (text(part(container, name)) for name in ("firstPage", "lastPage"))
    item = {
        "type": kind,
        "title": cleaning.title(main, by_type.get("Subtitle", "")),
        "author": list(filter(None, map(_read_person, maps(record.get("creators"))))),
        "issued": next(issued, year),
        "container-title": text(part(container, "title")),
        "volume": text(part(container, "volume")),
        "issue": text(part(container, "issue")),
        "page": "-".join(filter(None, pages)),
        "version": text(record.get("version")) if kind in ("software", "dataset") else "",
        "publisher": text(part(record.get("publisher"), "name") or record.get("publisher")),
        "language": cleaning.language(record.get("language")),
        "DOI": doi,
    }
    return Work(
        "DataCite",
        cleaning.without_empty(item),
        cleaning.years_of(
            [year, *(d for kind, d in dated if kind in ("Issued", "Submitted", "Available"))]
        ),
        [said for _, said in titles if said],
        published_as=_find_published_version(record) if is_arxiv else "",
        was_in_capitals=cleaning.is_in_capitals(main),
    )


def _find_type(types: Any) -> str:
    general, own = text(part(types, "resourceTypeGeneral")), text(part(types, "resourceType"))
    if general in _TYPES:
        return _TYPES[general]
    if "thesis" in own.lower() or "dissertation" in own.lower():
        return "thesis"
    return _TYPES.get(own.title().replace(" ", ""), "document")


def _read_person(person: dict[str, Any]) -> Name:
    whole = text(person.get("name"))
    if person.get("nameType") != "Organizational":
        if person.get("familyName"):
            return cleaning.person(person["familyName"], person.get("givenName"))
        if whole and ("," in whole or person.get("nameType") == "Personal"):
            return dict(read_name(whole).name)
    return cleaning.person(None, whole=whole)
