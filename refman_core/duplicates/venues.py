"""Whether two names of a journal, book, series, conference, publisher or place are one name."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from refman_core.csl import richtext
from refman_core.csl.variables import words
from refman_core.duplicates import numerals, spellings
from refman_core.duplicates.signs import Signs
from refman_core.duplicates.spellings import words_of

_SMALL_WORDS = words("a an and d de der des die du et for fur in l la le of on the und")
# Words that may be left out of a publisher's or a journal's name.
_OPTIONAL_WORDS = words("""
    ag books bv co company corp corporation gmbh group inc limited llc ltd press proc proceedings
    pub publ publications publisher publishers publishing sons verlag
""")
# Abbreviations that are known as such without a full stop, and in capitals.
_USUAL = words("""
    acad am amer ann assoc bull conf dept inst int intl j lett natl no org proc pt res rev sci ser
    soc symp trans univ vol
""")
# A catalogue's additions to a journal's name. Those in a group can tell two names apart.
_QUALIFIER = re.compile(
    r"\s*(?:\((?![^()]*\b(?:part|series|section|[a-e])\b)([^()]*)\)\.?$|\[electronic resource\]"
    r"|\.\s?conference:(.*)|\s/\s(.*)"
    r"|\s?[:;]\s?(?:an?|the|official)\s.*\b(?:journal|publication|organ)\b.*|\s?:\s?official\s.*"
    r"|\s?:\s?((?-i:[A-Z]{3,}))\.?$)",
    re.I,
)
# A year, an ISSN, or the number of a conference.
_NO_VOLUME = re.compile(r"(?i)\d{4,}(?:[-–/]\d+x?)?|['’]\d\d|\d+(?:st|nd|rd|th)\b")
_MEDIA = words("electronic internet online print")
# A letter that is no small word, as in "Physica D: Waves". Pandoc may have put it in lower case.
_SECTION = re.compile(
    r"(?<= )[ADL](?![\w'’])|(?<= )[adl](?=[:,.])|(?:(?<=[Pp]art )|(?<=eries )|(?<=ction ))[adl]\b"
)
_INSTITUTIONS = ("univ", "college", "inst", "school", "depart", "ministry", "bank", "office")
_BOOK_SERIES = re.compile(
    r" (?:advances in|annals of the new york|communications in computer|contributions to"
    r"|lecture notes|methods in|progress in|studies in) "
)


class _Name(NamedTuple):
    """A name in the forms in which it is compared. All words are in lower case."""

    letters: str
    words: tuple[str, ...]  # without small words
    dotted: frozenset[str]  # the words before a full stop
    acronyms: frozenset[str]
    is_in_capitals: bool  # so that no acronym stands out
    has_small_words: bool  # which an abbreviated name leaves out
    qualifiers: tuple[str, ...]
    parts: tuple[str, ...]  # the number after each word such as "volume", in an addition too
    signs: Signs


def are_one_name(first: Any, second: Any) -> bool:
    """Whether two names are equal, or one is abbreviated or lacks a catalogue's additions."""
    one, other = _parse_name(str(first)), _parse_name(str(second))
    if not (one.signs.agree_with(other.signs) and _qualifiers_agree(one, other)):
        return False
    return one.letters == other.letters or _match(one, other, _are_abbreviations)


def may_be_one_name(first: Any, second: Any) -> bool:
    """Like `are_one_name`, but any start of a word may stand for it, and no addition counts."""
    one, other = _parse_name(str(first)), _parse_name(str(second))
    return one.letters == other.letters or _match(one, other, lambda *_: True)


