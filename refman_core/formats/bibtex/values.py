"""Names, dates and page ranges as the values of BibTeX fields."""

import re
from collections.abc import Sequence

from refman_core.csl import dates, names
from refman_core.formats.bibtex.escaping import Style


def name_list(people: Sequence[names.Name], style: Style) -> str:
    """Returns CSL names as TeX, joined by `and`."""
    return " and ".join(filter(None, (_write_name(name, style) for name in people)))


def _write_name(name: names.Name, style: Style) -> str:
    surname, given = style.text(names.surname(name)), style.text(names.given(name))
    if not surname or surname == "others":
        return surname
    if name.get("literal") or (not given and " " in surname):
        return f"{{{surname}}}"
    if name.get("non-dropping-particle") == "" and not name.get("dropping-particle"):
        surname = f"{{{surname}}}"  # what looks like a particle is part of the family name
    suffix = style.text(name.get("suffix", ""))
    parts = (surname, suffix, given or "{}") if suffix else (surname, given)
    return ", ".join(whole(part) for part in parts if part)


def whole(text: str) -> str:
    """Returns part of a name, in braces if BibTeX would split it at `and`, a comma or =."""
    return f"{{{text}}}" if re.search(r"(?i)(?:^|[\s~])and(?:$|[\s~])|[,=]", text) else text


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
    """Returns a CSL date in biblatex's ISO form, or None if the date is only words."""
    ends: list[str] = []
    for year, *rest in date.get("date-parts", ())[:2]:
        if rest and not 1 <= rest[0] <= 12:
            rest = [rest[0] + 8] if 13 <= rest[0] <= 16 else rest[:1] if 21 <= rest[0] <= 24 else []
        elif not rest and str(date.get("season")) in ("1", "2", "3", "4"):
            rest = [20 + int(date["season"])]
        rest = rest if rest[1:] and 1 <= rest[1] <= 31 else rest[:1]
        text = f"{year:0{4 + (year < 0)}d}" + "".join(f"-{part:02d}" for part in rest)
        ends.append("" if ends and not year else text + "~" * bool(date.get("circa")))
    return "/".join(ends) or None


def month_macro(date: dates.Date) -> str | None:
    """Returns the macro for the date's month, such as `jan`, or None if it has no month."""
    parts: list[int] = next(iter(date.get("date-parts", ())), [])
    return dates.MONTHS[parts[1] - 1] if len(parts) > 1 and 1 <= parts[1] <= 12 else None
