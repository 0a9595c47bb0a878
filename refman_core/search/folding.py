"""The form in which query and record are compared, and the pattern that compares them."""

import re
import unicodedata
from functools import lru_cache

from refman_core.csl import richtext
from refman_core.syntax import tex

# Stands for punctuation, which may count as nothing or as a space.
GAP = "\x01"

_EDGE = f"[ {GAP}]"
_TEX = re.compile(r"\\[A-Za-z'\"`^~=.&%$#_]|\$[^\s$]+\$|\$[^$]{0,80}[_^][^$]{0,80}\$")
_MARKS_ON_LATIN = re.compile("(?<=[A-Za-z])[\u0300-\u036f]+")
# Accented letters that Unicode does not take apart.
_STROKED = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "ŧ": "t"}


class _Folds(dict[int, str]):
    """A table for str.translate that fills itself."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if "A" <= character <= "Z":  # kept for the acronym rule
            folded = character
        elif character in "{}":  # in a title these protect case, and split no word
            folded = ""
        else:
            letters = unicodedata.normalize("NFKD", character).casefold()
            folded = "".join(map(_fold_letter, unicodedata.normalize("NFKD", letters)))
        self[code] = folded
        return folded


def _fold_letter(letter: str) -> str:
    category = unicodedata.category(letter)
    if category[0] == "P" or letter == "ʼ":
        return GAP
    if letter.isspace() or category == "Cc":
        return " "
    return "" if category == "Cf" else _STROKED.get(letter, letter)


_FOLDS = _Folds()


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Markup and Latin accents off, punctuation as GAP, lower case but for A to Z as written."""
    text = richtext.without_tags(text)
    if ("\\" in text or "$" in text) and _TEX.search(text):
        text = tex.to_text(text)
    if text.isascii():
        return text.translate(_FOLDS)
    text = unicodedata.normalize("NFC", text).translate(_FOLDS)
    return unicodedata.normalize("NFC", _MARKS_ON_LATIN.sub("", text))


def sort_form(text: str) -> str:
    return " ".join(fold(text).replace(GAP, "").lower().split())


def pattern(token: str) -> str:
    """A regular expression that finds the token in folded text; "" for punctuation alone."""
    pieces: list[str] = []
    for piece in re.findall(f"{_EDGE}+|[A-Z]{{2,}}|.", fold(token).strip(" " + GAP), re.S):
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
    return rf"\A{_EDGE}*{expression}{_EDGE}*\Z"


def as_whole_words(expression: str) -> str:
    return rf"(?<![^\W_]){expression}(?![^\W_])"
