"""Citation keys for records that have none."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count, product
from string import ascii_lowercase

from anyascii import anyascii

from refman_core import richtext
from refman_core.dates import year_of
from refman_core.variables import Item

_LONGEST_PART = 32


class KeyMaker:
    """Makes keys that differ, in any letter case, from those taken and from each other."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {key.lower() for key in taken}
        self._untried: dict[str, Iterable[str]] = {}

    def key_for(self, item: Item) -> str:
        stem = _stem(item)
        suffixes = self._untried.setdefault(stem.lower(), _suffixes())
        key = next(stem + s for s in suffixes if (stem + s).lower() not in self._taken)
        self._taken.add(key.lower())
        return key


def _suffixes() -> Iterable[str]:
    return (
        "".join(letters) for size in count() for letters in product(ascii_lowercase, repeat=size)
    )


def _stem(item: Item) -> str:
    first: dict[str, str] = next(iter(item.get("author", ())), {})
    family = re.sub("[^A-Za-z0-9-]", "", anyascii(first.get("family") or first.get("literal", "")))
    family = re.sub("-+", "-", family).strip("-")[:_LONGEST_PART].rstrip("-")
    year = year_of(item)
    if family and year:
        return f"{family}-{abs(year)}"
    return f"{family or 'Anon'}-{abs(year) if year else 'nd'}-{_slug(item.get('title', ''))}"


def _slug(title: str) -> str:
    text = re.sub(r"[\s‐-―]", " ", unicodedata.normalize("NFKD", richtext.without_tags(title)))
    words = re.findall("[A-Za-z0-9]+", text.encode("ascii", "ignore").decode().replace("'", ""))
    return "_".join(words)[:_LONGEST_PART].rstrip("_") or "Untitled"
