"""Hayagriva's kinds of value, each read as CSL and written from it.

A function that reads takes any data, and returns something empty for what it cannot use. One that
writes returns None for a value that Typst would refuse.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any
from urllib.parse import unquote

from refman_core.csl import dates, names, richtext
from refman_core.csl.languages import language_code

_PIECE = re.compile(r"\\[\\{}$]|[\\{}$]|[^\\{}$]+")
_DATE = re.compile(
    r"\s*(~?)\s*([-+]?[0-9]{4}|[0-9]{2}(?=-[0-9]+-))"
    r"(?:\s*-\s*([0-9]{1,2})(?:\s*-\s*([0-9]{1,2}))?)?\s*"
)
_LANGUAGE = re.compile(
    r"(?:[a-z]{2,3}|[a-z]{5,8})(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|[0-9]{3}))?"
    r"(?:[-_](?:[a-z0-9]{5,8}|[0-9][a-z0-9]{3}))*",
    re.I | re.A,
)
_COUNT = re.compile(r"[^\d-]*-?[0-9]{1,9}(?:\s*[-–,&]+\s*[0-9]{1,9})*\s*[^\d\s,&–-]*")
_WEB_ADDRESS = re.compile(
    r"(?i)(?:https?|ftp|wss?):[/\\]*+(?:[^/\\?#]*@)?+"
    r"(?P<host>\[[0-9a-f:.]+\]|[^/\\?#:]*)(?::(?P<port>[^/\\?#]*))?"
)
_OTHER_ADDRESS = re.compile(r"(?ai)[a-z][a-z0-9+.-]*:(?!//[^/?#]*(?:[ <>^|]|:[0-9]*[^0-9/?#]))")
_NAME_PARTS = {
    "name": "family",
    "given-name": "given",
    "prefix": "dropping-particle",
    "suffix": "suffix",
}


def to_list(value: Any) -> list[Any]:
    """Returns the members of a field that takes one value or a list."""
    return [each for each in (value if isinstance(value, list) else [value]) if each is not None]


def to_dict(value: Any, name: str) -> dict[str, Any]:
    """Returns the long form of a field whose short form is just its member `name`."""
    return value if isinstance(value, dict) else {name: value}


def read_plain(value: Any) -> str:
    """Returns a scalar as it was written."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if isinstance(value, dict | list | None) else str(value).strip()


def write_plain(value: Any) -> str | int:
    """Returns a number's text as a number, if that is written the same."""
    text = richtext.without_tags(str(value))
    return int(text) if re.fullmatch("[1-9][0-9]{0,8}", text) else text


def split_text(text: str) -> Iterator[tuple[str, str]]:
    """Yields the pieces of a formattable string: "plain", "verbatim", "math" or a "stray" brace."""
    depth, is_math = 0, False
    for piece in _PIECE.findall(text):
        if piece == "$":
            is_math = not is_math
        elif is_math:
            yield "math", piece[-1] if piece[0] == "\\" else piece
        elif piece == "}" and not depth:
            yield "stray", piece
        elif piece in ("{", "}"):
            depth += 1 if piece == "{" else -1
        else:
            yield "verbatim" if depth else "plain", piece[-1] if piece[0] == "\\" else piece


def read_text(value: Any) -> str:
    """Returns a formattable string as rich text. Math is left as its source, without the $."""
    if isinstance(value, dict) and value.get("verbatim") is True:
        return _protect(read_plain(value.get("value")))
    if isinstance(value, dict):
        return read_text(value.get("value"))
    runs = groupby(split_text(read_plain(value)), lambda pair: pair[0] in ("verbatim", "math"))
    texts = ((is_kept, "".join(piece for _, piece in run)) for is_kept, run in runs)
    return "".join(_protect(text) if is_kept else text for is_kept, text in texts)


def _protect(text: str) -> str:
    return f'<span class="nocase">{text}</span>' if text else ""


def write_text(text: Any) -> str:
    """Returns rich text as a formattable string, in which only protected case is left."""
    return richtext.translate(
        str(text), {"nocase": ("{", "}")}, lambda plain, _: re.sub(r"[\\{}$]", r"\\\g<0>", plain)
    )


def read_people(value: Any) -> list[names.Name]:
    """Returns CSL names. One with no given name is printed whole, and so becomes a literal."""
    people = []
    for person in to_list(value):
        parts = person if isinstance(person, dict) else _split_name(read_plain(person))
        name: names.Name = {
            part: text
            for field, part in _NAME_PARTS.items()
            if (text := read_plain(parts.get(field)))
        }
        if name.keys() == {"family"}:
            name = {"literal": name["family"]}
        if name and parts.get("comma-suffix") is True:
            name["comma-suffix"] = True
        if name:
            people.append(name)
    return people


def _split_name(text: str) -> dict[str, str]:
    """Splits "prefix Name, Suffix, Given". The prefix ends with the last word in lower case."""
    surname, *rest = (part.strip() for part in text.split(","))
    if len(rest) not in (1, 2):
        return {"name": text}
    words = surname.split()
    cut = max((at + 1 for at, word in enumerate(words[:-1]) if word[0].islower()), default=0)
    parts = {"prefix": " ".join(words[:cut]), "name": " ".join(words[cut:])}
    return parts | {"given-name": rest[-1], "suffix": rest[0] if rest[1:] else ""}


def write_people(people: list[names.Name]) -> list[Any]:
    """Returns each name as one string or, where Typst would split that wrongly, by its parts."""
    return [_write_person(name) for name in people if names.surname(name)]


