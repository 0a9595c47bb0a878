"""CSL names: splitting a written name into its parts, and spelling one out."""

import re
from collections.abc import Callable, Sequence
from typing import Any
from unicodedata import normalize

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
    université university
""")
_JOINING_WORDS = words("& and for of on the und für")
_EAST_ASIAN = lazy_pattern(
    "[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003134f]"
)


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
    """Returns a valid list of CSL names from a name object, a string, or a list of them.

    Pandoc prints a string in a list whole, so that is split only if no guess is needed.
    """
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
            name = _read_string(name, may_guess=not isinstance(value, list))
        elif name is not None:
            name = {"literal": str(name)}
        if name:
            names.append(name)
    return names


def from_text(text: str) -> Name:
    """Splits a person's name, written as "Given Family" or as "Family, Given"."""
    return from_words([group.split() for group in normalize("NFC", text).split(",", 2)])


def needs_a_guess(text: str) -> bool:
    """Whether the text may be a person's name or not, as "Ada Lovelace" or "Deutsche Bank" may."""
    groups = _group_words(text)
    if not groups or name_an_organisation(groups):
        return False
    if len(groups) > 2:
        return len(groups) > 3 or not re.fullmatch(r"[JS]n?r\.?|[IVX]+", " ".join(groups[1]))
    first = groups[0]
    has_initials = any(map(is_initials, first[:-1])) and not is_initials(first[-1])
    return len(groups) == 1 and len(first) > 1 and not has_initials


def _read_string(text: str, may_guess: bool) -> Name:
    groups = _group_words(text)
    is_whole = groups and (name_an_organisation(groups) or (not may_guess and needs_a_guess(text)))
    return {"literal": normalize("NFC", text.strip())} if is_whole else from_text(text)


def _group_words(text: str) -> list[list[str]]:
    return [group for part in text.split(",") if (group := part.split())]


def is_organisation(text: str) -> bool:
    """Whether the text has a word that is typical of the names of organisations."""
    return not _ORGANISATION_WORDS.isdisjoint(re.findall(r"\w+", text.lower()))


def name_an_organisation(groups: Sequence[Sequence[str]]) -> bool:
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
