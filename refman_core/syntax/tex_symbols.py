"""What TeX's commands for characters print, in text and in a DOI or address.

A DOI or address is not TeX, but exporters escape it as if it were.
"""

import re
from functools import cache, lru_cache
from typing import Any

from refman_core.system.patterns import lazy_pattern

# The kernel's and textcomp's, where pylatexenc has none, or has another character.
_KERNEL = """
    textbar | textbardbl ‖ textlegacybardbl ‖ textunderscore _ textbraceleft { textbraceright }
    textless < textgreater > textasciicircum ^ textquotedbl " textquotestraightbase ‚
    textquotestraightdblbase „ guillemetleft « guillemetright » lq ‘ rq ’ lbrack [ rbrack ]
    textlquill ⁅ textrquill ⁆ textlbrackdbl ⟦ textrbrackdbl ⟧ textlangle ⟨ textrangle ⟩
    textminus − textfiguredash ‒ texttwelveudash ‒ textthreequartersemdash — texthorizontalbar ―
    textnonbreakinghyphen ‑ textdblhyphen ⹀ textdblhyphenchar ⹀ textperiodcentered ·
    textlegacyperiodcentered · textasteriskcentered ∗ textlegacyasteriskcentered ∗
    textlegacybullet • textlegacydagger † textlegacydaggerdbl ‡ ddag ‡ S § textlegacysection §
    P ¶ textpilcrow ¶ textlegacyparagraph ¶ pounds £ textdollaroldstyle $ textcentoldstyle ¢
    textguarani ₲ copyright © textcopyleft 🄯 textsurd √ textgravedbl ˵ texttildelow ˷
    textinterrobangdown ⸘ textborn ⋆ textdied ✝ textmarried ⚭ textdivorced ⚮ textleaf 🙒
    SS ẞ Hwithstroke Ħ hwithstroke ħ textzerooldstyle 0 textoneoldstyle 1 texttwooldstyle 2
    textthreeoldstyle 3 textfouroldstyle 4 textfiveoldstyle 5 textsixoldstyle 6
    textsevenoldstyle 7 texteightoldstyle 8 textnineoldstyle 9 slash / hyphen -
""".split()  # noqa: SIM905
_SPACES = "par newline space quad qquad enspace enskip thinspace".split()  # noqa: SIM905
_CHARACTERS = {
    **dict(zip(_KERNEL[::2], _KERNEL[1::2], strict=True)),
    **dict.fromkeys(_SPACES, " "),
    "nobreakspace": "\u00a0",
}
_OTHERS = {
    **{character: character for character in "&%$#_{}~^"},
    **dict.fromkeys("\\ \n\t,;:", " "),
    **{name: name for name in ("TeX", "LaTeX", "BibTeX", "XeTeX", "LuaTeX", "ConTeXt")},
    "LaTeXe": "LaTeX2ε",
    "degree": "°",
}
# The commands for text whose names do not start with "text". All others are for math.
_LETTERS_AND_SIGNS = frozenset(
    """
    aa AA ae AE dh DH dj DJ i ij IJ j l L ng NG o O oe OE ss th TH dag guillemotleft guillemotright
    guilsinglleft guilsinglright quotesinglbase quotedblbase
    """.split()  # noqa: SIM905
)
# The package textgreek has each as a command for text, such as \textalpha.
GREEK_LETTERS = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma
    tau upsilon phi chi psi omega
""".split()  # noqa: SIM905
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


@lru_cache(maxsize=4096)
def look_up(name: str) -> str:
    """Returns what the command with this name prints, or "" if that is not known."""
    if known := _CHARACTERS.get(name) or _OTHERS.get(name):
        return known
    text = getattr(_load_macros().get_macro_spec(name), "simplify_repl", None)
    if not isinstance(text, str) and name.removeprefix("text").lower() in GREEK_LETTERS:
        return look_up(name.removeprefix("text")) if name.startswith("text") else ""
    return text if isinstance(text, str) and ("%" not in text or text == "%") else ""


def character_of(name: str) -> str:
    """As `look_up`, but only for a command that stands for a character outside math."""
    is_for_text = name.startswith("text") or name in _CHARACTERS or name in _LETTERS_AND_SIGNS
    return look_up(name) if is_for_text else ""


@cache
def _load_macros() -> Any:
    from pylatexenc.latex2text import get_default_latex_context_db

    return get_default_latex_context_db()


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
    sign = _SIGNS.get(name) or character_of(name) if is_word else name
    return before + sign + after if sign else written
