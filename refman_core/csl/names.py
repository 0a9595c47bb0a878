"""CSL names: splitting a written name into its parts, and spelling one out."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from refman_core.csl.richtext import from_html
from refman_core.csl.variables import NAME_PARTS, Item, words
from refman_core.system.patterns import lazy_pattern

Name = dict[str, Any]

_ORGANISATION_WORDS = words("""
    academy administration agency alliance assembly association authority board bureau center
    centers centre centres clinic collaboration collaborative collaborators college commission
    committee company conference congress consortium corp corporation council department directorate
    division federation force foundation gmbh government group hospital inc initiative institut
    institute institutes institution instituto international investigators laboratories laboratory
    library llc ltd ministerio ministry museum national nations network office organisation
    organization panel parliament partnership program programme project research service services
    society statistics study survey team union universidad universidade università universität
    université university world
""")
_JOINING_WORDS = words("& and for of on the und für")
_EAST_ASIAN = lazy_pattern(
    "[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003134f]"
)
SUFFIX = lazy_pattern(r"[JjS]n?r\.?|JR\.?|II|III|IV|2nd|3rd|[4-9]th")
LONGEST = 500
TWO_ORDERS = "has no comma, so its last word was taken for the family name"
UNSPLIT = "cannot be split into family and given name with certainty, so it is kept whole"


class Split(NamedTuple):
    """A name that was read from plain text. It is cached, so callers must not change it."""

    name: Name
    doubt: str = ""  # TWO_ORDERS or UNSPLIT


def from_words(
    groups: Sequence[Sequence[str]],
    is_capitalized: Callable[[str], bool] = lambda word: not word[0].islower(),
) -> Name:
    """Builds a CSL name as BibTeX reads "Given von Family" or "von Family, Jr, Given".

    `groups` has a list of words for each part between commas. Words before the family name for
    which `is_capitalized` is false are particles.
    """
    surname, *rest = groups
    if rest:
        suffix, given = (rest[0], rest[1]) if len(rest) > 1 else ((), rest[0])
    else:
        lower = (i for i, word in enumerate(surname) if not is_capitalized(word))
        cut = next(lower, len(surname) - 1)
        given, surname, suffix = surname[:cut], surname[cut:], ()
    cut = next((i for i, word in enumerate(surname) if is_capitalized(word)), len(surname) - 1)
    parts = {
        "family": surname[cut:],
        "given": given,
        "dropping-particle": surname[:cut],
        "suffix": suffix,
    }
    return {part: " ".join(some) for part, some in parts.items() if some}


def repair(value: object) -> list[Name]:
    """Returns a valid list of CSL names from a name object, a string, or a list of them."""
    names = []
    for name in value if isinstance(value, list) else [value]:
        if isinstance(name, dict):
            name = {
                part: normalize("NFC", str(text)) if part in NAME_PARTS else text
                for part, text in name.items()
                if text is not None and text != []
            }
            if "name" in name and name.keys().isdisjoint(NAME_PARTS):  # Crossref's organisations
                name["literal"] = str(name.pop("name"))
        elif isinstance(name, str):
            name = _read_string(name, is_alone=not isinstance(value, list))
        elif name is not None:
            name = {"literal": str(name)}
        if name:
            names.append(name)
    return names


def _read_string(text: str, is_alone: bool) -> Name:
    """Pandoc prints a string in a list whole, and refuses one that stands alone."""
    name, doubt = read_name(text) if text.strip(", \t\n") else Split({})
    if name.get("literal") == "others":  # lint names an "et al." that a user has typed
        return {"literal": text.strip()}
    return from_text(text) if doubt == UNSPLIT and is_alone else dict(name)


def from_text(text: str) -> Name:
    """Splits what is known to be a person's name, as BibTeX does. Else see `read_name`."""
    return from_words([group.split() for group in normalize("NFC", text).split(",", 2)])


@lru_cache(4096)
def read_name(written: str, has_initials: bool = False) -> Split:
    """Splits "Liu, Rui", "Liu R.", "R. Liu" or "Rui Liu", and keeps an organisation whole."""
    text = from_html(written) if "&" in written or "<" in written else written
    text = " ".join(normalize("NFC", text).split()) or written
    if text.lower().rstrip(".") in ("others", "et al"):
        return Split({"literal": "others"})
    if len(text) > LONGEST:
        return Split({"literal": text}, UNSPLIT)
    # EndNote keeps an organisation whole with a comma at its end, and doubles those inside it.
    if ",," in text or (text.endswith(",") and text.count(",") == 1):
        return Split({"literal": text.removesuffix(",").replace(",,", ",") or text})
    groups = [group for part in text.split(",") if (group := part.split())]
    if not groups or _name_an_organisation(groups):
        return Split({"literal": text.rstrip(", ") or text})
    if len(groups) == 1:
        return _read_without_comma(groups[0])
    suffix = _take_suffix(groups)
    if len(groups) > 2:
        return Split({"literal": text}, UNSPLIT)
    family, given = groups
    if len(given) == 1 and _are_run_together(given[0], has_initials or not family[-1].isupper()):
        given = _spell_initials(given)
    return Split(from_words([family, suffix, given]))


