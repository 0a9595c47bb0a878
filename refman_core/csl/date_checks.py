"""Finding impossible dates.

A fault is returned as the rest of a sentence that starts with the field's name, such as "ends
before it starts; swap the two".
"""

import re
from collections.abc import Sequence
from typing import Any

from refman_core.csl import dates
from refman_core.system.problems import shorten

LAST_YEAR = 2099
# One end of a biblatex date, where X stands for an unknown digit.
_END = re.compile(
    r"(-?[0-9]{2}[0-9X]{2})(?:-([0-9]{2}|XX)(?:-([0-9]{2}|XX)(?:T[0-9:]+(?:Z|[-+][0-9:]+)?)?)?)?[?~%]?"
)
YEAR = re.compile(r"(?<![0-9])[0-9]{4}(?![0-9])|[0-9].{0,3}\b(?:B\.?\s?C|A\.?\s?D|C\.?E)", re.I)
_NO_YEAR_YET = re.compile(
    r"\W*(?:[nos]\W*[adj]|no date|undated|unknown|in press|in print|forthcoming|to appear|submitted"
    r"|accepted|in prep\w*|in review|under review|unpublished|ongoing|im druck|im erscheinen"
    r"|à paraître|sous presse|en prensa|no prelo)\W*",
    re.I,
)


def date_fault(value: Any) -> str | None:
    """Returns what is wrong with a CSL date, or None if nothing is."""
    match value:
        case {"date-parts": [[*parts]]} if set(map(type, parts)) == {int}:  # nearly all dates
            return _find_day_fault(parts)
        case str():
            return text_fault(value.strip())
    date = dates.repair(value) or {}
    if "date-parts" in date:
        return _find_range_fault(date["date-parts"])
    if "raw" in date and "literal" not in date:
        return text_fault(date["raw"].strip())
    return None


def text_fault(text: str) -> str | None:
    """Returns what is wrong with a date in free text, or None if nothing is."""
    if (parts := dates.from_text(text).get("date-parts")) and len(text) > 4:
        if month := _find_csl_season(parts):
            return f"has the month {month}; the order is year, month, day"
        return _find_range_fault(parts)
    if re.fullmatch("-?[0-9]{3,9}", text) and not re.fullmatch("(?:19|20)[0-9]", text):
        return _find_day_fault([int(text)])
    if years := re.fullmatch("([0-9]{4}) ?[-–]+ ?([0-9]{4})", text):
        return _find_range_fault([[int(years[1])], [int(years[2])]])
    if not text or YEAR.search(text) or _NO_YEAR_YET.fullmatch(text):
        return None
    return f"is {shorten(text, 40)}; write a year of four digits"


def _find_csl_season(ends: Sequence[Sequence[int]]) -> int | None:
    """Returns a month from 13 to 16, which is a season in date-parts but not in text."""
    return next((end[1] for end in ends if end[1:] and 13 <= end[1] <= 16), None)


def _find_range_fault(ends: Sequence[Sequence[int]]) -> str | None:
    ends = [end for end in ends if end[0]]  # a year 0 leaves a range open
    if fault := next(filter(None, map(_find_day_fault, ends)), None):
        return fault
    size = min(map(len, ends), default=0)
    is_reversed = len(ends) == 2 and list(ends[0][:size]) > list(ends[1][:size])
    has_season = any(end[1:] and end[1] in dates.SEASON_OF_MONTH for end in ends)
    return "ends before it starts; swap the two" if is_reversed and not has_season else None


def _find_day_fault(parts: Sequence[int]) -> str | None:
    year, month, day = (*parts, 0, 0)[:3]
    if year > LAST_YEAR:
        return f"lies far ahead, in {year}; correct it"
    if not 0 <= month <= 12 and (day or month not in dates.SEASON_OF_MONTH):
        return f"has the month {month}; the order is year, month, day"
    if day and not dates.is_day(year, month, day):
        return f"has the day {day}, which that month does not have; correct it"
    return None


def has_impossible_day(parts: Sequence[int], is_from_text: bool) -> bool:
    """Whether one end of a CSL date has a month or a day that does not exist."""
    if is_from_text and _find_csl_season([parts]):
        return True
    return bool(_find_day_fault([min(parts[0], LAST_YEAR), *parts[1:]]))


def edtf_fault(text: str) -> str | None:
    """Returns what is wrong with a date in biblatex's notation, or None if nothing is."""
    written = [end for end in text.split("/", 1) if end not in ("", "..")]
    ends = [found for end in written if (found := _END.fullmatch(end))]
    if len(ends) < len(written):
        return f"{shorten(text, 40)} is no date to biblatex; write it like 1904-05-31 or 1904/1905"
    numbers = [[int(p) for p in end.groups() if p and "X" not in p] for end in ends]
    if month := _find_csl_season(numbers):
        return f"has the month {month}; biblatex numbers the seasons 21 to 24"
    known = (parts for parts, end in zip(numbers, ends, strict=True) if "X" not in end[0])
    return _find_range_fault(dates.without_year_zero(known))
