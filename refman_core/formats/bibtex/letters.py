"""What pdfLaTeX can typeset beyond ASCII, and the commands for it."""

import re
import unicodedata
from functools import cache

from refman_core.syntax.tex import ACCENTS
from refman_core.system.patterns import lazy_pattern

# LaTeX has more, such as \TH and \textcommabelow, but Pandoc drops those without a word.
_LETTERS = {
    "ß": "ss",
    "ø": "o",
    "Ø": "O",
    "ł": "l",
    "Ł": "L",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
    "å": "aa",
    "Å": "AA",
    "ı": "i",
}
_ACCENT_OF = {mark: command for command, mark in ACCENTS.items()}
_BELOW = frozenset("dckb")
_HIDE_THE_DOT = frozenset("`'^\".")  # on an i; under other accents it must be written \i
_MORE_MATH = {
    "−": "-",
    "′": "'",
    "″": "''",
    **{chr(0x2080 + digit): f"_{digit}" for digit in range(10)},
    **{chr(0x2070 + digit): f"^{digit}" for digit in (0, *range(4, 10))},
    "⁺": "^+",
    "⁻": "^-",
}
# All but the characters that LaTeX reads as UTF-8 with no package.
_UNKNOWN = lazy_pattern(
    "[^\0-\x7f\xa0-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žƒǄ-ǔǢǣǦ-ǫǰǴǵȘ-țȲȳȷˆˇ˘˙˜˝฿ḂḃḍḞḟḠḡḥḰḱḷṃṅṇṛṣṭẎẏẐẑẞỲỳ"
    "\u200c‐-‖‘-‚“-„†-•…‰‱‹-※‽⁄⁎⁒₡₤₦₩₫€₱℃№℗℞℠™℧℮←-↓␢␣◦◯♪⟨⟩〈〉ﬀ-ﬆ]"
)
# What LaTeX's default font encoding lacks, and T1 has.
_T1_SYMBOLS = {
    "Ð": "DH",
    "ð": "dh",
    "Þ": "TH",
    "þ": "th",
    "Đ": "DJ",
    "đ": "dj",
    "Ŋ": "NG",
    "ŋ": "ng",
    "«": "guillemetleft",
    "»": "guillemetright",
    "‹": "guilsinglleft",
    "›": "guilsinglright",
    "„": "quotedblbase",
    "‚": "quotesinglbase",
}
_OGONEK = lazy_pattern(r"\\k\{|[ĄąĘęĮįŲųǪǫ]")


@cache
def to_command(letter: str) -> str | None:
    """Returns a letter and its combining marks as a group of ASCII commands, or None."""
    if letter in _LETTERS:
        return f"{{\\{_LETTERS[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    has_base = base in _LETTERS or (base.isascii() and base.isalpha())
    if not (marks and has_base and set(marks) <= _ACCENT_OF.keys()):
        return None
    # TeX can put a mark below an accented letter, but no accent on a letter with a mark below.
    accents = sorted((_ACCENT_OF[mark] for mark in marks), key=_BELOW.__contains__)
    if base in _LETTERS:
        base = f"\\{_LETTERS[base]}"
    elif accents[0] not in _BELOW and (
        base == "j" or (base == "i" and accents[0] not in _HIDE_THE_DOT)
    ):
        base = f"\\{base}"
    for accent in accents:
        base = f"\\{accent}{{{base}}}" if accent.isalpha() or base[1:] else f"\\{accent}{base}"
    return f"{{{base}}}"


@cache
def to_math(letter: str) -> str | None:
    """Returns TeX math for a Greek letter or sign that pdfLaTeX has only in math, or else None."""
    if letter < "\u0370" or letter[1:]:
        return None
    if letter in _MORE_MATH:
        return f"{{${_MORE_MATH[letter]}$}}"
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    known = get_builtin_uni2latex_dict().get(ord(letter), "")
    found = re.fullmatch(r"\\ensuremath\{(.*)\}", known)
    return f"{{${found[1]}$}}" if found else None


def find_unknown(tex: str) -> list[str]:
    """Returns the characters in the text at which pdfLaTeX stops, in any of its font encodings."""
    return [] if tex.isascii() else _UNKNOWN.findall(tex)


def find_t1_commands(tex: str) -> set[str]:
    """Returns the names of the commands that the text needs from the T1 font encoding."""
    names = set() if tex.isascii() else {_T1_SYMBOLS[c] for c in _T1_SYMBOLS.keys() & set(tex)}
    return names | {"k"} if _OGONEK.search(tex) else names


def write_t1_preamble(names: set[str]) -> str:
    """Returns a @preamble that takes these commands from T1 in a document whose font lacks them."""
    lines = (
        rf"\ProvideTextCommandDefault{{\{name}}}"
        rf"{{\UseText{'Accent' if name == 'k' else 'Symbol'}{{T1}}{{\{name}}}}}"
        for name in sorted(names)
    )
    return '@preamble{"' + "\n  ".join(lines) + '"}\n'
