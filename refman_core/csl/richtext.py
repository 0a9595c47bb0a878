"""CSL rich text: the few HTML-like tags that a title may hold."""

import re
from collections.abc import Callable, Mapping

from refman_core.system.patterns import lazy_pattern

# With the tags that Crossref and PubMed leave in titles.
_TAG = lazy_pattern(r"<(/?)(i|b|em|strong|sub|sup|sc|scp|span)(\s[^<>]{0,200})?>", re.I)
_STYLES = {"em": "i", "strong": "b", "scp": "sc"}
_SPAN_STYLES = {"nocase": "nocase", "small-caps": "sc"}


def without_tags(text: str) -> str:
    """Returns the text without rich-text tags such as <i>. Other angle brackets stay."""
    return _TAG.sub("", text) if "<" in text else text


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