def _take_suffix(groups: list[list[str]]) -> list[str]:
    """Removes "Jr." from wherever it stands among the groups of words, and returns it."""
    for group in reversed(groups):
        if SUFFIX.fullmatch(group[-1]):
            if len(group) > 1:
                return [group.pop()]
            if len(groups) > 2:
                groups.remove(group)
                return group
    return []


def _read_without_comma(parts: list[str]) -> Split:
    if len(parts) == 1:
        return Split({"family": parts[0]})
    if is_east_asian(parts[0]):
        is_split = len(parts) == 2
        return Split(
            {"family": parts[0], "given": parts[1]} if is_split else {"literal": " ".join(parts)}
        )
    whole = " ".join(parts)
    suffix = [parts.pop()] if len(parts) > 2 and SUFFIX.fullmatch(parts[-1]) else []
    has_lower_case = not whole.isupper()
    marks = [is_initials(part) or _are_run_together(part, has_lower_case) for part in parts]
    if marks[-1] and not marks[0] and marks == sorted(marks):
        cut = marks.index(True)
        return Split(from_words([parts[:cut], suffix, _spell_initials(parts[cut:])]))
    is_dotted = any(map(is_initials, parts[:-1]))
    capitals = sum(not part[0].islower() for part in parts)
    if marks[-1] or re.search(r"[\d()]", whole) or (not is_dotted and (capitals > 3 or any(marks))):
        return Split({"literal": whole}, UNSPLIT)
    name = from_words([parts]) | ({"suffix": suffix[0]} if suffix else {})
    return Split(name, "" if is_dotted else TWO_ORDERS)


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


def is_organisation(text: str) -> bool:
    """Whether the text has a word that is typical of the names of organisations."""
    return not _ORGANISATION_WORDS.isdisjoint(re.findall(r"\w+", text.lower()))


def _name_an_organisation(groups: Sequence[Sequence[str]]) -> bool:
    """Whether these words, in groups between commas, are plainly not the name of a person."""
    first, last = groups[0], groups[-1]
    if len(groups) > 1 and last[-1].lower().rstrip(".") in ("inc", "ltd", "llc"):
        return True
    if len(first) < 2 or (len(groups) > 1 and all(map(is_initials, last))):
        return False
    return is_organisation(" ".join(first)) or not _JOINING_WORDS.isdisjoint(first)


def is_initials(word: str) -> bool:
    """Whether the word is initials beyond doubt: "R", "R.", "D.G." or "J.-P."."""
    if not word[0].isupper() or (len(word) > 1 and word[1] not in ".-‐"):
        return False
    return all(len(letter) <= 1 for letter in re.split("[-‐.]", word))


def are_readable(value: object) -> bool:
    """Whether Pandoc takes this as a list of names."""
    return isinstance(value, list) and all(
        all(isinstance(name.get(part), str | None) for part in NAME_PARTS)
        if isinstance(name, dict)
        else isinstance(name, str)
        for name in value
    )


def surname(name: Name) -> str:
    """Returns the family name with its particles, or a literal name whole.

    For a name that has neither, returns the given names.
    """
    if name.get("literal"):
        return str(name["literal"])
    text = ""
    for part in ("dropping-particle", "non-dropping-particle", "family"):
        if name.get(part):
            text += name[part] if not text or text[-1] in "'’-" else " " + name[part]
    return text or str(name.get("given", ""))


def given(name: Name) -> str:
    """Returns the given names, or "" if the name is literal or has no family name."""
    return str(name.get("given", "")) if name.get("family") and not name.get("literal") else ""


def summarize(item: Item) -> str:
    """Returns the item's authors, or else its editors, as in "Watson & Crick" or "Roe et al."."""
    surnames = [surname(name) for name in item.get("author") or item.get("editor", ())]
    is_many = len(surnames) > 2 or surnames[1:] == ["others"]
    return f"{surnames[0]} et al." if is_many else " & ".join(surnames)


def is_east_asian(text: str) -> bool:
    """Whether a name starts in Chinese, Japanese or Korean script, with its family name."""
    return bool(_EAST_ASIAN.match(text))
