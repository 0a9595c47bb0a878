"""Comparing dates, with their days, seasons and ends, however a record writes them."""

import re
from typing import Any

from refman_core.csl import dates
from refman_core.duplicates import numerals
from refman_core.syntax.tex import to_text

# What a date says, by "year", "month", "day", "season", each of those after "last ", and "words".
DateParts = dict[str, int | str]

_UNITS = ("year", "month", "day")
_FILLERS = ("ad", "and", "c", "ca", "ce", "circa", "of", "the", "to", "st", "nd", "rd", "th")
_BEFORE_CHRIST = re.compile(r"(?i)\bB\.? ?C\.?(?:E\b\.?|(?!\w))")


def parse_date(date: Any, month: str = "") -> DateParts:
    """Returns what a CSL date says. `month` is BibTeX's field, which may say more than a month."""
    if not isinstance(date, dict):
        return _parse_text(f"{month} {date or ''}")
    parts = _parse_text(str(date.get("literal") or date.get("raw") or ""))
    if ends := date.get("date-parts"):
        parts.pop("words", None)
    if "season" in date:
        season = dates.season_of(date)
        parts |= {"season": season} if season else _parse_text(str(date["season"]))
    if month:
        parts |= _parse_text(month, is_month=True)
    for prefix, end in zip(("", "last "), ends or (), strict=False):
        for unit, number in zip(_UNITS, end, strict=False):
            if unit == "month" and number in dates.SEASON_OF_MONTH:
                parts[f"{prefix}season"] = dates.SEASON_OF_MONTH[number]
            elif number or (prefix and unit == "year"):  # 0 is an open end
                parts[prefix + unit] = number
    return parts


def _parse_text(text: str, is_month: bool = False) -> DateParts:
    if not text:
        return {}
    text, is_bc = _BEFORE_CHRIST.subn("", numerals.with_whole_years(text))
    found: dict[str, list[int]] = {unit: [] for unit in (*_UNITS, "season")}
    rest = []
    for word in re.findall(r"\d{1,9}|[^\W\d_]+", to_text(text).lower()):
        if word.isdecimal() and (len(word) > 2 or is_bc):
            found["year"].append(-int(word) if is_bc else int(word))
        elif word.isdecimal():
            found["day"].append(int(word))
        elif number := dates.month_or_season(word):
            found["season" if number in dates.SEASON_MONTHS else "month"].append(number)
        elif word not in _FILLERS:
            rest.append(word)
    if not found["month"]:  # so nothing says that the small numbers are days
        numbers = found.pop("day")
        if is_month and not rest and len(numbers) == 1 and 1 <= numbers[0] <= 12:
            found["month"] = numbers
        else:
            rest += map(str, numbers)
    parts: DateParts = {"words": " ".join(rest)} if rest else {}
    for unit, numbers in found.items():
        parts.update(zip((unit, f"last {unit}"), numbers[:1] + numbers[1:][-1:], strict=False))
    return parts


def parts_agree(first: DateParts, second: DateParts) -> bool:
    """Whether two dates agree in all that both say. One may leave out the day or the month."""
    return all(first[name] == second[name] for name in first.keys() & second.keys())


def are_same_date(first: Any, second: Any) -> bool:
    """Whether two CSL dates agree in all that both say."""
    return parts_agree(parse_date(first), parse_date(second))


def may_be_two_periods(first: DateParts, second: DateParts) -> bool:
    """For dates that agree: whether neither is just a rougher form of the other.

    1991 is a rougher form of May 1991, but not of 1991/92. Nor is a season one of a month.
    """
    for one, other in ((first, second), (second, first)):
        for unit in (*_UNITS, "season"):
            last = f"last {unit}"
            if unit in other and last not in other and one.get(last, other[unit]) != other[unit]:
                return True
    ways = [each.keys() & {"month", "season", "words"} for each in (first, second)]
    return all(ways) and ways[0].isdisjoint(ways[1])