@lru_cache(maxsize=65536)
def _parse_name(written: str) -> _Name:
    written = numerals.with_whole_years(" ".join(written[:1000].split()))
    text, qualifiers = richtext.without_tags(written), []
    for _ in range(2):  # one may follow another
        qualifiers += ["".join(groups) for groups in _QUALIFIER.findall(text)]
        text = _QUALIFIER.sub("", text) or text
    pieces = _words_in_digits(text)
    small = _SMALL_WORDS - set(map(str.lower, _SECTION.findall(text)))
    # A last single letter is a section too, as in Physical Review A.
    kept = [w for n, w in enumerate(pieces, 1) if w not in small or n == len(pieces)]
    has_small_words = len(kept) < len(pieces)
    stops = re.findall(r"\b(\w+)\.", text.removesuffix(".") if has_small_words else text)
    capitals = [w for w in re.findall(r"\w+", text) if w[1:] != w[1:].lower()]
    return _Name(
        spellings.join_words(pieces),
        tuple(kept),
        frozenset(words_of(" ".join(stops))),
        frozenset(() if text.isupper() else words_of(" ".join(capitals))),
        text.isupper(),
        has_small_words,
        tuple(each for each in qualifiers if not _MEDIA.issuperset(words_of(each))),
        tuple(numerals.find_parts(words_of(written))),
        spellings.signs_of(_QUALIFIER.sub("", written)),
    )


def _words_in_digits(text: str) -> list[str]:
    return numerals.join_compounds(words_of(text))


def _qualifiers_agree(first: _Name, second: _Name) -> bool:
    """One name may lack the other's additions, or their ends. But (ICE) is not (ICEM)."""
    one, other = (
        re.findall(r"\d+|[^\W\d_]+", " ".join(_words_in_digits(" ".join(name.qualifiers))))
        for name in (first, second)
    )
    if first.parts and second.parts and set(first.parts).isdisjoint(second.parts):
        return False
    if len({bool(re.match(r"\d{4}", "".join(each[:1]))) for each in (one, other)}) > 1:
        return True  # an ISSN or a year, and a place
    short, long = sorted((one, other), key=len)
    if len(numerals.find_numbers(long[len(short) - 1 :][:2])) == 2 and 0 < len(short) < len(long):
        return False  # 1 and 1.1
    return all(
        _is_same_word(a, b) or (a.isdecimal() and {len(a), len(b)} == {2, 4} and a[-2:] == b[-2:])
        for a, b in zip(one, other, strict=False)
    )


_Pairs = Sequence[tuple[str, str]]  # each a shortened word, and the whole word


def _match(first: _Name, second: _Name, accept: Callable[[_Pairs, _Name, _Name], bool]) -> bool:
    """Whether the names have the same words, except for shortened ones that `accept` takes."""
    if spellings.join_words(first.words) == spellings.join_words(second.words):
        return True
    for short, full in ((first, second), (second, first)):
        if _is_initialism(short.words, full.words):
            return True
        pairs = _find_shortened_words(short.words, full.words)
        if pairs is not None and accept(pairs, short, full):
            return True
    return False


def _is_initialism(short: Sequence[str], full: Sequence[str]) -> bool:
    if len(short) != 1 or len(full) < 3:
        return False
    return short[0] == "".join(w if numerals.number_of(w) else w[0] for w in full)


def _find_shortened_words(short: Sequence[str], full: Sequence[str]) -> _Pairs | None:
    """Returns the words that differ, or None if one of them is no shorter form of the other."""
    if len(short) != len(full):
        short, full = ([w for w in name if w not in _OPTIONAL_WORDS] for name in (short, full))
    if not short or len(short) != len(full):
        return None
    pairs = [pair for pair in zip(short, full, strict=True) if not _is_same_word(*pair)]
    if pairs and len(short) == 1:  # a name of one word is not abbreviated: Gene is not Genetics
        return None
    return pairs if all(_is_shortened(*pair) for pair in pairs) else None


def _is_same_word(first: str, second: str) -> bool:
    return first == second or (numerals.number_of(first) or first) == numerals.number_of(second)


def _is_shortened(short: str, full: str) -> bool:
    """Whether `short` is cut from `full`, as "res" from "research" and "natl" from "national"."""
    if not (short.isalpha() and short.isascii()):
        return False
    letters = iter(full)
    is_contraction = short[:1] + short[-1:] == full[:1] + full[-1:] and len(short) <= 4
    return full.startswith(short) or (is_contraction and all(c in letters for c in short))


