"""Names, dates and page ranges as the values of BibTeX fields."""

import re
from collections.abc import Sequence

from refman_core.csl import dates, names, richtext
from refman_core.formats.bibtex.escaping import Style

SEASON_NAMES = {21: "Spring", 22: "Summer", 23: "Autumn", 24: "Winter"}
_USUAL_NAME = re.compile(r"(?!And,)[A-Z][a-z]+,(?: (?!And\b)[A-Z](?:[a-z]+|\.))+")
_LAST_YEAR = 9999
# biblatex's forms that CSL has no numbers for: a decade, a century, and a range with no known end.
_DAY = "[0-9]{4}(?:-[0-9]{2}){0,2}"
_VAGUE_DATE = re.compile(rf"[0-9]{{2}}[0-9X]X|{_DAY}/\.\.|(?:\.\.)?/{_DAY}")


def name_list(people: Sequence[names.Name], style: Style) -> str:
    """Returns CSL names as TeX, joined by `and`."""
    return " and ".join(filter(None, (_write_name(name, style) for name in people)))


def _write_name(name: names.Name, style: Style) -> str:
    surname, given = names.surname(name), names.given(name)
    if len(name) == 2 and _USUAL_NAME.fullmatch(usual := f"{surname}, {given}"):
        return usual  # most names, at a tenth of the cost
    plain = style.text(surname)
    if not plain or plain == "others":
        return plain
    if name.get("literal") or (not given and " " in plain):
        return style.group(surname)
    family = _write_part(surname, style, is_family=True)
    # What looks like a particle is then part of the family name. To Pandoc, \relax looks like one.
    has_no_particle = name.get("non-dropping-particle") == "" and not name.get("dropping-particle")
    if has_no_particle or re.match(r"\{\\relax.[^}]*\}\S* ", family):
        family = style.group(surname)
    given, suffix = (_write_part(part, style) for part in (given, name.get("suffix", "")))
    return ", ".join(filter(None, (family, suffix, given or "{}") if suffix else (family, given)))


def _write_part(part: str, style: Style, is_family: bool = False) -> str:
    """Returns part of a name as TeX, in braces if BibTeX would split it, as at `and` or a comma."""
    if re.search(r"(?i)(?:^|\s)and(?:$|\s)|[,=]|[-–—]{2}", richtext.without_tags(part)):
        return style.group(part)
    return style.name(part, is_family)


def literal_list(text: str) -> str:
    """Returns text with semicolons as a biblatex list, undoing how Pandoc joins such a list."""
    parts = text.split("; ") if "{" not in text else [text]
    return " and ".join(
        f"{{{part}}}" if re.search(r"(?i)\band\b", part) else part for part in parts
    )


def page_range(text: str) -> str:
    """Returns pages, given as TeX, with `--` in each range.

    Hyphens stay where there are several, as in 3-1-3-9.
    """

    def add_dash(pages: str) -> str:
        is_range = len(re.findall(r"-[-{}]*", pages)) == 1
        return re.sub(r"(?<=\w) ?-[-{}]* ?(?=\w)", "--", pages) if is_range else pages

    return ",".join(map(add_dash, text.split(",")))


def iso_date(date: dates.Date) -> str | None:
    """Returns a CSL date in biblatex's ISO form, or None for a date that has no such form."""
    ends = [_write_end(end, date) for end in date.get("date-parts", ())[:2]]
    if not ends:
        text = date.get("literal") or date.get("raw", "")
        return text if _VAGUE_DATE.fullmatch(text) else None
    if any(abs(end[0]) > _LAST_YEAR for end in date["date-parts"]) or not any(ends):
        return None
    return "/".join(ends)


def _write_end(end: Sequence[int], date: dates.Date) -> str:
    """Returns one end of a date. CSL has no year 0, and uses it for the open end of a range."""
    year, *rest = dates.possible_parts(end)
    if not year:
        return ""
    if not rest and (season := dates.season_of(date)):
        rest = [season]
    year += year < 0  # biblatex's year 0 is 1 BC
    text = f"{year:0{4 + (year < 0)}d}" + "".join(f"-{part:02d}" for part in rest)
    return text + ("~" if dates.is_circa(date) else "")


def parse_season(text: str) -> dates.Date | None:
    """Returns the date of a text such as "Spring 1986", or None for any other text."""
    found = re.fullmatch(r"([^\W\d]+),? ([0-9]{4})", text.strip())
    if found and dates.season_of({"season": found[1]}):
        return {"date-parts": [[int(found[2])]], "season": found[1]}
    return None


def season_name(date: dates.Date) -> str | None:
    """Returns the date's season as a word, or None if it has a month or no season."""
    parts = dates.possible_parts(next(iter(date.get("date-parts", ())), [0]))
    if parts[1:]:
        return SEASON_NAMES.get(parts[1])
    season = str(date.get("season") or "")
    return (
        season if season.isalpha() else SEASON_NAMES.get(dates.season_of(date) or 0, season or None)
    )


def year_text(year: int) -> str:
    """Returns a year for the field `year`, which a classic style prints as it is."""
    return f"{-year} BC" if year < 0 else str(year)


def says_more(date: dates.Date, has_ranges: bool) -> bool:
    """Whether the date has something beside a day that the written fields do not hold.

    `has_ranges` is true of biblatex's ISO form, and false of `year` and `month`.
    """
    ends = date.get("date-parts", ())
    if not ends:
        return False
    has_month = any(len(end) > 1 for end in ends)
    return bool(
        any(len(dates.possible_parts(end)) < len([*filter(None, end[1:])]) + 1 for end in ends)
        or (date.get("season") and (has_month or (has_ranges and not dates.season_of(date))))
        or (not has_ranges and (any(end != ends[0] for end in ends) or dates.is_circa(date)))
        or date.get("literal", str(ends[0][0])) != str(ends[0][0])
    )


def month_macro(date: dates.Date) -> str | None:
    """Returns the macro for the date's month, such as `jan`, or None if it has no month."""
    parts: list[int] = next(iter(date.get("date-parts", ())), [])
    return dates.MONTHS[parts[1] - 1] if len(parts) > 1 and 1 <= parts[1] <= 12 else None
