"""Dates as databases write them: "2020/03/04/", "2020 Mar-Apr", "MAR 4", "4-8 Aug. 2020"."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from refman_core.csl.dates import Date, is_day
from refman_core.formats.tagged.fields import Fields

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:size]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for size in (3, 4, len(name))
}
_SEASONS = {
    name[:size]: number
    for name, number in (("spring", 1), ("summer", 2), ("autumn", 3), ("fall", 3), ("winter", 4))
    for size in (3, len(name))
}
_YEAR_FIRST = re.compile(r"([0-9]{4}|(?=/))(?:[/.-]([0-9]{0,2})(?:[/.-]([0-9]{0,2})(?:/(.*))?)?)?")
_TIME = re.compile(
    r"(?i)(?:(?<=/)|(?<=[0-9])T|,? (?:at )?)[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[ap]m)?"
    r"(?: ?(?:Z|UTC|GMT|[-+][0-9:]{2,5}))?$|(?<=[0-9])T[0-9.]+Z?$"
)
_COMPACT = re.compile("([12][0-9]{3})([01][0-9])([0-3][0-9])()")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([/.-])([0-9]{1,2})\2([0-9]{4})")
_YEARS = re.compile("([0-9]{4}) ?(?:--?|[–/]) ?([0-9]{4}|[0-9]{2}$)/*")
_NUMERIC_DAY = "[0-9]{4}[/-][0-9]{1,2}(?:[/-][0-9]{1,2})?"
_NUMERIC_RANGE = re.compile(f"({_NUMERIC_DAY})/* ?(?:--?|[–/]) ?({_NUMERIC_DAY})/*")
_DASH = re.compile(r"--?|[–/]| to ")
_TOKEN = re.compile(r"[0-9]+|[^\W\d]+")
_LONGEST_DATE = 100
_LATEST_YEAR = 2200


class WrittenDate(NamedTuple):
    """What a text says of a date. Any part that it lacks is 0."""

    year: int = 0
    month: int = 0
    day: int = 0
    season: int = 0
    is_whole: bool = True  # the text says nothing more
    is_ambiguous: bool = False  # day and month could be either way round


@lru_cache(4096)
def parse_date(text: str) -> WrittenDate:
    """Reads as much of a date as is certain."""
    if len(text) > _LONGEST_DATE:
        return WrittenDate(is_whole=False)
    if ":" in text or "T" in text:
        text = _TIME.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text.replace(" / ", "/")) or _COMPACT.fullmatch(text):
        year, month, day = (int(part or 0) for part in found.groups()[:3])
        return _add_words(WrittenDate(year, month, day), found[4] or "")
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if found[2] == "." or first > 12 or first == second:
            return _check(WrittenDate(year, second, first))
        if second > 12:
            return _check(WrittenDate(year, first, second))
        return WrittenDate(year, is_whole=False, is_ambiguous=True)
    return _parse_words(_TOKEN.findall(text.lower()))


def _add_words(date: WrittenDate, other: str) -> WrittenDate:
    """Adds the fourth part of RIS's YYYY/MM/DD/other, which may name a season or a month."""
    tokens = _TOKEN.findall(other.lower().removesuffix("undefined"))
    if not tokens:
        return _check(date)
    said = _parse_words(tokens)
    is_date = all(token in _MONTHS or token in _SEASONS or token.isdecimal() for token in tokens)
    if is_date and said.year in (0, date.year) and (said.month or said.season):
        if not (date.month or date.day):
            return _check(said._replace(year=date.year))
        if said.is_whole and _is_part_of(said, date):
            return _check(date)
    return _check(date._replace(is_whole=False))


def _is_year(text: str) -> bool:
    return len(text) == 4 and text.isdecimal()


def _sort_words(tokens: list[str]) -> tuple[list[int], list[int], list[int], list[int]]:
    """Returns the years, months, seasons and days. The 7991 of "BS 7991:2001" is none of them."""
    return (
        [int(token) for token in tokens if _is_year(token) and int(token) <= _LATEST_YEAR],
        [_MONTHS[token] for token in tokens if token in _MONTHS],
        [_SEASONS[token] for token in tokens if token in _SEASONS],
        [int(token) for token in tokens if len(token) <= 2 and token.isdecimal()],
    )


def _parse_words(tokens: list[str]) -> WrittenDate:
    """Reads a date with a month's name. Of a range, only what its start is sure to be."""
    years, months, seasons, days = _sort_words(tokens)
    is_all_read = len(years + months + seasons + days) == len(tokens)
    year, month, season = (next(iter(found), 0) for found in (years, months, seasons))
    if year and not month and len(tokens) == 2 and days and days[0] <= 12:
        return WrittenDate(year, days[0])
    if months[1:] and months[1] < month and not (years[1:] or tokens[0] == str(year)):
        return WrittenDate(year, is_whole=False)  # "Dec-Jan 2020" may start in 2019
    day = days[0] if len(days) == len(months) == 1 and is_all_read else 0
    used = sum(map(bool, (year, month, day, season and not month)))
    return _check(WrittenDate(year, month, day, 0 if month else season, used == len(tokens)))


def _check(date: WrittenDate) -> WrittenDate:
    """Drops a month or day that does not exist."""
    if date.month > 12 or (date.day and not date.month):
        return date._replace(month=0, day=0, is_whole=False)
    if date.day and not is_day(date.year, date.month, date.day):
        return date._replace(day=0, is_whole=False)
    return date


