"""CSL dates: reading the spellings that people use, and finding an item's year."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from refman_core.csl.variables import Item
from refman_core.system.patterns import lazy_pattern

Date = dict[str, Any]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SEASON_MONTHS = range(21, 25)  # spring to winter in the place of a month, as ISO 8601 has them
# In date-parts, 13 to 16 are seasons too.
SEASON_OF_MONTH = {month - shift: month for month in SEASON_MONTHS for shift in (0, 8)}

_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# In English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = """
    january januar jänner janvier enero gennaio janeiro januari
    february februar février febrero febbraio fevereiro februari
    march märz maerz mrz mars marzo março maart
    april avril abril aprile
    may mai mayo maggio maio mei
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august août agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember décembre diciembre dicembre dezembro
"""
# Only these abbreviations count, as "print" is not short for "printemps".
_SEASON_NAMES = """
    spring spr frühling frühjahr printemps primavera
    summer sum summ sommer été verano
    autumn aut fall fal herbst automne otoño
    winter win wint hiver invierno
"""

_DAY = r"(-?[0-9]{1,4})(?:-([0-9]{1,2})(?:-([0-9]{1,2})(?:[T ][0-9:.]+(?:Z|[-+][0-9:]+)?)?)?)?"
_ISO = lazy_pattern(rf"{_DAY}(?:/(?=-?[0-9]{{4}}){_DAY})?")
_MONTH = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_SPELLINGS = (
    r"(?P<year>[0-9]{4})[/.](?P<month>[0-9]{1,2})[/.](?P<day>[0-9]{1,2})",
    rf"(?:(?P<day>[0-9]{{1,2}})\.?[ -])?{_MONTH},?[ -](?P<year>[0-9]{{4}})",
    rf"{_MONTH} (?P<day>[0-9]{{1,2}}),? (?P<year>[0-9]{{4}})",
    rf"(?P<year>[0-9]{{4}}),? {_MONTH}(?: (?P<day>[0-9]{{1,2}}))?",
)
_YEARS = lazy_pattern(r"([0-9]{4}) ?(?:[-–—]{1,3}|/) ?([0-9]{4}|[0-9]{1,2})")
_YEARS_BC = lazy_pattern(r"([1-9][0-9]{0,3})(?: ?[-–] ?([1-9][0-9]{0,3}))? ?B\.? ?C\.?(?: ?E\.?)?")
_INTEGER = lazy_pattern(r"\s*-?[0-9]{1,9}\s*")
_YEAR = lazy_pattern(r"(?<![0-9])[0-9]{4}(?![0-9])")


def from_text(text: str) -> Date:
    """Parses text such as "2020-05-31" or "May 2020" as a CSL date. Other text goes in `raw`."""
    found = _ISO.fullmatch(text.strip())
    if found and (not found[2] or 1 <= int(found[2]) <= 12 or int(found[2]) in SEASON_MONTHS):
        return _from_iso(found)
    if (years := parse_years(text.strip())) and not re.fullmatch(r"\d{4}/(?:0?\d|1[012])", text):
        return {"date-parts": [[year] for year in years]}
    return _from_iso(found) if found else _parse_other_spellings(text.strip()) or {"raw": text}


def _from_iso(found: re.Match[str]) -> Date:
    ends = (found.groups()[:3], found.groups()[3:])
    return {"date-parts": [[int(part) for part in end if part] for end in ends if end[0]]}


def parse_years(text: str) -> list[int]:
    """Returns the years of "1974-1979", "1991/92" or "52 BC", or [] for other text."""
    if found := _YEARS_BC.fullmatch(text):
        return [-int(year) for year in found.groups() if year]
    if not (found := _YEARS.fullmatch(text)):
        return []
    first, digits = int(found[1]), found[2]
    if len(digits) == 4:
        return [first, int(digits)] if first < int(digits) else []
    # What could be a month or a day is a year only if it comes soon after the first.
    gap = (int(digits) - first) % 10 ** len(digits)
    is_year = 0 < gap < 10 if len(digits) == 2 else gap == 1
    is_year = is_year or int(digits) > max(31, first % 100)
    return [first, first + gap] if is_year else []


def _parse_other_spellings(text: str) -> Date | None:
    """Parses a date such as "31 May 2020". Returns None if unknown or ambiguous (03/04/2020)."""
    found = next(filter(None, (re.fullmatch(s, text, re.I) for s in _SPELLINGS)), None)
    if not found or not (month := month_number(found["month"])):
        return None
    day = int(found["day"] or 0)
    return (
        {"date-parts": [[int(found["year"]), month, day][: 2 + bool(day)]]} if day <= 31 else None
    )


def repair(value: object) -> Date | None:
    """Returns a valid CSL date from text, a number, a list or an object, or None if it is empty."""
    if isinstance(value, bool) or value is None:
        return None
    if isinstance(value, str | int | float):
        return from_text(str(value).removesuffix(".0")) if str(value).strip() else None
    return _repair_object(value if isinstance(value, dict) else {"date-parts": value})


def _repair_object(value: dict[str, Any]) -> Date | None:
    date = {name: part for name, part in value.items() if part is not None}
    ends = date.pop("date-parts", [])
    if "year" in date:
        ends = [{name: date.pop(name, None) for name in ("year", "month", "day")}]
    if not isinstance(ends, list):
        ends = [ends]
    if not any(isinstance(end, list | dict) for end in ends):
        ends = [ends]
    if parts := [numbers for end in ends if (numbers := _numbers_of(end))]:
        date = {"date-parts": parts, **date}
    elif words := " ".join(str(part) for end in ends for part in _parts_of(end) if part):
        date = {**from_text(words), **date}
    for name in ("raw", "literal"):
        if name in date:
            date[name] = str(date[name])
    return date or None


def _parts_of(end: object) -> list[Any]:
    if isinstance(end, dict):
        return [end.get(name) for name in ("year", "month", "day")]
    return end if isinstance(end, list) else [end]


def _numbers_of(end: object) -> list[int]:
    numbers: list[int] = []
    for part in _parts_of(end)[:3]:
        text = str(part).removesuffix(".0")  # as a spreadsheet writes a whole number
        if _INTEGER.fullmatch(text):
            numbers.append(int(text))
        elif len(numbers) == 1 and (number := month_or_season(text)):
            numbers.append(number)
        else:
            break
    return numbers


def month_number(text: str) -> int | None:
    """Returns 1 to 12 for a month's number or English name (its first three letters), or None."""
    text = text.strip().lower()
    if text[:3] in MONTHS:
        return MONTHS.index(text[:3]) + 1
    return int(text) if _INTEGER.fullmatch(text) and 1 <= int(text) <= 12 else None


