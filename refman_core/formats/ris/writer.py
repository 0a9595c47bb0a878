"""Writing CSL items as RIS."""

import re
from collections.abc import Iterable, Iterator, Sequence

from refman_core.csl import dates, names, richtext
from refman_core.csl.items import custom_strings, split_list
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import NAMES
from refman_core.formats.losses import Losses
from refman_core.formats.ris.vocabulary import CODE_OF, COUNTED_TYPES, tags_to_write
from refman_core.formats.row import Options
from refman_core.system.problems import Problem

_WRITTEN = {"issued", "accessed", "page", "keyword", "URL"}
_WRITTEN |= {"DOI", "ISBN", "ISSN", "PMID", "PMCID", "additional_urls"}


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    losses = Losses(options)
    for work in works:
        is_sized = work["type"] in COUNTED_TYPES and "page" not in work
        kept = work["custom"].get("ris")
        more = list(kept) if isinstance(kept, dict) else []
        if is_sized:
            more.append("number-of-pages")
        losses.add(work, {*_WRITTEN, *tags_to_write(work["type"]), *more}, date_parts=3)
    return "\n".join(record_text(_make_lines(work)) for work in works), losses.notes()


def record_text(lines: Iterable[tuple[str, str]]) -> str:
    """Returns the text of a record with these tags and values. Empty values are left out."""
    # One line for each value, so that no text can pass for a tag.
    values = (
        (tag, re.sub(r"(?:[^\S\u00a0]|[\x00-\x1f])+", " ", text).strip()) for tag, text in lines
    )
    return "".join(f"{tag}  - {value}\n" for tag, value in values if value) + "ER  - \n"


def _make_lines(item: RichItem) -> Iterator[tuple[str, str]]:
    kept = item["custom"].get("ris")
    kept = kept if isinstance(kept, dict) else {}
    yield "TY", CODE_OF.get(item["type"], "GEN")
    yield "ID", item.get("id", "")
    for variable, tag in tags_to_write(item["type"]).items():
        if variable in NAMES:
            yield from ((tag, _write_name(name)) for name in item.get(variable, ()))
        elif variable in item:
            yield tag, richtext.without_tags(str(item[variable]))
    issued = item.get("issued", {})
    words = issued.get("literal") or issued.get("raw", "")
    yield "PY", _write_year(issued["date-parts"][0][0]) if "date-parts" in issued else words
    yield "DA", _write_date(issued) if len(issued.get("date-parts", [[]])[0]) > 1 else ""
    yield "Y2", _write_date(item.get("accessed", {}))
    count = item.get("number-of-pages", "") if item["type"] in COUNTED_TYPES else ""
    pages = str(item.get("page") or count)
    ends = re.fullmatch(r"([^-–,]+)[-–]+([^-–,]+)", pages)
    yield from zip(("SP", "EP"), ends.groups() if ends else [pages], strict=False)
    yield from (("SN", item.get(variable, "")) for variable in ("ISBN", "ISSN"))
    yield "DO", item.get("DOI", "")
    yield "AN", f"PMID:{item['PMID']}" if item.get("PMID") else ""
    yield "C2", item.get("PMCID", "")
    yield from (
        ("UR", url) for url in (item.get("URL", ""), *custom_strings(item, "additional_urls"))
    )
    yield from (("KW", keyword) for keyword in split_list(item.get("keyword", "")))
    for tag, values in kept.items():
        if re.fullmatch("(?!TY|ER)[A-Z][A-Z0-9]", tag) and isinstance(values, list):
            yield from ((tag, str(value)) for value in values)


def _write_name(name: names.Name) -> str:
    surname, given = names.surname(name), names.given(name)
    if surname == "others":
        return surname
    if name.get("literal") or (not given and " " in surname) or "," in surname:
        return " ".join(filter(None, (given, surname))).replace(",", ",,") + ","
    return ", ".join(filter(None, (surname, given, name.get("suffix"))))


def _write_date(date: dates.Date) -> str:
    if "date-parts" not in date:
        return str(date.get("literal") or date.get("raw", ""))
    year, *rest = date["date-parts"][0]
    if year < 0:
        return _write_year(year)
    rest = rest if rest and rest[0] <= 12 else []  # a season, which the note on losses names
    return "/".join([_write_year(year), *(f"{part:02d}" for part in rest), "", "", ""][:4])


def _write_year(year: int) -> str:
    return f"{-year} BC" if year < 0 else f"{year:04d}"
