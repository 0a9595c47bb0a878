"""Making the services' values fit to print. They may be of any JSON type, and hold any text."""

import re
from collections.abc import Iterable
from typing import Any
from unicodedata import normalize

from refman_core.csl import dates, richtext
from refman_core.csl.identifiers import DOI_START
from refman_core.csl.languages import language_code
from refman_core.csl.names import Name
from refman_core.csl.variables import Item

_SECOND_FORM = re.compile(r"(?s)<((?:mml:)?annotation|(?:jats:)?tex-math|script|style)\b.*?</\1>")
_FORMULA = re.compile(r"(?s)<(?:mml:)?math\b.*?</(?:mml:)?math>")
_SCRIPTED = re.compile(r"(?s)<(?:mml:)?m(sub|sup)>(<([\w:]+)[^<>]*>.*?</\3>)(.*?)</(?:mml:)?m\1>")
_OTHER_TAG = re.compile(r"</?(?!(?:i|b|sub|sup|sc)>)[a-zA-Z][\w:-]*(?:\s+[\w:-]+=[^<>]*)?\s*/?>")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]")
_RETRACTED = re.compile(r"(?:RETRACTED(?: ARTICLE| CHAPTER)?|WITHDRAWN) *: *(?=\S)")
_LONGEST = 5000


def text(value: Any) -> str:
    """Returns the value, or a list's first, as one line of CSL's rich text."""
    value = value[0] if isinstance(value, list) and value else value
    if not isinstance(value, str | int) or isinstance(value, bool):
        return ""
    said = _SECOND_FORM.sub("", str(value)[: 10 * _LONGEST])
    said = _FORMULA.sub(lambda math: _flatten_formula(math[0]), said)
    # Crossref sets each tag on a line of its own, even inside a word.
    said = re.sub(
        r"\s*\n\s*(?=<su[bp]>)|(?<=>)\s*\n\s*(?=[-,.:;)])|(?<=[(-])\s*\n\s*(?=<)", "", said
    )
    said = _OTHER_TAG.sub("", richtext.from_html(_CONTROLS.sub("", said)))
    said = re.sub(r"(\s+)(</(?:i|b|sc)>)", r"\2\1", _CONTROLS.sub("", said))
    return normalize("NFC", " ".join(said.split()))[:_LONGEST]


def texts(value: Any) -> list[str]:
    """Returns each text of a list that is not empty."""
    return list(filter(None, map(text, value if isinstance(value, list) else [value])))


def maps(value: Any) -> list[dict[str, Any]]:
    """Returns the objects in a list, or the object alone."""
    return [
        each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)
    ]


def part(value: Any, name: str) -> Any:
    """Returns a field of an object, or of a list's first object, or None."""
    return next(iter(maps(value)), {}).get(name)


def doi(value: Any) -> str:
    """Returns the value if it is a DOI, or else "". A DOI may hold < and >, and has no markup."""
    is_doi = isinstance(value, str) and re.fullmatch(rf"{DOI_START}[^\s{{}}\\]+", value)
    return str(value) if is_doi and value.isprintable() else ""


def url(value: Any) -> str:
    """Returns the value if it is a plain web address, or else ""."""
    return value if isinstance(value, str) and re.fullmatch(r"https?://[!-\[\]-z~]+", value) else ""


def language(value: Any) -> str:
    """Returns the code of a language other than English, whose titles styles must leave alone."""
    code = language_code(text(value))
    return code if re.fullmatch(r"(?!en\b)[a-z]{2,3}(?:-\w+)?", code) else ""


def is_in_capitals(title: str) -> bool:
    """Whether a title of several words has capitals throughout."""
    plain = richtext.without_tags(title)
    return plain.isupper() and len(plain.split()) > 1 and len(re.findall(r"[^\W\d]{4}", plain)) > 1


def title(main: str, subtitle: str = "") -> str:
    """Joins title and subtitle, without a mark of retraction or capitals throughout."""
    main, subtitle = (_in_sentence_case(each) for each in (_RETRACTED.sub("", main, 1), subtitle))
    if not subtitle or subtitle.casefold() in main.casefold():
        return main
    colon = "" if main.endswith((":", "?", "!", ".")) else ":"
    return f"{main}{colon} {subtitle}" if main else subtitle


def is_marked_retracted(main: str) -> bool:
    """Whether the publisher has put a word such as RETRACTED before the title."""
    return bool(_RETRACTED.match(main))


def person(family: Any, given: Any = None, whole: Any = None, suffix: Any = None) -> Name:
    """Returns a person's name, or an organisation's if there is only the `whole`."""
    family, given, whole = (richtext.without_tags(text(each)) for each in (family, given, whole))
    if not family:
        return {"literal": whole or given} if whole or given else {}
    if family.isupper() and (given or len(family) > 5):
        family = family.title()
        given = given.title() if given.isupper() and len(given) > 3 else given
    return without_empty({"family": family, "given": given, "suffix": text(suffix)})


def date(value: Any) -> dates.Date | None:
    """Returns a CSL date with the parts that are numbers, or None if it has no year."""
    lists, parts = part(value, "date-parts"), []
    first = lists[0] if isinstance(lists, list) and lists and isinstance(lists[0], list) else []
    for each, most in zip(first, (9999, 12, 31), strict=False):
        if not (re.fullmatch("[0-9]{1,4}", str(each)) and 0 < int(each) <= most):
            break
        parts.append(int(each))
    return {"date-parts": [parts]} if parts else None


def date_in(value: Any) -> dates.Date | None:
    """Returns the date at the start of a text such as 2020-05-31T12:00:00Z."""
    return date({"date-parts": [text(value)[:10].split("-")]})


def years_of(found: Iterable[dates.Date | None]) -> list[int]:
    """Returns the years of the dates, each once."""
    return sorted({each["date-parts"][0][0] for each in found if each})


def without_empty(item: Item) -> Item:
    return {name: value for name, value in item.items() if value}


def _flatten_formula(math: str) -> str:
    math = re.sub(r">\s+<", "><", math)
    return _OTHER_TAG.sub("", _SCRIPTED.sub(r"\2<\1>\4</\1>", math))


def _in_sentence_case(said: str) -> str:
    if not is_in_capitals(said):
        return said
    # A word with a digit, or a Roman number, is likely to be in capitals anyway.
    lowered = re.sub(r"\b(?![IVX]{2,}\b)[^\W\d]+\b(?!-?\d)", lambda word: word[0].lower(), said)
    return re.sub(r"(?:^(?:<\w+>|\W)*|[.:?!] )\w", lambda s: s[0][:-1] + s[0][-1].upper(), lowered)
