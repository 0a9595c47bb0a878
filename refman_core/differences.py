"""What tells apart two normalized records that share an identifier, or title, author and year."""

import re

from refman_core.dates import year_of
from refman_core.search.folding import sort_form
from refman_core.variables import Item, words

# Volumes of one work share a title, and so do a columnist's pieces.
_PARTS = ("volume", "volume-title", "issue", "number", "page", "edition", "version")
_FILLERS = words("st nd rd th ed edn edition aufl auflage version v vol volume no p pp")
_NUMBER = re.compile(r"\b(?:[0-9]+|[IVX]+)\b")
_ABOUT_ANOTHER = re.compile(r"(?i)\b(?:errat|corrigend|correction|retract|reply|comment|addend)")
# Types that say too little to contradict another.
_VAGUE = words("article document manuscript webpage")
_KIN = {"paper-conference": "chapter", "article-magazine": "article-journal"}


def author_and_year(item: Item) -> tuple[str, int | None]:
    # The last word, as one record may have "van der" in the family name and the other apart.
    first = _first_person(item)
    surname = sort_form(first.get("family") or first.get("literal", "")).split()
    return (surname[-1] if surname else item.get("URL", "")), year_of(item)


def is_preprint(item: Item) -> bool:
    where = str(item.get("container-title", ""))
    is_on_a_server = re.search(r"(?i)rxiv|preprint|^corr$", where)
    return bool(is_on_a_server or (not where and str(item.get("type")) in _VAGUE))


def are_parts(first: Item, second: Item, parts: tuple[str, ...] = _PARTS) -> bool:
    def numbers(item: Item, name: str) -> object:
        marks = re.findall(r"[0-9]+|[^\W\d_]+", str(item[name]).lower())
        marks = [mark.lstrip("0") for mark in marks if mark not in _FILLERS]
        first_number = next((n for n, mark in enumerate(marks) if mark.isdecimal()), 0)
        return marks if name not in ("page", "issue") else marks[: first_number + 1]

    shared = (name for name in parts if name in first and name in second)
    is_one_of_a_set = "volume" in parts and any(
        "volume" in one and "number-of-volumes" in whole and "volume" not in whole
        for one, whole in ((first, second), (second, first))
    )
    return is_one_of_a_set or any(numbers(first, n) != numbers(second, n) for n in shared)


def titles_differ(first: str, second: str) -> bool:
    """Clearly, and not by a subtitle or a slip. Both are in their sort form."""
    if first in second or second in first:
        return False
    from rapidfuzz import fuzz

    return fuzz.ratio(first[:1000], second[:1000]) < 80


def despite_identifier(first: Item, second: Item, same_title: bool) -> str | None:
    """Parts of a book, its editions and an article's erratum may all carry one identifier."""
    (author, year), (other_author, other_year) = map(author_and_year, (first, second))
    other_people = "author" in first and "author" in second and author != other_author
    other_years = bool(year and other_year and year != other_year)
    if first["type"] == second["type"] == "book":
        if are_parts(first, second, ("volume",)):
            return "volume"
        if are_parts(first, second, ("edition",)) or other_years:
            return "edition"
    other_pages = are_parts(first, second, ("page",))
    if same_title:
        return "author" if other_people and other_pages else None
    titles = [item.get("title", "") for item in (first, second)]
    signs = [(_NUMBER.findall(title), bool(_ABOUT_ANOTHER.search(title))) for title in titles]
    return (
        "title" if (all(titles) and signs[0] != signs[1]) or other_people or other_pages else None
    )


def despite_title(first: Item, second: Item) -> str | None:
    """Where nothing but title, first author and year says that they are one work."""
    initials = [sort_form(_first_person(item).get("given", ""))[:1] for item in (first, second)]
    if all(initials) and initials[0] != initials[1]:
        return "first name"
    days = [item.get("issued", {}).get("date-parts", [[]])[0] for item in (first, second)]
    if is_preprint(first) != is_preprint(second) and "webpage" not in (
        first["type"],
        second["type"],
    ):
        return None
    if any(a != b for a, b in zip(*days, strict=False)) and not _share_pages(first, second):
        return "date"
    kinds = {_KIN.get(item["type"], item["type"]) for item in (first, second)}
    if len(kinds - _VAGUE) > 1:
        return "type"
    if kinds <= _VAGUE and len({item["URL"] for item in (first, second) if item.get("URL")}) > 1:
        return "URL"
    translators = {_surnames(item, "translator") for item in (first, second)} - {""}
    if len(translators) > 1:
        return "translator"
    places = [sort_form(item.get("container-title", "")).split() for item in (first, second)]
    is_elsewhere = not (_abbreviates(*places) or _abbreviates(*reversed(places)))
    return "journal or book" if is_elsewhere and not _share_pages(first, second) else None


def _first_person(item: Item) -> dict[str, str]:
    return next(iter(item.get("author") or item.get("editor") or ()), {})


def _surnames(item: Item, role: str) -> str:
    return " ".join(sort_form(name.get("family", "")) for name in item.get(role, ()))


def _share_pages(first: Item, second: Item) -> bool:
    """Parts that differ have been ruled out, so that having them is enough."""
    return all(name in item for name in ("volume", "page") for item in (first, second))


def _abbreviates(short: list[str], full: list[str]) -> bool:
    rest = iter(full)
    return all(any(word.startswith(part[:3]) for word in rest) for part in short)
