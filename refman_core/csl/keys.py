"""Making citation keys, also by a `key-pattern` such as `<author><year><title>`."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from itertools import count, product
from typing import Any

from refman_core.csl import names, richtext
from refman_core.csl.dates import year_of
from refman_core.csl.items import normalize
from refman_core.csl.variables import Item, words

_LETTERS = "abcdefghijklmnopqrstuvwxyz"
BIBTEX_KEY_PUNCTUATION = "!$&'()*+-./:;=?@[]_`"
_LONGEST_PART = 32
_PART = re.compile("<([^<>]*)>")
_MINOR_WORDS = words("""
    a an and are as at by das de del der des die do du ein eine el en for from in is la le les los
    of on or the to un une und with
""")


def generate_key(item: Mapping[str, Any], taken: Iterable[str] = ()) -> str:
    """A citation key for a CSL item, which differs from those `taken` in any letter case."""
    return KeyMaker(taken).key_for(normalize(dict(item)))


def is_plain(key: str) -> bool:
    """Whether the key consists of ASCII letters, digits, `_` and `-` only."""
    return bool(re.fullmatch("[A-Za-z0-9_-]+", key))


def is_suffixed(key: str, stem: str) -> bool:
    """Whether the key is `stem` followed by lower-case letters, as `KeyMaker.like` adds them."""
    return bool(re.fullmatch(re.escape(stem) + "[a-z]+", key))


class KeyMaker:
    """Makes keys that differ, in any letter case, from those taken and from each other."""

    def __init__(self, taken: Iterable[str], pattern: str | None = None) -> None:
        """`pattern` is the setting `key-pattern`."""
        self._pattern = pattern
        self._taken = {key.lower() for key in taken}
        self._untried: dict[str, Iterable[str]] = {}

    def key_for(self, item: Item, own: Iterable[str] = ()) -> str:
        """Returns a key such as "Curie-1904" for a normalized item, and marks it as taken.

        `own` lists keys that are taken by this same item, and that it may therefore get again.
        """
        stem = make_stem(item, self._pattern)
        lowered = (key.lower() for key in own)
        usable = [k for k in lowered if k == stem.lower() or is_suffixed(k, stem.lower())]
        if usable and stem.lower() in self._taken:
            return stem + min(usable, key=len)[len(stem) :]
        return self.like(stem)

    def like(self, stem: str) -> str:
        """Returns `stem`, or if that is taken, `stem` with the first free suffix: a, b, c, …

        The result is marked as taken.
        """
        suffixes = self._untried.setdefault(stem.lower(), _generate_suffixes())
        key = next(stem + s for s in suffixes if (stem + s).lower() not in self._taken)
        self._taken.add(key.lower())
        return key


def _generate_suffixes() -> Iterable[str]:
    return ("".join(letters) for size in count() for letters in product(_LETTERS, repeat=size))


def make_stem(item: Item, pattern: str | None = None) -> str:
    """Returns the key that a normalized item gets if no other has taken it."""
    from anyascii import anyascii

    if pattern:
        return _fill_pattern(pattern, item)
    first: dict[str, str] = next(iter(item.get("author", ())), {})
    family = re.sub("[^A-Za-z0-9-]", "", anyascii(first.get("family") or first.get("literal", "")))
    family = re.sub("-+", "-", family).strip("-")[:_LONGEST_PART].rstrip("-")
    year = year_of(item)
    if family and year:
        return f"{family}-{abs(year)}"
    return f"{family or 'Anon'}-{abs(year) if year else 'nd'}-{_slugify(item.get('title', ''))}"


def _slugify(title: str) -> str:
    text = re.sub(r"[\s‐-―]", " ", unicodedata.normalize("NFKD", richtext.without_tags(title)))
    words = re.findall("[A-Za-z0-9]+", text.encode("ascii", "ignore").decode().replace("'", ""))
    return "_".join(words)[:_LONGEST_PART].rstrip("_") or "Untitled"


def is_bibtex_key(key: str) -> bool:
    """Whether Pandoc's BibTeX parser takes this as a key."""
    return bool(key) and all(
        character in BIBTEX_KEY_PUNCTUATION or unicodedata.category(character)[0] in "LNM"
        for character in key
    )


def _in_ascii(text: str) -> list[str]:
    from anyascii import anyascii

    return re.findall("[A-Za-z0-9]+", anyascii(text).replace("'", ""))


def _family_names(item: Item) -> list[str]:
    people = item.get("author") or item.get("editor") or ()
    found = ("".join(_in_ascii(name.get("family") or names.surname(name))) for name in people)
    return [name for name in found if name and name != "others"] or ["Anon"]


def _title_words(item: Item) -> list[str]:
    found = _in_ascii(richtext.without_tags(item.get("title", "")))
    return [word for word in found if word.lower() not in _MINOR_WORDS] or found or ["Untitled"]


def _year(item: Item, digits: int) -> list[str]:
    year = year_of(item)
    return [str(abs(year))[-digits:] if year else "nd"]


_PARTS: dict[str, Callable[[Item], list[str]]] = {
    "author": lambda item: _family_names(item)[:1],
    "authors": lambda item: found if len(found := _family_names(item)) < 3 else [found[0], "EtAl"],
    "year": lambda item: _year(item, 4),
    "yy": lambda item: _year(item, 2),
    "title": lambda item: _title_words(item)[:1],
    "shorttitle": lambda item: _title_words(item)[:3],
}


def find_pattern_fault(pattern: str) -> str | None:
    """Returns what is wrong with a pattern, as the rest of a sentence, or None."""
    parts = _PART.findall(pattern)
    if not parts or any(part.lower() not in _PARTS for part in parts):
        known = ", ".join(f"<{name}>" for name in _PARTS)
        return f"must be made of the parts {known}, as in <author><year>"
    # Pandoc reads no other key without braces.
    if not re.fullmatch(r"\w+(?:[-:./+]\w+)*", _PART.sub("x", pattern), re.A):
        return "may have only letters, digits and _ beside its parts, and one of - : . / + between"
    return None


def _fill_pattern(pattern: str, item: Item) -> str:
    """Returns the key of a normalized item. A part's letter case is that of its name."""

    def write(part: re.Match[str]) -> str:
        name = part[1]
        text = "".join(word[0].upper() + word[1:] for word in _PARTS[name.lower()](item))
        return (text.lower() if name.islower() else text.upper() if name.isupper() else text)[
            :_LONGEST_PART
        ]

    return _PART.sub(write, pattern)