def parse_range(text: str, year: int = 0) -> list[list[int]] | None:
    """Returns the two ends of a range such as "1991/92" or "4-8 Aug. 2020", or None.

    `year` serves a text that has none.
    """
    if len(text) > _LONGEST_DATE:
        return None
    if found := _YEARS.match(text):
        first, last = int(found[1]), int(found[1][: 4 - len(found[2])] + found[2])
        # Two digits may be a month, or a slip for one.
        is_year = len(found[2]) == 4 or int(found[2]) > (12 if last == first + 1 else 31)
        if is_year and not any(map(str.isdecimal, text[found.end() :])):
            return [[first], [last]] if first < last <= _LATEST_YEAR else None
    if found := _NUMERIC_RANGE.fullmatch(text):
        start, end = map(parse_date, found.groups())
    elif ends := _parse_ends(text.rpartition("///")[2], parse_date(text).year or year):
        start, end = ends
    else:
        return None
    parts = [[part for part in date[:3] if part] for date in (start, end)]
    is_sound = start.is_whole and end.is_whole and start.year and len(parts[0]) == len(parts[1])
    return parts if is_sound and parts[0] < parts[1] else None


def _parse_ends(text: str, year: int) -> tuple[WrittenDate, WrittenDate] | None:
    """Reads the ends of a range with a month's name. Each has from the other what it lacks."""
    halves = [_TOKEN.findall(half) for half in _DASH.split(text.lower())]
    months = [token for half in halves for token in half if token in _MONTHS]
    if len(halves) != 2 or not months or not all(halves):
        return None
    start, end = (
        _parse_words(half if _MONTHS.keys() & half else [*half, months[0]]) for half in halves
    )
    if start.year and not end.year and end.month < start.month:  # as in "2000 Dec-Jan"
        end = end._replace(year=start.year + 1)
    start, end = (_check(date._replace(year=date.year or year)) for date in (start, end))
    return start, end


def take_issued(fields: Fields, year_tags: Sequence[str], day_tags: Sequence[str]) -> Date | None:
    """Takes the year from the first of `year_tags` that has one, and the rest from `day_tags`.

    `day_tags` are among `year_tags`. A month counts only if its year agrees. A value that says more
    than the result stays in place.
    """
    written = _values_of(fields, year_tags)
    if len(written) == 1 and _is_year(written[0]) and int(written[0]):
        return {"date-parts": [[int(fields.first(*year_tags))]]}
    year = next((found for value in written if (found := parse_date(value).year)), 0)
    if not year:
        text = fields.first(*year_tags, test=lambda value: not parse_date(value).month)
        return {"raw": text} if text else None
    if (span := parse_range(written[0])) and len(span[0]) == 1:
        if _YEARS.fullmatch(written[0]):
            fields.discard(written[0], *year_tags)
        return {"date-parts": span}
    values = _values_of(fields, day_tags)
    best = _choose_day(values, year)
    for value in dict.fromkeys(written + values):
        date = parse_date(value)
        if date.is_ambiguous and not best.month:
            fields.doubt(
                "issued", value, "may have the day or the month first, so only its year is read"
            )
        elif date.is_whole and date.year in (0, year) and _is_part_of(date, best):
            fields.discard(value, *year_tags, *day_tags)
    # The text of a range stays too, as RIS has no other way to hold its end.
    return _with_end(as_csl(best._replace(year=year)), values, year)


def _values_of(fields: Fields, tags: Sequence[str]) -> list[str]:
    return [value for tag in tags for value in fields.left.get(tag, ())]


def _choose_day(values: Sequence[str], year: int) -> WrittenDate:
    """Returns the first month or season in this year, with a day if any value gives one."""
    fitting = [
        _check(d._replace(year=year)) for d in map(parse_date, values) if d.year in (0, year)
    ]
    best = next((date for date in fitting if date.month or date.season), WrittenDate())
    return next((date for date in fitting if date.day and date.month == best.month), best)


def _with_end(issued: Date, values: Sequence[str], year: int) -> Date:
    """Returns the range that starts at `issued`, if a value gives one."""
    start = issued["date-parts"][0]
    spans = (parse_range(value, year) for value in values if _DASH.search(value.rstrip("/")))
    span = next((each for each in spans if each and each[0][: len(start)] == start), None)
    return {"date-parts": span} if span else issued


def take_day(fields: Fields, tag: str) -> Date | None:
    """Takes the first value that is a date with a year, and no range.

    It stays in place if it says more, as the fourth part of a RIS date may.
    """
    for text in fields.left.get(tag, ()):
        date = parse_date(text)
        if date.year and (date.is_whole or (text.count("/") > 2 and _YEAR_FIRST.fullmatch(text))):
            if date.is_whole:
                fields.discard(text, tag)
            return as_csl(date)
    return None


def _is_part_of(date: WrittenDate, full: WrittenDate) -> bool:
    return all(part in (0, whole) for part, whole in zip(date[1:4], full[1:4], strict=True))


def as_csl(date: WrittenDate) -> Date:
    """Returns a date that has a year as a CSL date."""
    parts = {"date-parts": [[part for part in date[:3] if part]]}
    return {**parts, "season": date.season} if date.season else parts
