"""The values of a CSL-YAML record, each of which Pandoc reads as Markdown."""

import re
from collections.abc import Callable
from typing import Any

from refman_core.csl.variables import BY_LOWER_CASE, NAME_PARTS, NAMES, TEXTS, VERBATIM, Item
from refman_core.formats.csl_yaml import markdown_text

_EMPHASIS = re.compile(r"(?<![^\W_])_.+_(?![^\W_])")
RICH_VARIABLES = TEXTS - VERBATIM - {"keyword"}


def verbatim_text(text: str) -> str:
    """Escapes text such as a DOI, so that Markdown changes nothing in it, not even quotes."""
    return markdown_text.escape(text, also="'\"")


def id_text(key: str) -> str:
    """Returns a key escaped for Markdown, leaving underscores bare where they are safe.

    Pandoc picks the cited records by their ids as written, and then reads those as Markdown.
    """
    text = verbatim_text(key)
    return text if _EMPHASIS.search(key) else text.replace("\\_", "_")


_Change = Callable[[str], str]


def map_texts(item: Item, rich: _Change, plain: _Change, verbatim: _Change) -> Item:
    """Returns a copy of the item with a function applied to each string that Pandoc prints.

    `rich` is for variables that can have formatting, `plain` for names and keywords, and `verbatim`
    for the key and for identifiers. `custom` stays as it is.
    """

    def apply(value: Any, change: _Change) -> Any:
        if isinstance(value, list):
            return [apply(part, change) for part in value]
        if isinstance(value, dict):
            return {k: apply(v, change) if k in NAME_PARTS else v for k, v in value.items()}
        return change(value.rstrip("\n")) if isinstance(value, str) else value

    result = dict(item)
    for written, value in item.items():
        name = BY_LOWER_CASE.get(written.lower())
        if name in RICH_VARIABLES:
            result[written] = apply(value, rich)
        elif name in NAMES or name == "keyword":
            result[written] = apply(value, plain)
        elif name in VERBATIM or name == "id":
            result[written] = apply(value, verbatim)
    return result
