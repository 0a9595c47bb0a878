"""DOIs and addresses, which are not TeX, but which exporters escape as if they were."""

import re

from refman_core.syntax import tex_symbols
from refman_core.system.patterns import lazy_pattern

_MAY_BE_ESCAPED = lazy_pattern(r"[\\{$&\n\t]")
_WRAPPER = lazy_pattern(r"\s*\\(?:url|nolinkurl|path|doi)\s*\{(.*)\}\s*", re.S)
_SIGNS = {"sim": "~", "less": "<", "lt": "<", "greater": ">", "gt": ">", "mathsemicolon": ";"}
_COMMAND = r"\\(?:text[a-z]+|sim|less|lt|greater|gt|mathsemicolon|slash|[lr]brack)(?![A-Za-z])"
_SIGN = rf"(?:\\{{1,2}}[_%&#$~^]|\\string[_~]|\\char ?126|{_COMMAND}) ?(?:\{{\}})?"
# One escaped sign, in the braces or dollars that belong to it.
_ESCAPE = lazy_pattern(
    rf"\{{?\$(?:{_SIGN}|[<>|]|\{{(?:{_SIGN}|[<>|])\}})\$(?:(?<=\$)\}})?|\{{{_SIGN}\}}"
    rf"|\\~\{{\w\}}|\\[_%&#$](?:\{{\}})?|{_SIGN}"
)
# Web of Science has braces around a whole value, and doi.org around a DOI's punctuation.
_PROTECTED = lazy_pattern(r"\{((?<=^\{)[^{}]*(?=\}$)|[_~<>\[\]|%&#:;+*-])\}")
_ENTITY = lazy_pattern("&(?:amp;)*(amp|lt|gt);")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">"}
_LINE_BREAK = lazy_pattern(r"(?<!\s)\s*\n\s*(?![\s]|https?://|ftp://|www\.|10\.[0-9]{4})")


def unescape(identifier: str) -> str:
    """Returns a DOI or URL without the escapes, braces and line breaks that a .bib file gave it."""
    if not _MAY_BE_ESCAPED.search(identifier):
        return identifier
    wrapped = _WRAPPER.fullmatch(identifier)
    text = wrapped[1] if wrapped and "\\url" not in wrapped[1] else identifier
    text = _PROTECTED.sub(r"\1", _ESCAPE.sub(_read_escape, text))
    text = _ENTITY.sub(lambda found: _ENTITIES[found[1]], text)
    joined = _LINE_BREAK.sub("", text)
    is_one_link = "/" in text and len(joined.split()) == 1
    return " ".join((joined if is_one_link else text).split())


def _read_escape(found: re.Match[str]) -> str:
    written = found[0]
    opening, closing = written.startswith("{$"), written.endswith("$}")
    # A brace on one side only belongs to the text around.
    before = "{" if opening and not closing else ""
    after = "}" if closing and not opening else ""
    if written.strip("{}") == "\\$":
        return "$"
    name = re.sub(r"^string|[\\{}$ ]", "", written.lstrip("{$\\"))
    if name == "char126":
        return "~"
    is_word = len(name) > 1 and name.isalpha()
    sign = _SIGNS.get(name) or tex_symbols.character_of(name) if is_word else name
    return before + sign + after if sign else written
