"""Whether two values of one field can be spellings of the same thing."""

import json
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from html import unescape
from typing import Any

from refman_core.csl.variables import words
from refman_core.duplicates import numerals, signs
from refman_core.search.simplifying import GAP, simplify
from refman_core.syntax import tex

Agreement = Callable[[Any, Any], bool]

_LABELS = words("""
    aufl auflage ch chap chapter ed edition edn iss issue nd no nr number pages pp pt rd st th
    ver version vol volume
""")
# The end of a journal's name, which a database has put before the volume.
_STRAY_NAME = re.compile(
    r"^(?!.*(?:Series|Suppl|Part))[A-Z][a-z]+(?: [A-Za-z&]+)+(?<! \w)\. (?=\d+$)"
)
_SLASHES = ("ratio", "slash")  # which outside a title are mere punctuation
_PAGES = re.compile(r"(?:pp?\.\s*)?([^\s,;–—-]+)(?:\s*[–—-]+\s*([a-z]*)(\d+)(?![\d–—-]))?")
# What managers and databases write into a note.
_NOTE_STAMPS = re.compile(
    r"^(?:citation key|publisher|_eprint|pmid|pmcid|zscc|tex\.\w+|oclc|isbn|issn) ?:.*"
    r"|^arxiv ?: ?\S*(?: \[[^\]\n]*\])?"
    r"|\bcited by:? \d+.*|\bexport date:.*|^\d+ citations \(.*"
    r"|[\[(]?(?:online; )?(?:last )?(?:accessed|retrieved|visited)\b[^\]\n]*",
    re.I | re.M,
)
_LANGUAGE_CODES = {
    "ch": "zh",
    "du": "nl",
    "ge": "de",
    "ng": "de",
    "jp": "ja",
    "am": "en",
    "br": "en",
    "sp": "es",
    "sw": "sv",
    "cz": "cs",
    "por": "pt",
    "pol": "pl",
    "tur": "tr",
    "gre": "el",
    "est": "et",
    "latvian": "lv",
    "slovak": "sk",
}


