"""Signs that look like punctuation or markup, but tell η from η′ and x² from x₂."""

import re
import unicodedata
from typing import NamedTuple

from refman_core.csl import richtext
from refman_core.syntax import tex, tex_math
from refman_core.syntax.tex_symbols import GREEK_LETTERS
from refman_core.system.patterns import lazy_pattern

_LETTER = r"[^\W\d_]"
_LONE = rf"(?<!{_LETTER}){_LETTER}"
# What a prime can follow. After any other word, the same character is an apostrophe.
_SYMBOL = rf"(?:{_LONE}|[\dα-ωΑ-Ω)+]|\b(?i:{'|'.join(GREEK_LETTERS)}))"
_PRIME_IN_WORDS = lazy_pattern(rf"({_SYMBOL})(?<!\b[Aa])[- ]prime\b", re.I)
_PRIMES = {"'": 1, "’": 1, "ʹ": 1, "´": 1, "′": 1, '"': 2, "”": 2, "″": 2, "‴": 3}
_QUOTATION = lazy_pattern(
    r"""(?<![^\s(\[])(?:['‘’`]{1,2}(?!\d\d\b|\d0s)([^'‘’]{1,200})['’]{1,2}|["“]([^"“”]{1,200})["”])"""
    r"(?!\w)"
)
_SIGN = lazy_pattern(
    rf"""
      {_SYMBOL}
        (?P<prime>[{"".join(_PRIMES)}]+)(?![sS]\b|(?<![\dα-ωΑ-Ω].){_LETTER}{{2}}|(?<=['’])[dmt]\b)
    | (?<=\w)\ ?(?P<primes>[′″‴]+)(?!(?<=[A-Za-z]{{2}}′)[sS]\b)
    | (?P<minus>⁻
        | (?:(?<=[A-Z0-9α-ω])|(?<=\b[a-z])|(?<=\b[A-Za-z][a-z]))
          [-–−](?=[\s,)/:.]|$)(?!,?\ (?:and|or|to)\b)
        | (?<=\()[-–−](?=\)) | (?<![^\s(=])[-–−](?=\d)
        | (?<!\d)(?<!{_LETTER}{{2}})−(?!\ ?{_LETTER}{{3}}))
    | (?<=\d)(?:(?P<point>[.,])|(?P<ratio>[/:⁄]))(?=\d)
    | (?<=\b[A-Za-z])(?P<slash>/)(?=[A-Za-z]\b)
    | (?P<bracket>(?<=\b[A-Za-z])\[|\[(?=-?\w,\ ?\w[\])])|(?<=,\w)\])
    | (?<=\b[a-z])(?P<factorial>!)
    | (?P<other>[↑‰‖]|(?<=\w)[*@]|(?<=\w)[†‡](?!\W*$))
    """,
    re.X,
)
_MAY_HAVE_SIGN = lazy_pattern(r"[^ -~]|['\"<^_*@!/\[]|\d[.,:]\d|-(?![A-Za-z])")
_MATH_ACCENTS = "\u0302\u0303\u0307\u0308\u20d7"  # hat, tilde, dot, two dots and arrow
_MARKED_LETTER = lazy_pattern(rf"(?<=[A-Za-zα-ωΑ-Ω])[{_MATH_ACCENTS}]|\b[À-ɏḀ-ỿ]\b")
_SCRIPT = lazy_pattern(
    r"<(?P<tag>su[bp])>(?P<tagged>.{0,200}?)</(?P=tag)>|(?P<sup>[²³¹⁰-ⁿʰ-ʸᴬ-ᵡᶜ-ᶿ]+)"
    r"|(?P<sub>[₀-ₜᵢ-ᵪⱼ]+)|(?<=[^\W_])(?P<typed>[_^])(?P<index>-?\d+|[^\W_](?![^\W_]))",
    re.I,
)
_RAISED_WORDS = ("st", "nd", "rd", "th", "er", "re", "ème", "tm", "®", "©")
_MATH = lazy_pattern(
    r"(?<!\\)\$(?P<math>(?:[^$\\]|\\.){1,500})\$|\\\((?P<bracketed>.{1,500}?)\\\)"
    r"|\\(?P<command>ensuremath|textsuperscript|textsubscript)\s*"
    r"(?P<group>\{(?:[^{}]|\{[^{}]{0,100}\}){0,200}\})"
)
_MATH_OF = {"ensuremath": "", "textsuperscript": "^", "textsubscript": "_"}


