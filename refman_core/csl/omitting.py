"""Leaving variables out of an item, under every name by which Pandoc would read them."""

import re
from collections.abc import Callable, Collection

from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item

# Gives the variables to leave out of the work that has a key.
Omitted = Callable[[str], Collection[str]]

# What a style may print in a variable's place. Pandoc reads names in any letter case.
_ALSO = {
    "title": ("title-short", "shorttitle"),
    "title-short": ("shorttitle",),
    "container-title": ("container-title-short", "journalabbreviation"),
    "container-title-short": ("journalabbreviation",),
    "collection-title": ("collection-title-short",),
    "volume-title": ("volume-title-short",),
    "page": ("page-first",),
    "event": ("event-title",),
    "event-title": ("event",),
}
# Pandoc takes the lines at the start of a CSL-JSON note for variables, if they look like this.
_IN_NOTE = re.compile(r"\{:((?:[^\W\d_]|-)+):[^}]*\}|((?:[^\W\d_]|-)+):.*\n?")


def names_of(variables: Collection[str]) -> set[str]:
    """Returns the variables in lower case, with their short forms and other spellings."""
    return {name for each in variables for name in (each.lower(), *_ALSO.get(each.lower(), ()))}


def is_url(value: object) -> bool:
    """Whether the value is a URL and no more. BibTeX's `howpublished` often is, and goes as one."""
    text = without_tags(value) if isinstance(value, str) else ""
    return bool(re.fullmatch(r"\W?(?:https?://|www\.)\S+", text, re.I))


def omit_from_item(item: Item, variables: Collection[str]) -> Item:
    """Returns a copy of a CSL-JSON item without the variables."""
    names = names_of(variables)
    kept: Item = {}
    for name, value in item.items():
        if "url" in names and name.lower() in ("note", "publisher") and is_url(value):
            continue
        if name.lower() == "note" and isinstance(value, str) and names:
            kept |= {name: note} if (note := _omit_from_note(value, names)) else {}
        elif name.lower() not in names:
            kept[name] = value
    return kept


def _omit_from_note(note: str, names: Collection[str]) -> str:
    kept, at = "", 0
    while found := _IN_NOTE.match(note, at):
        kept += "" if (found[1] or found[2]).lower() in names else found[0]
        at = found.end()
    return kept if "note" in names else kept + note[at:]
