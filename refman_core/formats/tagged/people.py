"""Names as databases write them: "Liu, Rui", "Liu R.", "R. Liu", or an organisation."""

import re
from functools import lru_cache
from typing import NamedTuple

from refman_core.csl import names
from refman_core.csl.names import Name, is_initials
from refman_core.formats.tagged.fields import Fields, Test
from refman_core.formats.tagged.text import clean

_SUFFIX = re.compile(r"[JjS]n?r\.?|JR\.?|II|III|IV|2nd|3rd|[4-9]th")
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
_LONGEST_NAME = 500
_TWO_ORDERS = "has no comma, so its last word was taken for the family name"
_UNSPLIT = "cannot be split into family and given name with certainty, so it is kept whole"


class _Read(NamedTuple):
    name: Name
    doubt: str = ""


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
        name, doubt = read_name(text, has_initials)
        if doubt == _TWO_ORDERS and (has_initials or not _has_given_names_first(listed)):
            name, doubt = {"literal": text}, _UNSPLIT
        people.append(dict(name))
        if doubt and not any(known.variable == variable for known in fields.doubts):
            fields.doubt(variable, text, doubt)
        if text != written or doubt == _TWO_ORDERS:
            fields.keep(f"{tags[0]} as written", written)
    return people


def read_usual_name(text: str) -> Name:
    """Reads "Family, Given" at a tenth of the cost of `read_name`. Returns {} for any other."""
    found = _USUAL_NAME.fullmatch(text)
    return {"family": found[1], "given": found[2]} if found else {}


def _without_remark(written: str) -> str:
    if written.count(",") == 2 and written.endswith((", Ed", ", Ed.")):  # in ERIC
        return written.rpartition(",")[0]
    may_have_one = (
        written.endswith((")", "]", "-", ".", "ed", "eds", "D", "H", "Sc"))
        or written[-1].isdecimal()
    )
    return (may_have_one and len(written) <= _LONGEST_NAME and _REMARK.sub("", written)) or written


def _has_given_names_first(listed: list[str]) -> bool:
    """Whether that is the habit of this list. Among "Family, Given", it is as often a slip."""
    return all("," not in text and not is_initials(text.split()[-1]) for text in listed[:20])


def _split_list(value: str) -> list[str]:
    """Splits "Roe, R.; Doe, D." or "Roe R, Doe D". Any other text is one name."""
    if ";" in value:
        parts = [part for written in clean(value).split(";") if (part := written.strip())]
        return parts if parts and all("given" in read_name(p).name for p in parts) else [value]
    parts = value.rstrip(", ").split(", ")
    is_list = len(parts) > 1 and all(_ENDS_IN_INITIALS.fullmatch(part) for part in parts)
    return parts if is_list and not _SUFFIX.fullmatch(parts[0].split()[-1]) else [value]


@lru_cache(4096)
def read_name(written: str, has_initials: bool = False) -> _Read:
    """Returns the name, which callers must not change, and any doubt about it."""
    text = " ".join(clean(written).split()) or written
    if text.lower().rstrip(".") in ("others", "et al"):
        return _Read({"literal": "others"})
    if len(text) > _LONGEST_NAME:
        return _Read({"literal": text}, _UNSPLIT)
    # EndNote keeps an organisation whole with a comma at its end, and doubles those inside it.
    if ",," in text or (text.endswith(",") and text.count(",") == 1):
        return _Read({"literal": text.removesuffix(",").replace(",,", ",") or text})
    groups = [group for part in text.split(",") if (group := part.split())]
    if not groups or names.name_an_organisation(groups):
        return _Read({"literal": text.rstrip(", ") or text})
    if len(groups) == 1:
        return _read_without_comma(groups[0])
    suffix = _take_suffix(groups)
    if len(groups) > 2:
        return _Read({"literal": text}, _UNSPLIT)
    family, given = groups
    if len(given) == 1 and _are_run_together(given[0], has_initials or not family[-1].isupper()):
        given = _spell_initials(given)
    return _Read(names.from_words([family, suffix, given]))


def _take_suffix(groups: list[list[str]]) -> list[str]:
    """Removes "Jr." from wherever it stands among the groups of words, and returns it."""
    for group in reversed(groups):
        is_alone = len(group) == 1
        if _SUFFIX.fullmatch(group[-1]) and (len(groups) > 2 if is_alone else True):
            if is_alone:
                groups.remove(group)
                return group
            return [group.pop()]
    return []


def _read_without_comma(parts: list[str]) -> _Read:
    if len(parts) == 1:
        return _Read({"family": parts[0]})
    if names.is_east_asian(parts[0]):
        is_split = len(parts) == 2
        return _Read(
            {"family": parts[0], "given": parts[1]} if is_split else {"literal": " ".join(parts)}
        )
    whole = " ".join(parts)
    suffix = [parts.pop()] if len(parts) > 2 and _SUFFIX.fullmatch(parts[-1]) else []
    has_lower_case = not whole.isupper()
    marks = [is_initials(part) or _are_run_together(part, has_lower_case) for part in parts]
    if marks[-1] and not marks[0] and marks == sorted(marks):
        cut = marks.index(True)
        return _Read(names.from_words([parts[:cut], suffix, _spell_initials(parts[cut:])]))
    is_dotted = any(map(is_initials, parts[:-1]))
    capitals = sum(not part[0].islower() for part in parts)
    if marks[-1] or re.search(r"[\d()]", whole) or (not is_dotted and (capitals > 3 or any(marks))):
        return _Read({"literal": whole}, _UNSPLIT)
    name = names.from_words([parts]) | ({"suffix": suffix[0]} if suffix else {})
    return _Read(name, "" if is_dotted else _TWO_ORDERS)


def _are_run_together(word: str, may_have_vowels: bool) -> bool:
    """Whether the word is initials such as "RV". In "LI, WEI", the capitals may be a name."""
    if not (word.isupper() and len(letters := word.replace("-", "")) <= 4 and letters.isalpha()):
        return False
    return (may_have_vowels and len(letters) < 4) or not re.search("[AEIOUY]", word[1:])


def _spell_initials(parts: list[str]) -> list[str]:
    """Writes "RV" as "R. V.", of which a style would otherwise print one initial only."""
    return [
        part if "." in part else re.sub(r"(\w)", r"\1. ", part).replace(" -", "-").strip()
        for part in parts
    ]
