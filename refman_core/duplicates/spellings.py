"""Whether two values of one field can be spellings of the same thing."""

import json
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from html import unescape
from typing import Any

from refman_core.csl import dates
from refman_core.csl.variables import words
from refman_core.search.folding import GAP, fold
from refman_core.syntax import tex

Agreement = Callable[[Any, Any], bool]

_SMALL_WORDS = words("a an and d de der des die du et for fur in l la le of on the und")
# Words that may be left out of a publisher's or a journal's name.
_OPTIONAL_WORDS = words("""
    ag books bv co company corp corporation gmbh group inc limited llc ltd press proc proceedings
    pub publ publications publisher publishers publishing sons verlag
""")
# A catalogue's additions to a journal's name: a place or ISSN, a motto, a conference.
_QUALIFIER = re.compile(
    r"\s*(?:\((?![^()]*\b(?:part|series|section|[a-e])\b)[^()]*\)\.?$|\[electronic resource\]"
    r"|\.\s?conference:.*|\s/\s.*|\s?[:;]\s?(?:an?|the|official)\s.*\b(?:journal|publication|organ)"
    r"\b.*|\s?:\s?official\s.*)",
    re.I,
)
_ACRONYM = re.compile(r"\s?:\s?[A-Z]{3,}\.?$")
_LABELS = words("""
    aufl auflage ch chap chapter ed edition edn iss issue nd no nr number p pages pp pt rd st th v
    ver version vol volume
""")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
_NUMERALS = {
    word: str(number) for row in (_ORDINALS, _ROMAN) for number, word in enumerate(row.split(), 1)
}
_PAGES = re.compile(r"(?:pp?\.\s*)?([^\s,;–—-]+)(?:\s*[–—-]+\s*([a-z]*)(\d+)(?![\d–—-]))?")
# What managers and databases write into a note.
_NOTE_STAMPS = re.compile(
    r"^(?:citation key|publisher|_eprint|pmid|pmcid|zscc|tex\.\w+|arxiv|oclc|isbn|issn) ?:.*"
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
}


