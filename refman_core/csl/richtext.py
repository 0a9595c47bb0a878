"""CSL rich text: the few HTML-like tags that a title may hold."""

import re
from collections.abc import Callable, Mapping

from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import printable

# With the tags that Crossref and PubMed leave in titles.
_TAG = lazy_pattern(r"<(/?)(i|b|em|strong|sub|sup|sc|scp|span)(\s[^<>]{0,200})?>", re.I)
_STYLES = {"em": "i", "strong": "b", "scp": "sc"}
# With the tags of JATS and Scopus. Block tags stand between words, and so become a space.
_HTML = lazy_pattern(
    r"<(/?)(?:jats:)?(?:(i|b|em|strong|sub|sup|sc|scp|italic|bold|inf)|(p|br|div)"
    r"|u|tt|mml:\w+)(?:\s+[\w:-]+=[^<>]{0,200})?\s?/?>",
    re.I,
)
_HTML_STYLES = _STYLES | {"italic": "i", "bold": "b", "inf": "sub"}
_ENTITY = lazy_pattern(r"&(?:amp;)?(?:#[0-9]{2,6}|#[xX][0-9a-fA-F]{2,5}|[A-Za-z][A-Za-z0-9]{1,9});")
_SPAN_STYLES = {"nocase": "nocase", "small-caps": "sc"}


def without_tags(text: str) -> str:
    """Returns the text without rich-text tags such as <i>. Other angle brackets stay."""
    return _TAG.sub("", text) if "<" in text else text


def as_line(text: str) -> str:
    """Returns the text as one line to show, without tags or control characters."""
    return printable(" ".join(without_tags(text).split()))


def from_html(text: str, entities: bool = True) -> str:
    """Writes the HTML tags in the text as CSL's or drops them, and reads its `entities`.

    Angle brackets and ampersands that are neither stay as they are.
    """

    def read_tag(tag: re.Match[str]) -> str:
        if not tag[2]:
            return "\0" if tag[3] else ""
        name = _HTML_STYLES.get(tag[2].lower(), tag[2].lower())
        return f"<{tag[1]}{name}>"

    text = _HTML.sub(read_tag, read_entities(text) if entities else text)
    return " ".join(filter(None, map(str.strip, text.split("\0")))) if "\0" in text else text


def read_entities(text: str) -> str:
    """Replaces each entity such as `&amp;` or `&#233;`, even one that was escaped twice."""
    if "&" not in text:
        return text
    from html import unescape
    from html.entities import html5

    def read_entity(entity: re.Match[str]) -> str:
        name = entity[0][1:] if entity[0] == "&amp;" else entity[0][1:].removeprefix("amp;")
        return unescape(f"&{name}") if name[0] == "#" else html5.get(name, f"&{name}")

    return _ENTITY.sub(read_entity, text)


def translate(
    text: str, markup: Mapping[str, tuple[str, str]], plain: Callable[[str, list[str]], str]
) -> str:
    """Converts CSL rich text to another markup, such as TeX.

    `markup` gives the opening and closing text for the styles i, b, sub, sup, sc and nocase.
    `plain` converts each stretch of text between tags, given the styles around it. A tag with no
    partner counts as text.
    """
    pieces = []
    styles: list[str] = []
    done = 0
    for tag in _find_paired_tags(text):
        pieces.append(plain(text[done : tag.start()], styles))
        done = tag.end()
        if tag[1]:
            pieces.append(markup.get(styles.pop(), ("", ""))[1])
        else:
            styles.append(_style_of(tag))
            pieces.append(markup.get(styles[-1], ("", ""))[0])
    return "".join(pieces) + plain(text[done:], styles)


def _find_paired_tags(text: str) -> list[re.Match[str]]:
    paired: list[re.Match[str]] = []
    opened: list[re.Match[str]] = []
    for tag in _TAG.finditer(text):
        if not tag[1]:
            opened.append(tag)
        elif opened and opened[-1][2].lower() == tag[2].lower():
            paired += [opened.pop(), tag]
    return sorted(paired, key=re.Match.start)


def _style_of(tag: re.Match[str]) -> str:
    name = tag[2].lower()
    if name == "span":
        return next((style for word, style in _SPAN_STYLES.items() if word in (tag[3] or "")), "")
    return _STYLES.get(name, name)
