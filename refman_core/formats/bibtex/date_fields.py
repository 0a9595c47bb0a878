"""An entry's date as a CSL date: from biblatex's `date`, or from `year`, `month` and `day`."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from refman_core.csl import dates
from refman_core.syntax.tex import to_text
from refman_core.system.patterns import lazy_pattern

# The start of the names of each variable's fields, as in `urldate`.
STEMS = {"issued": "", "event-date": "event", "original-date": "orig", "accessed": "url"}

_YEAR = lazy_pattern("-?[0-9]{1,9}")
_OPEN_RANGE = lazy_pattern(r"(.+)/(?:\.\.)?")
_RANGE_SIGN = lazy_pattern(r"\s*(?:[-–—/&]+|\band\b|\bto\b)\s*")
_WORD = lazy_pattern(r"([0-9]+)(?:st|nd|rd|th)?|\bof\b|([^\W\d]+)")
_LONGEST = 100  # characters of a month
_IMPOSSIBLE = "has a month or day that does not exist, so that part is left out"
_TWO_YEARS = "may start or end in that year, so only its start is read"
_MONTH_OR_YEAR = "may be two years or a year and a month, so it is kept as text"


class Reading(NamedTuple):
    """A date, and how well it stands for the fields that it was read from."""

    date: dates.Date | None
    fields: Collection[str] = ()  # those that the date makes needless
    doubt: tuple[str, str] | None = None  # a value, and the rest of a sentence about it


def read_date(fields: Mapping[str, str], stem: str) -> Reading:
    """Reads the date whose fields' names start with `stem`."""
    if text := _text_of(fields, f"{stem}date"):
        return _check(_parse_biblatex_date(text), text, [f"{stem}date"])
    year = _text_of(fields, f"{stem}year")
    if not year:
        return Reading(None)
    if _YEAR.fullmatch(year):
        return _add_months([int(year)], fields, stem)
    ends = dates.from_text(year).get("date-parts", [])
    if years := dates.parse_years(year):
        if re.fullmatch("[0-9]{4}-(?:0?[1-9]|1[012])", year) and f"{stem}month" not in fields:
            return Reading({"literal": year}, [f"{stem}year"], (year, _MONTH_OR_YEAR))
        return _add_months(years, fields, stem)
    if ends and re.fullmatch("[-/0-9]+", year):
        return _check({"date-parts": ends}, year, [f"{stem}year"])
    return Reading({"literal": year}, [f"{stem}year"])


def _text_of(fields: Mapping[str, str], name: str) -> str:
    """A ~ is a space, but at the end of a biblatex date it means "about"."""
    if name not in fields:
        return ""
    if name.endswith("date"):
        return to_text(re.sub(r"(?<=[0-9])~(?=/|\s*$)", "%", fields[name]))
    return to_text(fields[name]).replace("\u00a0", " ")


def _parse_biblatex_date(text: str) -> dates.Date:
    certain = re.sub(r"(?<=[0-9])[?%](?=/|$)", "", text)
    is_open = _OPEN_RANGE.fullmatch(certain)
    date = dates.from_text(is_open[1] if is_open else certain)
    if "date-parts" not in date or text.startswith("0000-00"):  # a database's empty date
        return {"raw": text}
    ends = date["date-parts"] if "B" in text else dates.without_year_zero(date["date-parts"])
    date = {"date-parts": [*ends, [0]][:2] if is_open else ends}
    return date | {"circa": True} if "%" in text else date


def _add_months(years: list[int], fields: Mapping[str, str], stem: str) -> Reading:
    """Returns the date of one year or two, with what the other fields say of months and days."""
    used = [f"{stem}year"]
    if len(years) == 1 and f"{stem}month" not in fields and f"{stem}endyear" not in fields:
        return Reading({"date-parts": [years]}, used)
    month = _text_of(fields, f"{stem}month")
    within = _parse_months(month) or _find_first_month(month)
    if within and (stem or fields["month"] in dates.MONTHS):  # any other spelling is kept too
        used.append(f"{stem}month")
    day = _text_of(fields, f"{stem}day")
    if list(map(len, within)) == [1] and _YEAR.fullmatch(day):
        within, month = [[*within[0], int(day)]], f"{month} {day}"
        used.append(f"{stem}day")
    if len(years) == 1 and (end := _read_end(fields, stem)):
        ends = [[*years, *(within[0] if within else ())], end]
    elif len(years) == 2:
        pair = within if len(within) == 2 else [[], []]
        ends = [[year, *rest] for year, rest in zip(years, pair, strict=True)]
        used = used if len(within) == 2 else used[:1]
    else:
        ends = [[*years, *rest] for rest in within or [[]]]
    return _check_ends(ends, month, used)