@lru_cache(maxsize=65536)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a text in lower case, without markup, accents or punctuation."""
    text = unescape(tex.to_text(text) if "\\" in text else text)
    text = text.replace("&", " and ").replace("#", "♯").replace("'", "").replace("’", "")
    return tuple(fold(text).replace(GAP, " ").lower().split())


def are_same_text(first: Any, second: Any) -> bool:
    """Whether two JSON values are equal but for case, accents, markup and punctuation."""
    texts = (v if isinstance(v, str) else json.dumps(v, sort_keys=True) for v in (first, second))
    one, other = (re.findall(r"\d+|\D", "".join(_separate_numbers(words_of(t)))) for t in texts)
    return one == other


def _separate_numbers(pieces: Sequence[str]) -> list[str]:
    """Puts a space between adjacent numbers, so that 1.10 and 11.0 differ once joined."""
    return [
        " " + piece if before[-1:].isdecimal() and piece[0].isdecimal() else piece
        for before, piece in zip(("", *pieces), pieces, strict=False)
    ]


def are_one_name(first: Any, second: Any) -> bool:
    """Whether two names of a journal, publisher or institution are equal, or one is abbreviated."""
    one, other = _split_name(str(first)), _split_name(str(second))
    return (
        "".join(one) == "".join(other)
        or _is_abbreviated_name(one, other)
        or _is_abbreviated_name(other, one)
    )


@lru_cache(maxsize=65536)
def _split_name(text: str) -> tuple[str, ...]:
    pieces = words_of(_ACRONYM.sub("", _QUALIFIER.sub("", text[:1000])) or text)
    # A last single letter is a section, as in Physical Review A.
    kept = [w for n, w in enumerate(pieces, 1) if w not in _SMALL_WORDS or n == len(pieces)]
    return tuple(kept)


def _is_abbreviated_name(short: Sequence[str], full: Sequence[str]) -> bool:
    if len(short) == 1 and len(full) > 2 and short[0] == "".join(word[0] for word in full):
        return True
    if len(short) != len(full):
        short, full = ([w for w in name if w not in _OPTIONAL_WORDS] for name in (short, full))
    if len(short) == len(full) == 1:  # a name of one word is not abbreviated: Gene is not Genetics
        return short[0] == full[0]
    return 0 < len(short) == len(full) and all(map(_is_abbreviated_word, short, full))


def _is_abbreviated_word(short: str, full: str) -> bool:
    """Whether `short` abbreviates `full`, as "res" does "research" and "natl" does "national"."""
    if not (short.isalpha() and short.isascii()):
        return short == full
    letters = iter(full)
    is_contraction = short[:1] + short[-1:] == full[:1] + full[-1:] and len(short) <= 4
    return full.startswith(short) or (is_contraction and all(c in letters for c in short))


def may_name_one_volume(first: str, second: str) -> bool:
    """Whether two container titles may name one volume, given that volume and pages agree.

    One may name a journal and the other its section, or one a book and the other its series.
    """
    short, long = sorted((f" {' '.join(words_of(name))} " for name in (first, second)), key=len)
    return short in long or bool(_BOOK_SERIES.match(short)) != bool(_BOOK_SERIES.match(long))


_BOOK_SERIES = re.compile(
    r" (?:advances in|annals of the new york|communications in computer|contributions to"
    r"|lecture notes|methods in|progress in|studies in) "
)


def are_one_publisher(first: Any, second: Any) -> bool:
    """Like `are_one_name`, but "Springer" also agrees with "Springer Berlin Heidelberg"."""
    one, other = sorted((_split_name(str(first)), _split_name(str(second))), key=len)
    is_imprint = len(one) == 1 and one[0] in other[:2] and not one[0].startswith(_INSTITUTIONS)
    is_institution = any(word.startswith(_INSTITUTIONS) for word in other)
    return (is_imprint and not is_institution) or are_one_name(first, second)


_INSTITUTIONS = ("univ", "college", "inst", "school", "depart", "ministry", "bank", "office")


def are_one_place(first: Any, second: Any) -> bool:
    """Whether two places agree, as "New York" does with "New York, NY" and "Berlin; New York"."""
    places = [[p.split(",") for p in str(value).split(";")] for value in (first, second)]
    return any(
        are_one_name(a[0], b[0])
        and not (a[1:] and b[1:] and _initial_of(a[1]) != _initial_of(b[1]))
        for a in places[0][:10]
        for b in places[1][:10]
    )


def _initial_of(text: str) -> str:
    return "".join(words_of(text))[:1]


def numbers_in(value: Any) -> list[str]:
    """Returns the numbers and words of a volume, issue or edition, without labels.

    "Vol. 02" and "II" both give ["2"].
    """
    text = re.sub(
        r"^[A-Z][a-z]+(?: [A-Za-z&]+)+\. (?=\d+$)", "", str(value)
    )  # part of a journal name
    pieces = re.findall(r"\d+|[^\W\d_]+", " ".join(words_of(text)))
    pieces = [piece for piece in pieces if piece not in _LABELS] or pieces
    return [_NUMERALS.get(piece) or piece.lstrip("0") or "0" for piece in pieces]


def are_same_number(first: Any, second: Any) -> bool:
    """Whether two volumes, issues or editions agree, as "2nd ed." and "Second" do."""
    return numbers_in(first) == numbers_in(second)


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
    return first.lstrip("0") + rest, last


def first_page_number(value: Any) -> str:
    """The first page without a letter that marks a section, which some databases leave out."""
    return re.sub(r"^[a-z](?=\d)", "", page_range(value)[0])


def are_same_pages(first: Any, second: Any) -> bool:
    """Whether two page ranges agree. One may give the first page alone, as "12" or "12-12"."""
    (start, end), (other_start, other_end) = page_range(first), page_range(second)
    return start == other_start and len({end, other_end} - {"", re.sub(r"^\D+", "", start)}) < 2


def date_parts(date: Any) -> list[int]:
    """Returns the year, month and day as far as a CSL date gives them, or [] if it has no year."""
    if isinstance(date, dict) and "date-parts" in date:
        return [part for part in date["date-parts"][0] if part]
    year = dates.year_of({"issued": date}) if isinstance(date, dict) else None
    return [year] if year else []


def are_same_date(first: Any, second: Any) -> bool:
    """Whether two CSL dates agree. One may leave out the day or the month."""
    one, other = date_parts(first), date_parts(second)
    if not (one or other):
        return are_same_text(first, second)
    seasons = {str(date["season"]) for date in (first, second) if "season" in date}
    return len(seasons) < 2 and all(a == b for a, b in zip(one, other, strict=False))


def are_same_note(first: Any, second: Any) -> bool:
    """Whether one note is the start of the other, ignoring what managers and databases add."""
    notes = (words_of(_NOTE_STAMPS.sub("", str(note))) for note in (first, second))
    short, long = sorted(notes, key=len)
    rest = "".join(long[len(short) : len(short) + 1])
    return long[: len(short)] == short and not (short and rest.isdecimal())


def are_same_abstract(first: Any, second: Any) -> bool:
    """Whether at least 80% of the words of the shorter abstract are in the longer.

    Databases add headings and copyright lines, and cut long abstracts short.
    """
    short, long = sorted((set(words_of(str(text))) for text in (first, second)), key=len)
    return len(short & long) >= 0.8 * len(short)


def are_same_genre(first: Any, second: Any) -> bool:
    """Whether two genres agree.

    "Article" agrees with "Journal Article", and "PhD thesis" with "Ph.D. dissertation".
    """
    same = {"dissertation": "thesis", "doctoral": "phd", "ph": "phd", "d": "phd"}
    short, long = sorted(
        ({same.get(w, w) for w in words_of(str(v))} for v in (first, second)), key=len
    )
    return short <= long or are_one_name(first, second)


def are_same_language(first: Any, second: Any) -> bool:
    """Whether two values name one language, as "en", "en-GB", "eng" and "English" do."""
    names = ("".join(words_of(str(value))[:1]) for value in (first, second))
    codes = {_LANGUAGE_CODES.get(n[:3]) or _LANGUAGE_CODES.get(n[:2], n[:2]) for n in names}
    return len(codes) == 1
