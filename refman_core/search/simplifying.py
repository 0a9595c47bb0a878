"""Simplifying text for search, so that accents, markup and punctuation do not prevent a match."""

import re
import unicodedata
from functools import lru_cache

from refman_core.csl import richtext
from refman_core.syntax import tex
from refman_core.system.patterns import lazy_pattern

# Stands for punctuation, which may count as nothing or as a space.
GAP = "\x01"

_EDGE = f"[ {GAP}]"
_TEX = lazy_pattern(r"\\[A-Za-z'\"`^~=.&%$#_]|\$[^\s$]+\$|\$[^$]{0,80}[_^][^$]{0,80}\$")
_MARKS_ON_LATIN = lazy_pattern("(?<=[A-Za-z])[\u0300-\u036f]+")
# Accented letters that Unicode does not take apart.
_STROKED = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "ŧ": "t"}


class _Letters(dict[int, str]):
    """A table for str.translate that fills itself."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if "A" <= character <= "Z":  # kept, so that `pattern` can match an acronym in capitals only
            simple = character
        elif character in "{}":  # in a title these protect case, and split no word
            simple = ""
        else:
            letters = unicodedata.normalize("NFKD", character).casefold()
            simple = "".join(map(_simplify_letter, unicodedata.normalize("NFKD", letters)))
        self[code] = simple
        return simple


def _simplify_letter(letter: str) -> str:
    category = unicodedata.category(letter)
    if category[0] == "P" or letter == "ʼ":
        return GAP
    if letter.isspace() or category == "Cc":
        return " "
    return "" if category == "Cf" else _STROKED.get(letter, letter)


_LETTERS = _Letters()


@lru_cache(maxsize=65536)
def simplify(text: str) -> str:
    """Returns the text without markup or accents on Latin letters, and with GAP for punctuation.

    Letters become lower case, except that A to Z stay as written so that `pattern` can match
    acronyms.
    """
    text = richtext.without_tags(text)
    if ("\\" in text or "$" in text) and _TEX.search(text):
        text = tex.to_text(text)
    if text.isascii():
        return text.translate(_LETTERS)
    text = unicodedata.normalize("NFC", text).translate(_LETTERS)
    return unicodedata.normalize("NFC", _MARKS_ON_LATIN.sub("", text))


def sort_form(text: str) -> str:
    """Returns the simplified text for sorting: lower case, single-spaced, with no punctuation."""
    return " ".join(simplify(text).replace(GAP, "").lower().split())


def pattern(token: str) -> str:
    """Returns a regular expression that finds the token in simplified text.

    Two or more capitals in a row match only capitals. Returns "" if the token is only punctuation.
    """
    pieces: list[str] = []
    for piece in re.findall(f"{_EDGE}+|[A-Z]{{2,}}|.", simplify(token).strip(" " + GAP), re.S):
        if piece[0] in " " + GAP:
            pieces[-1] = _EDGE + ("+" if " " in piece else "*")
            continue
        if len(piece) == 1 and piece.isascii() and piece.isalpha():
            pieces.append(f"[{piece.lower()}{piece.upper()}]")
        else:
            pieces.append(re.escape(piece))
        pieces.append(f"{GAP}*")
    return "".join(pieces[:-1])


def as_whole_value(expression: str) -> str:
    """Wraps a `pattern` so that it must match a whole value, bar punctuation at the ends."""
    return rf"\A{_EDGE}*{expression}{_EDGE}*\Z"


def as_whole_words(expression: str) -> str:
    """Wraps a `pattern` so that it cannot start or end inside a word."""
    return rf"(?<![^\W_]){expression}(?![^\W_])"