def _check_ends(ends: list[list[int]], month: str, used: list[str]) -> Reading:
    """Returns the date, with a doubt if it is impossible. `month` is as it is written."""
    if len(ends) == 2 and ends[0][0] == ends[1][0] and ends[0][: len(ends[1])] > ends[1]:
        start = _check({"date-parts": ends[:1]}, month, used).date
        return Reading(start, used[:1], (month, _TWO_YEARS))
    reading = _check({"date-parts": ends}, f"{month} {ends[0][0]}", used)
    return reading._replace(fields=used[:1]) if reading.doubt else _with_season(reading)


def _read_end(fields: Mapping[str, str], stem: str) -> list[int]:
    """Reads `endyear` and its kin. An empty `endyear` leaves the range open."""
    if f"{stem}endyear" not in fields:
        return []
    year, month, day = (_text_of(fields, f"{stem}end{part}") for part in ("year", "month", "day"))
    if not _YEAR.fullmatch(year):
        return [] if year else [0]
    return [int(year), *next(iter(_parse_months(f"{month} {day}")), ())]


def _parse_months(text: str) -> list[list[int]]:
    """Returns the month or season, with any day, of each end of a range such as "5-7 March".

    Returns [] unless all of the text is understood.
    """
    if text in dates.MONTHS:
        return [[dates.MONTHS.index(text) + 1]]
    if len(text) > _LONGEST:
        return []
    sides = [_split_side(side) for side in _RANGE_SIGN.split(text.strip("- "))[:3]]
    names = [name for words, _ in sides for name in words]
    months = [dates.month_or_season(name) or 0 for name in names]
    if len(sides) > 2 or not all(months) or not all(words or days for words, days in sides):
        return []
    if any(len(words) > 1 or len(numbers) > 1 for words, numbers in sides):
        return _parse_numbers(sides[0][1]) if len(sides) == 1 and not names else []
    return _pair_months_with_days(months, [days for _, days in sides], "/" in text)


def _pair_months_with_days(
    months: list[int], days: list[list[int]], has_slash: bool
) -> list[list[int]]:
    """`days` has the number, if any, at each end of the range."""
    numbers = [number for some in days for number in some]
    if not months:  # 3/4 may be two months or a day, but nobody writes a day as 3--4
        is_clear = len(numbers) == 1 or (not has_slash and numbers[0] < numbers[1] <= 12)
        return [[number] for number in numbers if number] if is_clear else []
    if any(number > 99 for number in numbers):  # the year once more
        return [[month] for month in months]
    if len(months) == len(numbers) == 1:  # as in 5-Mar
        return [months + numbers]
    return [[month, *day] for month, day in zip(months * 2, days, strict=False)]


def _find_first_month(text: str) -> list[list[int]]:
    """Reads the month of "March (special issue)"."""
    words = _split_side(text)[0]
    # Another language's abbreviation may be a word, as the Portuguese "out" is in "out of print".
    if not words or (len(words[0]) <= 3 and words[0].lower() not in dates.MONTHS):
        return []
    return [[month]] if (month := dates.month_or_season(words[0])) else []


def _split_side(text: str) -> tuple[list[str], list[int]]:
    found = _WORD.findall(text[:_LONGEST])
    return [word for _, word in found if word], [int(digits) for digits, _ in found if digits]


def _parse_numbers(numbers: list[int]) -> list[list[int]]:
    """A month and a day, if only that order is possible."""
    return [numbers] if len(numbers) == 2 and numbers[0] <= 12 < numbers[1] else []


def _check(date: dates.Date, text: str, fields: list[str]) -> Reading:
    """Leaves out a month or day that does not exist. The fields then count as unread."""
    ends = date.get("date-parts", [])
    possible = [_cut_to_possible(end) for end in ends]
    if possible == ends:
        return Reading(date, fields)
    return Reading(date | {"date-parts": possible}, (), (text, _IMPOSSIBLE))


def _cut_to_possible(parts: list[int]) -> list[int]:
    """To biblatex, 13 to 16 are no seasons."""
    possible = dates.possible_parts(parts)
    return possible if possible[:2] == parts[:2] else parts[:1]


def _with_season(reading: Reading) -> Reading:
    """Gives one season its own part of the date, which every CSL processor reads."""
    match reading.date:
        case {"date-parts": [[year, month]]} if month in dates.SEASON_MONTHS:
            return reading._replace(date={"date-parts": [[year]], "season": str(month - 20)})
    return reading
