"""Comparing lists of names. Initials, accents and a list that is cut short contradict nothing."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from refman_core.csl import names
from refman_core.csl.variables import words
from refman_core.duplicates.spellings import join_words
from refman_core.duplicates.venues import are_one_name
from refman_core.search.simplifying import GAP, simplify

_PARTICLES = words("af al d da das de del della den der di do dos du el la le t ten ter van von zu")
_AND_OTHERS = re.compile(r"(?i)(?:and )?others|et\.? ?al\.?|al\.?,? et")
_NOBODY = re.compile(r"(?i)\W*(?:anon|anonymous|unknown|no authors? (?:listed|name available))\W*")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "Ä": "Ae"})
_UMLAUTS |= str.maketrans({"Ö": "Oe", "Ü": "Ue", "Ø": "Oe", "Å": "Aa"})


class Person(NamedTuple):
    """One name, in the forms in which it is compared."""

    family: frozenset[str]  # its spellings, without particles or spaces
    given: tuple[str, ...]  # an initial or a shortened name ends in a full stop
    suffix: str
    surname: str  # as written, which is all there is to an organisation
    written_given: str


class People(NamedTuple):
    """A list of names, without placeholders such as "et al." and "Anonymous"."""

    listed: tuple[Person, ...]
    has_more: bool  # the list ends in "et al."


def parse_people(written: Sequence[names.Name]) -> People:
    """Converts a list of CSL names to the form in which it is compared."""
    people = [
        _parse_person(names.surname(n), names.given(n), str(n.get("suffix", ""))) for n in written
    ]
    listed = tuple(person for person in people if not _AND_OTHERS.fullmatch(_full_name_of(person)))
    named = tuple(person for person in listed if not _NOBODY.fullmatch(_full_name_of(person)))
    return People(named, len(listed) < len(people))


def people_agree(first: People, second: People) -> bool:
    """Whether the shorter list can be the start of the longer.

    Where three other names agree, one that follows the first may be misspelt by a letter.
    """
    pairs = list(zip(first.listed, second.listed, strict=False))
    odd = [pair for pair in pairs if not _is_same_person(*pair)]
    return not odd or (
        len(odd) == 1 and len(pairs) > 3 and odd[0] is not pairs[0] and _is_misspelt(*odd[0])
    )


def _is_misspelt(first: Person, second: Person) -> bool:
    from rapidfuzz.distance.OSA import distance

    is_near = any(
        min(len(one), len(other)) >= 6 and distance(one, other) == 1
        for one in first.family
        for other in second.family
    )
    is_person = bool(first.given or second.given)  # and not Working Group II
    return is_near and is_person and _is_spelling(first, second._replace(family=first.family))


def is_cut_short(first: People, second: People) -> bool:
    """Whether one list has fewer names, and does not say that there are more."""
    short, long = sorted((first, second), key=lambda people: len(people.listed))
    return len(short.listed) < len(long.listed) and not short.has_more


def share_first_author(first: People, second: People) -> bool:
    """Whether the first family name of either list is in the other, in any part of a name."""
    return any(
        any(one.listed[0].family & {*each.family, "".join(each.given)} for each in other.listed)
        or _is_same_person(one.listed[0], other.listed[0])
        for one, other in ((first, second), (second, first))
    )


@lru_cache(maxsize=65536)
def _parse_person(surname: str, given: str, suffix: str) -> Person:
    if given and (found := re.fullmatch(r"(.+?),? ([JS]r|I{2,3})\.?", surname)):
        surname, suffix = found[1], suffix or found[2]
    family = frozenset(_fold_family(form) for form in (surname, surname.translate(_UMLAUTS)))
    return Person(family, _parse_given(given), "".join(_fold_words(suffix)), surname, given)


def _full_name_of(person: Person) -> str:
    return f"{person.written_given} {person.surname}".strip()


def _fold_words(text: str) -> list[str]:
    return simplify(text).replace(GAP, " ").lower().split()


def _fold_family(surname: str) -> str:
    pieces = _fold_words(surname)
    while pieces[1:] and pieces[0] in _PARTICLES:
        del pieces[0]
    return join_words(pieces)


def _parse_given(text: str) -> tuple[str, ...]:
    found: list[str] = []
    for word, stop in re.findall(r"([^\s.‐-]+)(\.?)", text):
        letters = "".join(_fold_words(word))
        if word.isupper() and len(letters) <= 3:  # MEDLINE's "JK"
            found += [f"{letter}." for letter in letters]
        elif letters and not (word.islower() and letters in _PARTICLES and "-" not in text):
            is_initial = len(letters) == 1 and letters.isascii()
            found.append(letters + (stop or ("." if is_initial else "")))
    return tuple(found)


def _is_same_person(first: Person, second: Person) -> bool:
    if first == second:
        return True
    if first.suffix and second.suffix and first.suffix != second.suffix:
        return False
    if _is_spelling(first, second):
        return True
    if not (first.given or second.given):
        return are_one_name(first.surname, second.surname)
    # One database took the given name for the family name, or did not split the name.
    return any(
        _is_spelling(reading, other)
        for one, other in ((first, second), (second, first))
        for reading in _list_other_readings(one)
    )


def _is_spelling(first: Person, second: Person) -> bool:
    if first.family.isdisjoint(second.family):
        return False
    if "".join(first.given) == "".join(second.given):
        return True
    return all(map(_is_same_given, first.given, second.given))


def _is_same_given(first: str, second: str) -> bool:
    return first == second or any(
        short.endswith(".") and long.startswith(short[:-1])
        for short, long in ((first, second), (second, first))
    )


def _list_other_readings(person: Person) -> list[Person]:
    """Returns the name split at each space, in either order, for "Rodriguez de, Cordoba S."."""
    orders = (
        f"{person.written_given} {person.surname}",
        f"{person.surname} {person.written_given}",
    )
    lists = [order.split()[:8] for order in orders]
    cuts = [(" ".join(w[:at]), " ".join(w[at:])) for w in lists for at in range(1, len(w))]
    readings = [_parse_person(a, b, person.suffix) for cut in cuts for a, b in (cut, cut[::-1])]
    return [reading for reading in readings if len(min(reading.family)) > 1]
