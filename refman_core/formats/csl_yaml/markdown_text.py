"""Strings in CSL-YAML, which Pandoc reads as Markdown."""

import html
import re
from collections.abc import Callable
from typing import Any

from refman_core.csl import richtext
from refman_core.csl.variables import BY_LOWER_CASE, NAME_PARTS, NAMES, TEXTS, VERBATIM, Item

# Whatever Markdown might act on. A string with none of it means the same in CSL-JSON.
_ACTIVE = re.compile(r"[\\*`\[<$~^@]|(?<![^\W_])_|_(?![^\W_])|&#?\w+;|--|\.\.\.")
_MARKUP = re.compile(
    r"""
      \\(?P<escaped>[^\w\n]|_)
    | (?P<fence>\*\*|\*|`|~|\^|(?<![^\W_])_)(?P<fenced>(?!\s)(?:\\.|[^\\]){1,300}?)(?P=fence)
    | \[(?P<bracketed>(?:\\.|[^\[\]\\]){0,300})\](?:\{[^{}]{0,100}\}|\([^()\s]{0,300}\))
    | (?P<smart>---?|\.\.\.)
    | &\#?\w{1,30};
    """,
    re.X,
)
_SMART = {"--": "–", "---": "—", "...": "…"}
_TAGS = {
    "i": ("*", "*"),
    "b": ("**", "**"),
    "sub": ("~", "~"),
    "sup": ("^", "^"),
    "sc": ("[", "]{.smallcaps}"),
    "nocase": ("[", "]{.nocase}"),
}
_ALWAYS = r"[\\\[\]*`]|(?<![^\W_])[_@]|_(?![^\W_])|<(?=[\w/!?])|&(?=#?\w+;)|(?<=-)-|(?<=\.)\.(?=\.)"
_EMPHASIS = re.compile(r"(?<![^\W_])_.+_(?![^\W_])")
RICH_VARIABLES = TEXTS - VERBATIM - {"keyword"}


def has_markup(text: str) -> bool:
    """Whether Markdown might read the text as anything but its own characters."""
    return bool(_ACTIVE.search(text))


def stalls_pandoc(text: str) -> bool:
    """Whether the text nests brackets too deeply to give to Pandoc.

    Pandoc's time doubles with each open bracket, so that twenty take minutes.
    """
    depth = 0
    for mark in re.findall(r"\\.|[\[\]]", text):
        depth = max(0, depth + (mark == "[") - (mark == "]"))
        if depth > 5:
            return True
    return False


def to_plain(text: str) -> str:
    """Returns the text without its Markdown, exactly enough for search.

    Text that is printed or converted is read by Pandoc instead.
    """

    def strip_markup(found: re.Match[str]) -> str:
        if found["smart"]:
            return _SMART[found["smart"]]
        inner = found["fenced"] or found["bracketed"]
        return found["escaped"] or (html.unescape(found[0]) if inner is None else to_plain(inner))

    return _MARKUP.sub(strip_markup, text) if has_markup(text) else text


def unescape(text: str) -> str:
    """Removes Markdown's backslashes before punctuation."""
    return re.sub(r"\\([^\w\s]|_)", r"\1", text) if "\\" in text else text


def escape(text: str, also: str = "") -> str:
    """Returns plain text escaped for Markdown, with the characters in `also` escaped too.

    No more is escaped than Markdown needs, for the sake of other programs that read the file.
    """
    paired = "".join(mark for mark in "~^$" if text.count(mark) > 1) + also
    pattern = f"{_ALWAYS}|[{re.escape(paired)}]" if paired else _ALWAYS
    return re.sub(pattern, r"\\\g<0>", text)


def from_rich_text(text: str) -> str:
    """Returns CSL rich text, with tags such as <i>, as Markdown."""
    if "<" not in text:
        return escape(text)
    text = re.sub(r"</(i|b|sub|sup)><\1>", "", text)
    # Emphasis cannot start or end with a space.
    text = re.sub(r"((?:<[ib]>){1,4})(\s+)", r"\2\1", text)
    text = re.sub(r"(?<!\s)(\s+)((?:</[ib]>){1,4})", r"\2\1", text)
    text = re.sub(r"<(i|b|sub|sup)></\1>", "", text)

    def escape_piece(piece: str, styles: list[str]) -> str:
        piece = escape(piece, also="~^!$")
        return piece.replace(" ", "\\ ") if {"sub", "sup"} & set(styles) else piece

    return richtext.translate(text, _TAGS, escape_piece)


def verbatim_text(text: str) -> str:
    """Escapes text such as a DOI, so that Markdown changes nothing in it, not even quotes."""
    return escape(text, also="'\"")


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