def _write_person(name: names.Name) -> str | dict[str, Any]:
    parts: dict[str, Any] = {"name": names.surname(name)}
    if names.given(name):
        parts = {field: name.get(part) for field, part in _NAME_PARTS.items()}
        parts["name"] = names.surname(name | {"dropping-particle": ""})
    elif name.get("suffix"):
        parts["suffix"] = name["suffix"]
    parts = {field: richtext.without_tags(text) for field, text in parts.items() if text}
    if name.get("comma-suffix") is True and "suffix" in parts:
        return parts | {"comma-suffix": True}
    surname = " ".join(filter(None, (parts.get("prefix"), parts["name"])))
    text = ", ".join(filter(None, (surname, parts.get("suffix"), parts.get("given-name"))))
    is_split_so = {field: part for field, part in _split_name(text).items() if part} == parts
    has_particle = any(word[0].islower() for word in parts["name"].split())
    return text if is_split_so and not has_particle and "," not in parts["name"] else parts


def parse_date(value: Any) -> dates.Date | None:
    """Returns the CSL date that Typst reads, or None if it refuses the value."""
    if type(value) is int:
        value = {"year": value}
    if isinstance(value, dict):
        return _read_date_parts(value)
    if not (found := _DATE.fullmatch(read_plain(value))):
        return None
    year, *rest = (int(part) for part in found.groups()[1:] if part)
    if len(found[2]) == 2:
        year += 2000 if year < 50 else 1900
    if rest and not dates.is_day(year, *[*rest, 1][:2]):
        return None
    return _make_date(year, rest, bool(found[1]))


def _read_date_parts(parts: dict[str, Any]) -> dates.Date | None:
    year, month, day, season = (parts.get(name) for name in ("year", "month", "day", "season"))
    if type(year) is not int or abs(year) >= 2**31:
        return None
    if any(type(n) not in (int, type(None)) for n in (month, day, season)):
        return None
    # In this form, Typst counts months and days from 0.
    rest = [number + 1 for number in (month, day) if number is not None and month is not None]
    date = _make_date(year, rest, parts.get("approximate") is True)
    return date | {"season": season} if season in (1, 2, 3, 4) else date


def _make_date(year: int, rest: list[int], is_approximate: bool) -> dates.Date:
    """Hayagriva has a year 0, which is CSL's -1."""
    date: dates.Date = {"date-parts": [[year if year > 0 else year - 1, *rest]]}
    return date | {"circa": True} if is_approximate else date


def read_date(value: Any) -> dates.Date | None:
    """As `parse_date`, but what Typst refuses is kept as a raw date."""
    return parse_date(value) or ({"raw": text} if (text := read_plain(value)) else None)


def write_date(date: dates.Date) -> Any:
    """Returns the start of a date, as far as it exists. Of other text, the year is written."""
    if "date-parts" not in date:
        parsed = dates.from_text(date.get("raw") or date.get("literal", ""))
        year = dates.year_of({"issued": date})
        date = date | (parsed if "date-parts" in parsed else {"date-parts": [[year]]})
    year, month, day = [*date["date-parts"][0], 0, 0][:3]
    if not year:
        return None
    year += year < 0
    season = month - 20 if month in dates.SEASON_MONTHS else write_plain(date.get("season"))
    if isinstance(season, str):
        season = (dates.month_or_season(season) or 0) - 20
    if season in (1, 2, 3, 4) and not 1 <= month <= 12:
        return {"year": year, "season": season} | (
            {"approximate": True} if date.get("circa") else {}
        )
    if abs(year) > 9999:
        return year
    text = f"{'~' if date.get('circa') else ''}{'-' if year < 0 else ''}{abs(year):04d}"
    text += f"-{month:02d}" if 1 <= month <= 12 else ""
    return write_plain(text + (f"-{day:02d}" if dates.is_day(year, month, day) else ""))


def is_language(text: str) -> bool:
    """Whether the text has the shape of a Unicode language identifier."""
    return bool(_LANGUAGE.fullmatch(text))


def write_language(text: str) -> str | None:
    code = language_code(text)
    return code if is_language(code) else None


def is_count(text: str) -> bool:
    """Whether Typst takes this for a number, which may have a prefix and a suffix."""
    return bool(_COUNT.fullmatch(text))


def write_count(value: Any) -> str | int | None:
    count = write_plain(value)
    return count if is_count(str(count)) else None


def is_url(text: str) -> bool:
    """Whether Typst takes this for a URL. As in a browser, the path may hold anything."""
    text = re.sub(r"[\t\n\r]", "", text).strip()
    if not (found := _WEB_ADDRESS.match(text)):
        return bool(_OTHER_ADDRESS.match(text))
    host, port = unquote(found["host"]), found["port"] or "0"
    if not re.fullmatch("[0-9]{1,5}", port) or int(port) > 65535:
        return False
    if re.search(r"(?:^|\.)[0-9]+\.?$", host):  # which can only be an IP address
        return _is_ip_address(host.removesuffix(".").split("."))
    is_name = re.fullmatch(r"[^\s\x00-\x1f\x7f-\x9f#%/:<>?@\[\\\]^|\ufffd]+", host)
    return bool(is_name or re.fullmatch(r"(?i)\[[0-9a-f.]*:[0-9a-f:.]+\]", host))


def _is_ip_address(parts: list[str]) -> bool:
    """The last number fills all the bytes that are left, so that 10.1103 is an address."""
    if len(parts) > 4 or not all(re.fullmatch("[0-9]{1,10}", part) for part in parts):
        return False
    *first, last = map(int, parts)
    return all(number < 256 for number in first) and last < 1 << 8 * (4 - len(first))
