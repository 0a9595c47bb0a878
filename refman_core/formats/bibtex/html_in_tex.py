"""HTML in a BibTeX field, as doi.org, Mendeley and Zotero leave it there, rewritten as TeX."""

import re

from refman_core.csl import richtext

_LESS = r"(?:<|\$<\$|\$\\less\$|\{\\textless\}|\\textless(?:\{\})? ?|\{?\\?&\}?(?:amp;)?lt;)"
_GREATER = (
    r"(?:>|\$>\$|\$\\greater\$|\{\\textgreater\}|\\textgreater(?:\{\})?|\{?\\?&\}?(?:amp;)?gt;)"
)
_NAMES = r"(?:jats:)?(?:i|b|u|p|em|strong|italic|bold|sub|sup|inf|sc|scp|tt)|mml:\w+"
_TAG = re.compile(rf"{_LESS}(/?)\{{?({_NAMES})\}}?(?: xmlns[^<>$]{{0,200}}?)?{_GREATER}", re.I)
_ENTITY = re.compile(r"(?:\{\\&\}|\\?&)((?:amp;)?\\?#?\w{2,10})(?:;|\$\\mathsemicolon\$)")
_COMMANDS = {
    "i": (r"\textit{", "}"),
    "b": (r"\textbf{", "}"),
    "sub": (r"\textsubscript{", "}"),
    "sup": (r"\textsuperscript{", "}"),
    "sc": (r"\textsc{", "}"),
}
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "\u00a0": "~",
    "~": r"\textasciitilde{}",
    "^": r"\^{}",
    "`": r"\`{}",
}


def html_to_tex(value: str) -> str:
    """Returns the TeX with HTML's tags as commands, and its entities as characters.

    Nothing counts as a tag unless the value has a closing one, so `$a<b>c$` stays.
    """
    if "/" in value and any(tag[1] for tag in _TAG.finditer(value)):
        rich = richtext.from_html(_TAG.sub(r"<\1\2>", value), entities=False)
        value = richtext.translate(rich, _COMMANDS, lambda text, _: text)
    return _ENTITY.sub(_write_entity, value) if "&" in value else value


def _write_entity(entity: re.Match[str]) -> str:
    written = "&" + entity[1].replace("\\", "") + ";"
    text = richtext.read_entities(written)
    if text == written:
        return entity[0]
    return escape(text)


def escape(text: str) -> str:
    """Returns TeX that Pandoc reads as this text."""
    return "".join(_ESCAPES.get(c) or (f"\\{c}" if c in "&%$#_{}" else c) for c in text)
