"""Names as databases write them: "Liu, Rui", "Liu R.", "R. Liu", or an organisation."""

import re

from refman_core.csl import names
from refman_core.csl.names import TWO_ORDERS, UNSPLIT, Name, is_initials
from refman_core.formats.tagged.fields import Fields, Test
from refman_core.formats.tagged.text import clean

# What catalogues and databases put after a name: an address, years of life, a role.
_REMARK = re.compile(
    r" ?\([^()\s]+@[^()\s]+\)$|,? \(?[0-9]{4}-(?:[0-9]{4})?\)?\.?$| ?[(\[]Eds?\.?[)\]]$"
    r"| eds?\.?$|(?<=\w\w), (?:Ph\.?D|MPH|MSc|DrPH)\.?$"
)
_USUAL_NAME = re.compile(
    r"([A-ZÀ-Þ][^\W\d]{0,40}(?:[-'’][^\W\d]{1,40})?), "
    r"((?:(?![JS]n?r\b|Inc\b|Ltd\b)[A-Z](?:\.|[a-zß-ÿā-ž]{1,40})[ -]?){1,6}(?<![ -])(?: [A-Z])*)"
)
_ENDS_IN_INITIALS = re.compile(r"[^,]{0,60}[a-zß-ž] [A-Z]{1,3}")


def take_people(
    fields: Fields, variable: str, *tags: str, test: Test | None = None, has_initials: bool = False
) -> list[Name]:
    """Takes the values of these tags as names, for `variable`.

    With `has_initials`, capitals after a comma are known to be initials. A name that leaves a doubt
    or loses a remark is also kept as it is written.
    """
    values = fields.all(*tags, test=test)
    usual = list(map(read_usual_name, values))
    if all(usual):
        return usual
    listed = [part for value in values for part in _split_list(value)]
    people = []
    for written in listed:
        if name := read_usual_name(written):
            people.append(name)
            continue
        text = _without_remark(written)
        name, doubt = names.read_name(text, has_initials)
        if doubt == TWO_ORDERS and (has_initials or not _has_given_names_first(listed)):
            name, doubt = {"literal": text}, UNSPLIT
        people.append(dict(name))
        if doubt and not any(known.variable == variable for known in fields.doubts):
            fields.doubt(variable, text, doubt)
        if text != written or doubt == TWO_ORDERS:
            fields.keep(f"{tags[0]} as written", written)
    return people


def read_usual_name(text: str) -> Name:
    """Reads "Family, Given" ten times as fast as `read_name`. Returns {} for any other."""
    found = _USUAL_NAME.fullmatch(text)
    return {"family": found[1], "given": found[2]} if found else {}


def _without_remark(written: str) -> str:
    if written.count(",") == 2 and written.endswith((", Ed", ", Ed.")):  # in ERIC
        return written.rpartition(",")[0]
    may_have_one = (
        written.endswith((")", "]", "-", ".", "ed", "eds", "D", "H", "Sc"))
        or written[-1].isdecimal()
    )
    return (may_have_one and len(written) <= names.LONGEST and _REMARK.sub("", written)) or written


def _has_given_names_first(listed: list[str]) -> bool:
    """Whether that is the habit of this list. Among "Family, Given", it is as often a slip."""
    return all("," not in text and not is_initials(text.split()[-1]) for text in listed[:20])


def _split_list(value: str) -> list[str]:
    """Splits "Roe, R.; Doe, D." or "Roe R, Doe D". Any other text is one name."""
    if ";" in value:
        parts = [part for written in clean(value).split(";") if (part := written.strip())]
        return (
            parts if parts and all("given" in names.read_name(p).name for p in parts) else [value]
        )
    parts = value.rstrip(", ").split(", ")
    is_list = len(parts) > 1 and all(_ENDS_IN_INITIALS.fullmatch(part) for part in parts)
    return parts if is_list and not names.SUFFIX.fullmatch(parts[0].split()[-1]) else [value]
