"""The plain text that TeX prints."""

import re
import unicodedata

from refman_core.syntax.tex_symbols import look_up, unescape
from refman_core.system.patterns import lazy_pattern

ACCENTS = {
    "`": "\u0300",
    "'": "\u0301",
    "^": "\u0302",
    "~": "\u0303",
    "=": "\u0304",
    "u": "\u0306",
    ".": "\u0307",
    '"': "\u0308",
    "r": "\u030a",
    "H": "\u030b",
    "v": "\u030c",
    "d": "\u0323",
    "c": "\u0327",
    "k": "\u0328",
    "b": "\u0331",
}
_MARKS = ACCENTS | {
    "t": "\u0361",
    "textcommabelow": "\u0326",
    "textcommaabove": "\u0327",  # Unicode counts the comma of ģ as a cedilla
    "textogonekcentered": "\u0328",
    "textcircled": "\u20dd",
    "capitalgrave": "\u0300",
    "capitalacute": "\u0301",
    "capitalcircumflex": "\u0302",
    "capitaltilde": "\u0303",
    "capitalmacron": "\u0304",
    "capitalbreve": "\u0306",
    "capitaldotaccent": "\u0307",
    "capitaldieresis": "\u0308",
    "capitalring": "\u030a",
    "capitalhungarumlaut": "\u030b",
    "capitalcaron": "\u030c",
    "capitalcedilla": "\u0327",
    "capitalogonek": "\u0328",
}
_ACCENT = rf"""\\(?:[`'^~=."]|(?:{"|".join(filter(str.isalpha, _MARKS))})(?![A-Za-z]))"""
_LETTER = r"\\(?:[ijlLoO]|a[ae]|A[AE]|oe|OE)(?![A-Za-z])\s*|[^\W\d_]"
# Commands that change how text looks, and not what it says.
_STYLE = lazy_pattern(
    r"(?:text|math)(?:rm|it|bf|sf|tt|sc|sl|up|normal)?|text(?:sub|super)script|emph|em|rm|it|bf|sf"
    r"|ttfamily"
    r"|tt|sc|sl|[hm]box|ensuremath|protect|relax|left|right|mkbib\w+|enquote|url|nocase|NoCaseChange"
)
_LIGATURES = {"---": "—", "--": "–", "``": "“", "''": "”", "`": "‘", "~": "\u00a0", "!`": "¡"}
_MARKUP = lazy_pattern(r"[\\{}$~`]|--|''")
_ACCENTED_DOTLESS = lazy_pattern("([ıȷ])([\u0300-\u030c])")
_GROUP = r"\{(?:[^{}\\]|\\.){0,500}\}"
_TOKEN = lazy_pattern(
    rf"""
      \\(?:url|nolinkurl|path)\{{(?P<verbatim>(?:[^{{}}]|\{{[^{{}}]*\}})*)\}}
    | \\(?:noopsort|[vh]?phantom|href|hspace|index|ding)\s*(?:{_GROUP}|\\[{{}}])
    | (?P<accents>(?:{_ACCENT}\s*(?:\{{\s*){{0,2}}){{1,3}})(?P<letter>{_LETTER})
    | \\(?P<grave>`)\{{\}}
    | \\(?P<word>[A-Za-z]+)\s*
    | \\(?P<symbol>.)
    | (?P<ligature>---?|``?|''|~|!`)
    | (?P<math>\$|[_^])
    | [{{}}]
    """,
    re.X | re.S,
)


def to_text(tex: str) -> str:
    """Returns what the TeX prints, without formatting.

    An unknown command is dropped, and its arguments are kept. This is one pass over the tokens, so
    that no input is slow or too deep. pylatexenc supplies the symbols.
    """
    if not _MARKUP.search(tex):
        is_spaced = "\n" in tex or "  " in tex or "\t" in tex or "\r" in tex
        return " ".join(tex.split()) if is_spaced else tex.strip()
    in_math = False
    has_math = len(re.findall(r"(?<!\\)\$", tex)) % 2 == 0  # a lone $ is a price

    def render(token: re.Match[str]) -> str:
        nonlocal in_math
        kind = token.lastgroup
        if kind == "letter":
            return _put_accents(token["accents"], token["letter"].strip())
        if kind in ("word", "symbol"):
            return look_up(token[kind]) + (" " if in_math and token[0][-1] == " " else "")
        if kind == "grave":
            return "`"
        if kind == "ligature":
            return _LIGATURES[token[0]]
        if token[0] == "$" and has_math:
            in_math = not in_math
        elif kind == "math" and not in_math:
            return token[0]
        return unescape(token["verbatim"] or "")

    text = re.sub(r"[ \t\n\r\f]+", " ", _TOKEN.sub(render, tex)).strip()
    return unicodedata.normalize("NFC", with_plain_bases(text))


def _put_accents(commands: str, letter: str) -> str:
    """The last of the commands is the innermost accent."""
    base = letter[1:] if letter in ("\\i", "\\j") else look_up(letter[1:]) if letter[1:] else letter
    return base + "".join(_MARKS[name[1:]] for name in reversed(re.findall(_ACCENT, commands)))


def is_accent(command: str) -> bool:
    """Whether the command, with its backslash, puts an accent on the letter after it."""
    return command[1:] in _MARKS


def is_style(name: str) -> bool:
    """Whether the command with this name changes how text looks, and not what it says."""
    return bool(_STYLE.fullmatch(name))


def with_plain_bases(text: str) -> str:
    """Returns í for a dotless ı with an accent. TeX needs the one, but Unicode has the other."""
    if "ı" not in text and "ȷ" not in text:
        return text
    return _ACCENTED_DOTLESS.sub(
        lambda found: unicodedata.normalize("NFC", "ij"[found[1] == "ȷ"] + found[2]), text
    )


def find_lost_commands(tex: str) -> list[str]:
    r"""The commands that `to_text` drops but that may matter, such as \bar or \METAFONT."""
    names = re.findall(r"\\([A-Za-z]{2,})", tex) if "\\" in tex else ()
    return [name for name in names if not (is_style(name) or name in _MARKS or look_up(name))]