class Signs(NamedTuple):
    kinds: tuple[str, ...] = ()  # such as "prime", in their order
    scripts: str = ""  # each raised or lowered character, after ^ or _
    text: str = ""  # without markup
    ends: tuple[int, ...] = ()  # where in `text` each of `kinds` ends

    def agree_with(self, other: "Signs") -> bool:
        """Whether the signs are the same. One text may have no scripts, as CO2 for CO₂."""
        return self.kinds == other.kinds and len({self.scripts, other.scripts} - {""}) < 2


def find_signs(text: str) -> Signs:
    """Returns the signs of CSL rich text."""
    if not _MAY_HAVE_SIGN.search(text):
        return Signs()
    scripts: list[str] = []

    def flatten(found: re.Match[str]) -> str:
        is_lowered = bool(found["sub"] or found["typed"] == "_" or found["tag"] in ("sub", "SUB"))
        written = found["tagged"] or found["sup"] or found["sub"] or found["index"] or ""
        index = unicodedata.normalize("NFKC", richtext.without_tags(written)).replace(" ", "")
        if index.lower() in _RAISED_WORDS:
            return index
        index = re.sub("[–−]", "-", index).replace("∗", "*").replace("'", "′")
        index = re.sub("-$", "⁻", index)  # a charge, which flat text keeps too
        scripts.extend("^_"[is_lowered] + c for c in index.lower() if c.isalnum() or c == "-")
        # No flat text stands for 10³ or 2ₙ, as 103 and 2n are other numbers. But P21 does for P2₁.
        follows_number = found.string[found.start() - 1 : found.start()].isdecimal()
        is_term = index.isalpha() if is_lowered else index.lstrip("-").isalnum()
        return ("↑" if follows_number and is_term else "") + index

    text = _QUOTATION.sub(r"\1\2", richtext.without_tags(_SCRIPT.sub(flatten, text)))
    found = [(_kind_of(sign), sign.end()) for sign in _SIGN.finditer(text)]
    kinds = (*(kind for kind, _ in found), *_find_marks(text))
    return Signs(kinds, "".join(scripts), text, tuple(end for _, end in found))


def _find_marks(text: str) -> list[str]:
    """Returns the marks of math: those on a lone letter, and those that no language has."""
    found = _MARKED_LETTER.findall(unicodedata.normalize("NFC", text))
    marks = (unicodedata.normalize("NFD", letter)[-1] for letter in found)
    return [mark for mark in marks if mark in _MATH_ACCENTS]


def _kind_of(sign: re.Match[str]) -> str:
    if primes := sign["prime"] or sign["primes"]:
        return "′" * sum(_PRIMES[character] for character in primes)
    return sign["other"] or sign["bracket"] or str(sign.lastgroup)


def with_prime_signs(text: str) -> str:
    """Returns the text with "eta-prime" as "eta′"."""
    return _PRIME_IN_WORDS.sub(r"\1′", text) if "prime" in text.lower() else text


def from_tex(text: str) -> str:
    """Returns TeX as rich text. Unlike its plain text, that has the scripts and marks of math."""
    pieces: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        math = found["math"] or found["bracketed"] or _MATH_OF[found["command"]] + found["group"]
        pieces.append(tex_math.to_rich_text(math).replace("-", "−"))
        return "\ue000"

    plain = tex.to_text(_MATH.sub(set_aside, text.replace("\ue000", ""))).split("\ue000")
    return "".join(words + math for words, math in zip(plain, (*pieces, ""), strict=False))
