"""The rule suspicious-name."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from refman_core.csl.variables import NAMES
from refman_core.formats.source_map import Entry, NameText, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import shorten

_ET_AL = re.compile(r"\bet\.?[\s~]+al\b|\bet\.al\b|^al\.$", re.I)
_SUFFIX = re.compile(
    r"[{\s]*(?:[JS]n?r|junior|senior|fils|père|[IVX]+|\d+\w\w|Ph\.?D|M\.?D)\b", re.I
)
_SMALL_WORD = re.compile(r"[ .~\xa0]a(?:l|nd)\b")
_INITIALS = r"(?:[A-Z]\.[-~ ]?)+"
_COMMA_LIST = re.compile(rf"\w, {_INITIALS}, \w|^{_INITIALS}\s*[^\s,]+, {_INITIALS}\s*\w\w")


def _check(entry: Entry) -> Iterator[RecordProblem]:
    if (texts := entry.source_map.name_texts(entry)) is not None:
        for names in texts:
            if said := _check_name_list(names):
                yield RecordProblem((names.field,), f"{entry.name}'s {names.field} {said}")
        return
    for role in sorted(NAMES & entry.item.keys()):
        people = entry.item[role]
        people = people if isinstance(people, list) else [people]
        # One finding for a list, as one slip mostly marks all its names.
        if _may_be_odd(people):
            for index, person in enumerate(people):
                if said := _check_person(person):
                    yield RecordProblem((role, index), f"{entry.name}'s {role} {said}")
                    break


def _may_be_odd(people: list[Any]) -> bool:
    try:
        text = " ".join(chain.from_iterable(map(dict.values, people)))
    except TypeError:
        return True
    return any(sign in text for sign in ";&,") or bool(_SMALL_WORD.search(f" {text}".lower()))


def _check_name_list(written: NameText) -> str | None:
    value = written.text
    if "al" in value and _ET_AL.search(value):
        return "has et al. as a name; write `and others`"
    if re.search(r"\band\s+and\b|^\s*and\s|\sand\s*$", value):
        return "has an `and` too many; remove it"
    names = value.split(" and ")
    if ";" not in value and "&" not in value and all(_is_usual(name, names) for name in names):
        return None
    members = written.split(value)
    for groups in members:
        if sign := _find_joiner(groups, members):
            text = shorten(", ".join(map(" ".join, groups)), 50)
            advice = "join names with `and`, or put an organisation in braces"
            return f"`{text}` is read as one name, though it has {sign}; {advice}"
    return None


def _is_usual(name: str, names: list[str]) -> bool:
    """Whether a name is clearly a single one. This spares most lists the slow split into words."""
    family, _, given = name.partition(",")
    return "," not in given and not (given and " " in family and ("." in family or len(names) < 3))


def _find_joiner(groups: list[list[str]], members: list[list[list[str]]]) -> str | None:
    """Returns the sign that seems to join several names in one, such as "an &", or None."""
    words = [word for group in groups for word in group]
    if any(word in ("&", "\\&") for word in words):
        return "an &"
    if any(word.endswith(";") and not re.search(r"[&\\]\w*;$", word) for word in words):
        return "a semicolon"
    groups = [group for group in groups if group]
    if len(groups) < 2 or any("=" in word for word in words):  # biblatex's family=…, given=…
        return None
    if len(groups) > 2:
        has_suffix = any(_SUFFIX.match(group[0]) and len(group) == 1 for group in groups[1:])
        return None if len(groups) == 3 and has_suffix else "several commas"
    return "a comma between whole names" if _are_two_names(groups, members) else None


def _are_two_names(groups: list[list[str]], members: list[list[list[str]]]) -> bool:
    first, second = groups
    if len(first) < 2 or len(second) < 2:
        return False
    # "García Márquez, Gabriel José" is one name. These signs say that each side is a whole one.
    has_initials = re.fullmatch(_INITIALS, first[0]) and not re.fullmatch(_INITIALS, second[-1])
    reads_as_prose = members[:-1] == [groups] and len(members[1]) == 1 and len(members[1][0]) > 1
    is_medline = all(
        re.fullmatch("[A-Z]{1,3}", side[-1]) and not side[0].isupper() for side in groups
    )
    return bool(has_initials or reads_as_prose or (is_medline and not _SUFFIX.match(first[-1])))


def _check_person(person: Any) -> str | None:
    parts = person if isinstance(person, dict) else {"literal": person}
    family, given, literal = (str(parts.get(p) or "") for p in ("family", "given", "literal"))
    whole = ", ".join(filter(None, (family, given))) or literal
    if "al" in whole and _ET_AL.search(f"{given} {family} {literal}".strip()):
        return "has et al. as a name; list the names, as the style shortens the list"
    # An organisation may have commas and an & in its name.
    is_person = bool(family and given)
    signs = r";|\s&\s|\sand\s" if is_person else r";|\w\.,? (?:&|and) \w+,? [A-Z]\."
    several_commas = is_person and (family + given).count(",") > (1 if _has_suffix(whole) else 0)
    is_list = _COMMA_LIST.search(whole) and not _has_suffix(whole)
    if re.search(signs, whole) or several_commas or is_list:
        return f"`{shorten(whole, 50)}` looks like part of a list; give each name by itself"
    return None


def _has_suffix(text: str) -> bool:
    return any(_SUFFIX.match(part) for part in text.split(",")[1:])


RULE = Rule(
    name="suspicious-name",
    severity="warning",
    topic="records",
    summary="Several names typed as one, or et al. as a name.",
    reason="""
        Several names are joined by commas, `;` or `&`, or "et al." is typed as a name. They would
        be printed as one person. If the name is an organisation's, put it in braces, or in CSL's
        `literal`.

        `John Smith, Jane Doe` alone passes, because it has the same shape as the one name `García
        Márquez, Gabriel José`.
    """,
    example={
        "library.bib": """
            @article{Watson-1953, author = {Watson, J. D. & Crick, F. H. C.}}
        """,
    },
    check_record=_check,
)
