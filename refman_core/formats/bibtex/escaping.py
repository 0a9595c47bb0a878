"""From CSL text to TeX that prints that text, and nothing else."""

import re
import unicodedata
from functools import cache
from itertools import accumulate
from urllib.parse import quote

from refman_core.csl import richtext
from refman_core.csl.variables import words
from refman_core.syntax.tex import ACCENTS, with_plain_bases

_SPECIALS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "\u00a0": "~",
    **dict.fromkeys("\u2010\u2011", "-"),
    "ʼ": "'",
    "ʻ": "`",
    **{chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0x2160, 0x2180)},
    **dict.fromkeys("\u00ad\u200b\u2060\ufeff\u2061\u2062", ""),
}
# BibTeX counts braces even where they are escaped, so each brings an unseen partner.
_LONE_BRACES = {"{": r"\{\vphantom{\}}", "}": r"\vphantom{\{}\}"}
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
_COMMANDS = {
    "i": (r"\emph{", "}"),
    "b": (r"\textbf{", "}"),
    "sub": (r"\textsubscript{", "}"),
    "sup": (r"\textsuperscript{", "}"),
    "sc": (r"\textsc{", "}"),
    "nocase": ("{", "}"),
}
_MINOR_WORDS = words("""
    a about after against along among an and around as at before between but by de down during for
    from in into nor of on onto or over per so than the through till to toward towards under up upon
    van versus via von vs with within without yet
""")
_WORD = re.compile(r"((?:[A-Z]\.){2,}|[A-Z]&[A-Z]\b|[^\W_]+(?:['’][^\W_]+)*)")
_GREEK_WORD = re.compile("[\u0370-\u03ff\u1f00-\u1fff]{3}")


class Style:
    """How one dialect writes text as TeX.

    With `accents`, accented letters become TeX commands. With `symbols`, Greek letters and
    mathematical signs become math.
    """

    def __init__(self, accents: bool, symbols: bool) -> None:
        self._accents, self._symbols = accents, symbols

    def text(self, rich: str) -> str:
        """Returns CSL rich text as one line of TeX."""
        rich = _join_lines(rich)
        return richtext.translate(rich, _COMMANDS, lambda piece, _: self._escape(piece))

    def address(self, text: str) -> str:
        """Returns a DOI or URL as the value of a field.

        With `accents`, letters outside ASCII are %-encoded, as classic BibTeX styles garble them.
        """
        text = verbatim(text)
        return (
            re.sub(r"[^\x00-\x7f]", lambda c: quote(c[0], errors="replace"), text)
            if self._accents
            else text
        )

    def title(self, rich: str, english: bool) -> str:
        """Returns a title as TeX, with braces around the capitals that a style must keep.

        With `english`, the title is also put into title case.
        """
        before = ""

        def write_piece(piece: str, styles: list[str]) -> str:
            nonlocal before
            written = []
            pieces, is_balanced = _WORD.split(piece), _is_balanced(piece)
            for number, part in enumerate(pieces):
                if number % 2 and "nocase" not in styles:
                    after = "".join(pieces[number + 1 : number + 3])
                    written.append(
                        self._write_title_word(part, before, after, english and not styles)
                    )
                else:
                    written.append(self._escape(part, is_balanced))
                before = (before + part)[-20:]
            return "".join(written)

        return richtext.translate(_join_lines(rich), _COMMANDS, write_piece)

    def _write_title_word(self, word: str, before: str, after: str, capitalize: bool) -> str:
        leads = not before.strip("“‘\"'([¿¡ ") or re.search(r"[:?!] [“‘\"']?$", before)
        if word in ("Of", "On", "And", "For") and re.search(r"\b[A-Za-z]{1,5}\. $", before):
            return word.lower()  # Pandoc takes "Proc." for the end of a sentence
        if any(map(str.isupper, word[1:] if leads else word)):
            return "{" + self._escape(word) + "}"
        is_unit = len(word) <= 3 and re.search(r"\d[ \u00a0-]$", before)
        in_address = re.search(r"[.\\/@_{&]$", before) or re.match(r"[./@_]\w", after)
        is_plain = word[1:] and word[0] < "\u0250" and re.sub("['’]", "", word).isalpha()
        stays = leads or word in _MINOR_WORDS or is_unit or in_address
        if capitalize and is_plain and not stays:
            word = word[0].title() + word[1:]
        return self._escape(word)

    def _escape(self, text: str, is_balanced: bool = False) -> str:
        if text.isascii() and text.isalnum():
            return text
        table = _SPECIALS if is_balanced or _is_balanced(text) else _SPECIALS | _LONE_BRACES
        symbols = self._symbols and not _GREEK_WORD.search(text)
        written = "".join(table[c] if c in table else self._write_letter(c, symbols) for c in text)
        return written if "--" not in text else re.sub("(?<=-)(?=-)", "{}", written)

    def _write_letter(self, letter: str, symbols: bool) -> str:
        if letter.isascii():
            return letter
        return (self._accents and _to_command(letter)) or (symbols and _to_math(letter)) or letter


def verbatim(text: str, is_path: bool = False) -> str:
    """Returns text for a field such as `doi` or `url`, where TeX escapes would be printed.

    Braces, backslashes and spaces are %-encoded instead. With `is_path`, spaces and inner
    backslashes stay.
    """
    unsafe = r"[{}\x00-\x1f]|\\$" if is_path else r"[{}\\\s\x00-\x1f]|\^\^"
    return re.sub(unsafe, lambda found: quote(found[0]), text.strip())


def _join_lines(text: str) -> str:
    return re.sub(r"(?:[^\S\u00a0]|[\x00-\x1f\x7f-\x9f])+", " ", with_plain_bases(text)).strip(" ")


def _is_balanced(text: str) -> bool:
    if "{" not in text and "}" not in text:
        return True
    depths = list(accumulate((c == "{") - (c == "}") for c in text))
    return min(depths) >= 0 and depths[-1] == 0 and max(depths) < 20


@cache
def _to_command(letter: str) -> str | None:
    if letter in _LETTERS:
        return f"{{\\{_LETTERS[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not (marks and base.isascii() and base.isalpha() and set(marks) <= _ACCENT_OF.keys()):
        return None
    for command in map(_ACCENT_OF.__getitem__, marks):
        base = f"\\{command}{{{base}}}" if command.isalpha() or base[1:] else f"\\{command}{base}"
    return f"{{{base}}}"


@cache
def _to_math(letter: str) -> str | None:
    """Returns TeX math for a Greek letter or sign that pdfLaTeX has only in math, or else None."""
    if letter < "\u0370":
        return None
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    known = _MORE_MATH.get(letter) or get_builtin_uni2latex_dict().get(ord(letter), "")
    found = re.fullmatch(r"\\ensuremath\{(.*)\}", known)
    return f"{{${found[1]}$}}" if found else None


_MORE_MATH = {
    sign: rf"\ensuremath{{{math}}}"
    for sign, math in {
        "−": "-",
        "′": "'",
        "″": "''",
        **{chr(0x2080 + digit): f"_{digit}" for digit in range(10)},
        **{chr(0x2070 + digit): f"^{digit}" for digit in (0, *range(4, 10))},
        "⁺": "^+",
        "⁻": "^-",
    }.items()
}