def month_or_season(name: str) -> int | None:
    """Returns 1 to 12 for a month's name or its abbreviation, 21 to 24 for a season, or None."""
    return _list_names().get(name.strip(". ").lower())


@cache
def _list_names() -> dict[str, int | None]:
    """An abbreviation that fits two months, as the French "jui" does, stands for none."""
    table: dict[str, int | None] = {}
    for number, row in enumerate(_MONTH_NAMES.strip().splitlines(), 1):
        for short in {name[:size] for name in row.split() for size in range(3, len(name) + 1)}:
            table[short] = None if short in table else number
    for number, row in zip(SEASON_MONTHS, _SEASON_NAMES.strip().splitlines(), strict=True):
        table |= dict.fromkeys(row.split(), number)
    return table


def season_of(date: Date) -> int | None:
    """Returns 21 to 24 for the `season` of a date, which may be a number or a word."""
    text = str(date.get("season", "")).strip()
    if number := re.fullmatch("(?:season-0|2)?([1-4])", text):
        return SEASON_MONTHS[int(number[1]) - 1]
    month = month_or_season(text)
    return month if month in SEASON_MONTHS else None


def is_circa(date: Date) -> bool:
    """Whether the date is approximate. CSL's flag may be a number or a text."""
    return str(date.get("circa") or 0).lower() not in ("0", "false")


def possible_parts(end: Sequence[int]) -> list[int]:
    """Returns a year, month and day as far as there is such a date. Seasons are months 21 to 24."""
    year, month, day = [*end, 0, 0][:3]
    if month in SEASON_OF_MONTH and not day:
        return [year, SEASON_OF_MONTH[month]]
    if not 1 <= month <= 12:
        return [year]
    return [year, month, day] if is_day(year, month, day) else [year, month]


def without_year_zero(ends: Iterable[Sequence[int]]) -> list[list[int]]:
    """Returns the ends of a date in biblatex's count, whose year 0 is 1 BC, in CSL's count."""
    return [[year - (year <= 0), *rest] for year, *rest in ends]


def is_day(year: int, month: int, day: int) -> bool:
    """Whether the month of that year has such a day."""
    year += year < 0  # CSL has no year 0
    is_leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return 1 <= month <= 12 and 1 <= day <= _DAYS[month - 1] + (month == 2 and is_leap)


def is_readable(value: object) -> bool:
    """Whether Pandoc takes this as a date."""
    if not isinstance(value, dict):
        return isinstance(value, str)
    ends = value.get("date-parts", [])
    return (
        isinstance(ends, list)
        and all(isinstance(end, list) for end in ends)
        and all(part == "" or _INTEGER.fullmatch(str(part)) for end in ends for part in end)
        and isinstance(value.get("literal", ""), str)
    )


def with_numbers_for_bc(date: Any) -> Any:
    """Returns the date with each negative part as a number.

    Zotero writes years as text, and Pandoc 2.17 refuses that for a year before 1.
    """
    if not (isinstance(date, dict) and date.get("date-parts")):
        return date
    ends = [[int(p) if "-" in str(p) else p for p in end] for end in date["date-parts"]]
    return date | {"date-parts": ends}


def year_of(item: Item) -> int | None:
    """Returns the year in which a normalized item was issued, or None if it has none."""
    issued = item.get("issued", {})
    if "date-parts" in issued:
        return int(issued["date-parts"][0][0])
    found = _YEAR.search(f"{issued.get('raw', '')} {issued.get('literal', '')}")
    return int(found[0]) if found else None
