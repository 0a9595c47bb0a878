"""Numbers as people write them: 3, 3rd, III, three and third are one number."""

import re
from collections.abc import Sequence
from itertools import pairwise

from refman_core.csl.dates import parse_years
from refman_core.csl.variables import words

_ROMAN_TENS = ("", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc")
_ROMAN_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_CARDINALS = """
    one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
    seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety
"""
_ORDINALS = """
    first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
    fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth thirtieth fortieth
    fiftieth sixtieth seventieth eightieth ninetieth
"""
_WORDS = {
    word: number
    for row in (_CARDINALS, _ORDINALS)
    for word, number in zip(row.split(), (*range(1, 20), *range(20, 100, 10)), strict=True)
}
# A lone L is more often a letter than fifty.
_ROMAN = {_ROMAN_TENS[n // 10] + _ROMAN_UNITS[n % 10]: n for n in range(1, 100) if n != 50}
_DIGITS = re.compile(r"(\d{1,9})(?:st|nd|rd|th)?")
_YEAR_RANGE = re.compile(r"(?<!\d)\d{4} ?[-–—/]+ ?\d\d(?!\d|[-/]\d)")
_PART_LABELS = words("""
    band bd book chapter episode lecture no number part pt section series teil tome vol volume
""")


def number_of(word: str) -> int | None:
    """Returns the number that a word in lower case stands for, or None."""
    digits = _DIGITS.fullmatch(word)
    return int(digits[1]) if digits else _WORDS.get(word) or _ROMAN.get(word)


def join_compounds(pieces: Sequence[str]) -> list[str]:
    """Returns the words with a number of two words, such as "twenty first", in digits."""
    joined: list[str] = []
    for piece in pieces:
        tens, unit = _WORDS.get(joined[-1], 0) if joined else 0, _WORDS.get(piece, 10)
        if tens >= 20 and unit < 10 and joined[-1].endswith("ty"):
            joined[-1] = str(tens + unit)
        else:
            joined.append(piece)
    return joined


def find_numbers(pieces: Sequence[str]) -> list[int]:
    """Returns the numbers among words in lower case."""
    return [number for number in map(number_of, join_compounds(pieces)) if number is not None]


def with_parts_in_digits(pieces: Sequence[str]) -> list[str]:
    """Returns the words with "part ii" and "part two" as "part 2"."""
    if _PART_LABELS.isdisjoint(pieces):
        return list(pieces)
    joined = join_compounds(pieces)
    return [
        str(number_of(piece) or piece) if before in _PART_LABELS and piece.isalpha() else piece
        for before, piece in zip(("", *joined), joined, strict=False)
    ]


def find_parts(pieces: Sequence[str]) -> list[str]:
    """Returns the number or letter after each word such as "part" and "volume"."""
    plain = with_parts_in_digits(pieces)
    labelled = (b for a, b in pairwise(plain) if a in _PART_LABELS)
    return [piece for piece in labelled if piece.isdecimal() or len(piece) == 1]


def with_whole_years(text: str) -> str:
    """Returns the text with 1991/92 as 1991-1992. A month, as in 2011-03, stays."""
    return _YEAR_RANGE.sub(lambda f: "-".join(map(str, parse_years(f[0]))) or f[0], text)
