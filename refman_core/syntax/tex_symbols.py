"""What TeX's commands for characters print."""

from functools import cache, lru_cache
from typing import Any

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
