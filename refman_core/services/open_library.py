"""Open Library, for books by ISBN. It is thin and sometimes wrong, and lacks many books."""

import re

from refman_core.csl.identifiers import has_valid_check_digit
from refman_core.csl.names import Name, read_name
from refman_core.services import cleaning
from refman_core.services.cleaning import maps, part, text
from refman_core.services.client import Client
from refman_core.services.works import Answer, Work

NAME = "Open Library"

_SITE = "https://openlibrary.org"
_MOST_AUTHORS = 20


def get_one(client: Client, isbn: str) -> Answer:
    """Returns the answer for an ISBN without hyphens."""
    if not (re.fullmatch(r"\d{13}|\d{9}[\dX]", isbn) and has_valid_check_digit(isbn)):
        return Answer("absent", reason="its check digit is wrong")
    reply = client.get(f"{_SITE}/isbn/{isbn}.json")
    edition = reply.json()
    if not reply.is_found:
        return Answer("unlisted", reason=f"{NAME} does not list it")
    if not (title := text(part(edition, "title"))):
        raise reply.unreadable()
    year = re.search(r"\b[12]\d{3}\b", text(part(edition, "publish_date")))
    item = {
        "type": "book",
        "title": cleaning.title(title, text(part(edition, "subtitle"))),
        "author": _get_authors(client, edition),
        "issued": year and {"date-parts": [[int(year[0])]]},
        "edition": text(part(edition, "edition_name")),
        "publisher": text(part(edition, "publishers")),
        "publisher-place": text(part(edition, "publish_places")),
        "ISBN": isbn,
    }
    return Answer("found", [Work(NAME, cleaning.without_empty(item), titles=[title])])


def _get_authors(client: Client, edition: object) -> list[Name]:
    keys = [text(author.get("key")) for author in maps(part(edition, "authors"))]
    if not keys and re.fullmatch(r"/works/\w+", work := text(part(part(edition, "works"), "key"))):
        roles = maps(part(client.get(f"{_SITE}{work}.json").json(), "authors"))
        keys = [text(part(role.get("author"), "key")) for role in roles]
    paths = [key for key in keys if re.fullmatch(r"/authors/\w+", key)][:_MOST_AUTHORS]
    names = (text(part(client.get(f"{_SITE}{path}.json").json(), "name")) for path in paths)
    # Booksellers' records have degrees and affiliations after the name.
    plain = (re.sub(r",? (?:Ph\. ?D|PhD|M\.D\.|MD\b).*", "", name) for name in names)
    return [dict(read_name(name).name) for name in plain if name]
