"""CSL names: splitting a written name into its parts, and spelling one out."""

from collections.abc import Callable, Sequence
from typing import Any
from unicodedata import normalize

from refman_core.csl.variables import NAME_PARTS, Item
from refman_core.system.patterns import lazy_pattern

Name = dict[str, Any]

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
    return {part: " ".join(words) for part, words in parts.items() if words}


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
            name = from_words([group.split() for group in normalize("NFC", name).split(",", 2)])
        elif name is not None:
            name = {"literal": str(name)}
        if name:
            names.append(name)
    return names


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