@lru_cache(maxsize=65536)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a text in lower case, without markup, accents or punctuation."""
    text = unescape(tex.to_text(text) if "\\" in text else text)
    text = text.replace("&", " and ").replace("#", "♯").replace("'", "").replace("’", "")
    return tuple(simplify(text).replace(GAP, " ").lower().split())


@lru_cache(maxsize=65536)
def signs_of(text: str) -> signs.Signs:
    """The signs that `words_of` drops and that count in any field, such as primes."""
    found = signs.find_signs(signs.from_tex(text) if "\\" in text else text)
    return signs.Signs(tuple(kind for kind in found.kinds if kind not in _SLASHES), found.scripts)


def are_same_text(first: Any, second: Any) -> bool:
    """Whether two JSON values are equal but for case, accents, markup and punctuation."""
    one, other = (
        numerals.with_whole_years(v if isinstance(v, str) else json.dumps(v, sort_keys=True))
        for v in (first, second)
    )
    if join_words(words_of(one)) != join_words(words_of(other)):
        return False
    return signs_of(one).agree_with(signs_of(other))


def join_words(pieces: Sequence[str]) -> str:
    """Joins words with a space between numbers alone, so that 1.10 and 11.0 still differ."""
    return "".join(
        " " + piece if before[-1:].isdecimal() and piece[0].isdecimal() else piece
        for before, piece in zip(("", *pieces), pieces, strict=False)
    )


def numbers_in(value: Any) -> list[str]:
    """Returns the numbers and words of a volume, issue or edition, without labels.

    "Vol. 02" and "II" both give ["2"].
    """
    text = " ".join(words_of(_STRAY_NAME.sub("", str(value))))
    pieces = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^[pv] ?(?=\d|[ivx]+$)(?<!^v(?=i))", "", text))
    pieces = [piece for piece in pieces if piece not in _LABELS] or pieces
    return [
        str(numerals.number_of(piece) or piece.lstrip("0") or "0")
        for piece in numerals.join_compounds(pieces)
    ]


def are_same_number(first: Any, second: Any) -> bool:
    """Whether two volumes, issues or editions agree, as "2nd ed." and "Second" do."""
    one, other = (numerals.with_whole_years(str(value)) for value in (first, second))
    return numbers_in(one) == numbers_in(other) and _shape_of(one) == _shape_of(other)


def _shape_of(number: str) -> tuple[object, ...]:
    """What tells 1-2 from 1.2, 1.01 from 1.1, and 2 from 2′ and 2+."""
    is_range = len(numbers_in(number)) > 1 and re.search(r"\d ?[-–—/]+ ?\d", number)
    marks = [kind for kind in signs_of(number).kinds if kind != "point"]
    return bool(is_range), re.findall(r"\d\.(0+)[1-9]", number), marks, number.count("+")


def page_range(value: Any) -> tuple[str, str]:
    """Returns the first and last page: ("123", "129") for "123-9". The last is "" if not given."""
    found = _PAGES.match(str(value).strip().lower())
    if not found:
        return str(value), ""
    first, last = found[1], found[3] or ""
    digits = re.sub(r"^\D+", "", first)
    if last and digits.isdecimal() and len(last) < len(digits):
        last = digits[: -len(last)] + last
    rest = "" if last else "".join(words_of(re.split("[,;]", str(value)[found.end() :])[0]))
    return f"{first.lstrip('0')} {rest}".strip(), last


def first_page_number(value: Any) -> str:
    """The first page without a letter that marks a section, which some databases leave out."""
    return re.sub(r"^[a-z](?=\d)", "", page_range(value)[0])


def are_same_pages(first: Any, second: Any) -> bool:
    """Whether two page ranges agree. One may give the first page alone, as "12" or "12-12"."""
    (start, end), (other_start, other_end) = page_range(first), page_range(second)
    if start != other_start or len({end, other_end} - {"", re.sub(r"^\D+", "", start)}) > 1:
        return False
    later = zip(_later_pages(first), _later_pages(second), strict=False)
    return all(one.endswith(other) or other.endswith(one) for one, other in later)


def _later_pages(value: Any) -> list[str]:
    """Returns the numbers after the first range, as 20 in "12-15, 20"."""
    text = str(value).strip().lower()
    found = _PAGES.match(text)
    return re.findall(r"\d+", text[found.end() :]) if found else []


def are_same_note(first: Any, second: Any) -> bool:
    """Whether one note is the start of the other, ignoring what managers and databases add."""
    if _name_two_parts(first, second):
        return False
    notes = [numerals.with_whole_years(_NOTE_STAMPS.sub("", str(n))) for n in (first, second)]
    short, long = sorted(map(words_of, notes), key=len)
    if not short:
        return True
    rest = [word for word in long[len(short) :][:2] if word not in ("and", "to")]
    if long[: len(short)] != short or numerals.find_numbers(rest[:1]):
        return False
    if short == long:
        return signs_of(notes[0]).agree_with(signs_of(notes[1]))
    few, many = sorted((signs_of(note).kinds for note in notes), key=len)
    return few == many[: len(few)]


def _name_two_parts(first: Any, second: Any) -> bool:
    """Whether two texts name different parts, as "Volume I" and "Volume III" do."""
    one, other = (set(numerals.find_parts(words_of(str(text)))) for text in (first, second))
    return bool(one - other and other - one)


def are_same_abstract(first: Any, second: Any) -> bool:
    """Whether at least 80% of the words of the shorter abstract are in the longer.

    Databases add headings and copyright lines, and cut long abstracts short.
    """
    short, long = sorted((set(words_of(str(text))) for text in (first, second)), key=len)
    return len(short & long) >= 0.8 * len(short) and not _name_two_parts(first, second)


def are_same_language(first: Any, second: Any) -> bool:
    """Whether two values name one language, as "en", "en-GB", "eng" and "English" do."""
    names = ("".join(words_of(str(value))[:1]) for value in (first, second))
    return len(set(map(_code_of, names))) == 1


def _code_of(language: str) -> str:
    starts = (language, language[:3], language[:2])
    return next(filter(None, map(_LANGUAGE_CODES.get, starts)), language[:2])