def _are_abbreviations(pairs: _Pairs, short: _Name, full: _Name) -> bool:
    is_one_word = sum(word not in _OPTIONAL_WORDS for word in short.words) == 1
    is_abbreviated = not is_one_word and (len(pairs) > 1 or not short.has_small_words)
    return all(_is_abbreviation(*pair, short, full, is_abbreviated) for pair in pairs)


def _is_abbreviation(word: str, whole: str, short: _Name, full: _Name, is_likely: bool) -> bool:
    """Whether a shortened word stands for the whole one, and is no other number, acronym or word.

    `is_likely` says that the name as a whole looks abbreviated.
    """
    if numerals.number_of(whole) or not whole.isalpha():
        return False
    if word in short.acronyms or whole in full.acronyms:
        return False
    if word in _USUAL:
        return len(whole) > len(word) + 1
    if short.is_in_capitals and full.is_in_capitals and len(whole) <= 6:
        return False
    if len(word) == 1 and word == short.words[-1]:  # Phys. Rev. A is not Physical Review Applied
        return len(short.words[-2]) == 1
    if word in short.dotted or (len(word) > 4 and whole == f"{word}s"):
        return True
    # Journals' abbreviations drop two letters or more, and seldom end in these vowels.
    return is_likely and len(whole) > len(word) + 1 and not word[1:].endswith(("a", "e", "o"))


def name_two_parts(first: str, second: str) -> bool:
    """Whether each name has a number, section or acronym that the other lacks, or other signs."""
    one, other = _parse_name(first), _parse_name(second)
    if not (one.signs.agree_with(other.signs) and _qualifiers_agree(one, other)):
        return True
    marks = zip(_marks_of(one), _marks_of(other), strict=True)
    return any(own - theirs and theirs - own for own, theirs in marks)


def _marks_of(name: _Name) -> tuple[set[Any], ...]:
    letters = {word for word in name.words[1:] if len(word) == 1 and not numerals.number_of(word)}
    return (
        set(numerals.find_numbers(name.words)),
        {word for word in name.acronyms if word.isalpha() and not numerals.number_of(word)},
        letters - {"j"},
    )


def is_numbered_alone(first: str, second: str) -> bool:
    """Whether one name has what may be the number of a volume, and the other has no number."""
    return any(
        numerals.find_numbers(words_of(_NO_VOLUME.sub("", one)))
        and not numerals.find_numbers(words_of(other))
        for one, other in ((first, second), (second, first))
    )


def may_name_one_volume(first: str, second: str) -> bool:
    """Whether two container titles may name one volume, given that volume and pages agree.

    One may name a journal and the other its section, or one a book and the other its series.
    """
    short, long = sorted((f" {' '.join(words_of(name))} " for name in (first, second)), key=len)
    is_part = short in long or bool(_BOOK_SERIES.match(short)) != bool(_BOOK_SERIES.match(long))
    return is_part and not name_two_parts(first, second)


def are_one_publisher(first: Any, second: Any) -> bool:
    """Like `are_one_name`, but "Springer" also agrees with "Springer Berlin Heidelberg"."""
    one, other = sorted((_parse_name(str(name)).words for name in (first, second)), key=len)
    is_imprint = len(one) == 1 < len(other) and one[0] in other[:2]
    is_institution = any(word.startswith(_INSTITUTIONS) for word in other)
    if is_imprint and not (is_institution or numerals.find_numbers(other)):
        return True
    return are_one_name(first, second)


def are_one_place(first: Any, second: Any) -> bool:
    """Whether two places agree, as "New York" does with "New York, NY" and "Berlin; New York"."""
    places = [[p.split(",") for p in str(value).split(";")] for value in (first, second)]
    return any(
        are_one_name(a[0], b[0]) and all(map(_are_one_region, a[1:2], b[1:2]))
        for a in places[0][:10]
        for b in places[1][:10]
    )


def _are_one_region(first: str, second: str) -> bool:
    """Whether one's letters are among the other's, as with "MA" and "Mass.", but not "MO"."""
    regions = (re.sub(r"\d", "", "".join(words_of(each))) for each in (first, second))
    short, long = sorted(regions, key=len)
    letters = iter(long)
    return long.startswith(short[:1]) and all(letter in letters for letter in short)
