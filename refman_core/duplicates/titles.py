"""Comparing titles. Spelling, case and punctuation are ignored; words, numbers and signs count."""

import re
import unicodedata
from enum import IntEnum
from functools import cache
from html import unescape
from typing import NamedTuple

from refman_core.csl import richtext
from refman_core.csl.variables import words
from refman_core.duplicates import numerals
from refman_core.duplicates.signs import Signs, find_signs, with_prime_signs
from refman_core.search.simplifying import GAP, simplify
from refman_core.syntax import tex

# What MEDLINE, Embase, Ovid and CINAHL add to the end of a title.
_LANGUAGES = """
    Arabic Bulgarian Chinese Croatian Czech Danish Dutch English Finnish French German Greek Hebrew
    Hungarian Italian Japanese Korean Norwegian Persian Polish Portuguese Romanian Russian Serbian
    Slovak Slovene Spanish Swedish Turkish Ukrainian
"""
_DATABASE_LABEL = re.compile(
    rf"\[(?:(?:Article )?(?:in )?({'|'.join(_LANGUAGES.split())})|Review|\d+ refs)\]"
    r"|\[(?:published )?erratum (?:appears )?in .*|\.\.\. ?[^.]{3,60}\. \d{4}[^;]{0,12};\d+.*",
    re.I,
)
# Web of Science and Embase give an erratum the title of its work, and then that work's place.
_CORRECTED_WORK = re.compile(
    r"\(vol \d+, pg \w+, \d{4}\)\W*$|\([^()]+\(\d{4}\) \d+ \([^()]*\)\)\W*$"
)
# Punctuation that tells C from C#, A from A* and 1.5 from 15. `signs` finds the less obvious kinds.
_SIGN = re.compile(r"[#%]|(?<=\w)\*|(?<=\d)[-–.,/:](?=\d)")
_MINUS = re.compile(r"(?<!\d)−|−(?!\d)")
_LONE_CAPITAL = re.compile(r"(?<![Α-ώ])[ΓΔΘΛΞΠΣΦΨΩ](?![Α-ώ])")  # Σ is not σ
_SIGN_NAMES = {"#": "♯", "%": "percent", "*": "∗"}
_BRITISH = re.compile(r"(?<=\w)[ao](?=e\w{3})|(?<=\w{3}o)u(?=r)|(?<=\w{4}i)s(?=ed|es?\b|ing|ation)")
_SUBTITLE = re.compile(r"[:?.!]\s|\s[-–—]+\s|--|—")
_HEADING = re.compile(r"^([A-Z]{4,}(?: [A-Z]{2,})+) (?=[A-Z][a-z])")  # a journal's section
# With one of these, a text is about a work or goes with it, and is not that work.
_COMPANION = re.compile(
    r"\b(?:errat|corrigend|correction|retract|repl(?:y|ies)|respon[sd]|rejoinder|comment|addend"
    r"|suppl|appendi|protocol|data ?set|data\b|code\b|manual|workbook|solutions|abstract|poster"
    r"|slides|summary|update|revisited|revised|extended|part\b|vol(?:ume)?\b|edition)"
)
# A title of these words alone is that of many works, also by one author in one year.
_COMMONPLACE = words("""
    a about abstract abstracts acknowledgments acknowledgements afterword an and announcement
    announcements annual answer appendix article author authors book books brief by case chair chief
    column comment commentary comments communication conclusion conclusions contents correction
    correspondence corrigendum cover data dataset discussion documentation dr editor editorial
    editors einleitung email epilogue errata erratum final financial for foreword from front guest
    guide highlights home homepage in index interview introduction issue lecture letter letters
    manual matter meeting memo memoriam message minutes monthly news newsletter note notes
    obituary of on our overview page personal perspective preface president presidents press private
    progress quarterly readers reference referees rejoinder release replies reply report reports
    research respond response responses review reviewers reviews rezension section special
    statement summary technical the this to untitled update user users vorwort weekly welcome
""")
_PLACED = 20  # signs whose places are compared
_LONGEST = 1000  # characters that are compared loosely


class Likeness(IntEnum):
    """How alike two titles are, from least to most."""

    OTHER = 0
    NEAR = 1  # a few letters or words differ
    VARIANT = 2  # one has a subtitle or heading that the other lacks, or has lost a letter
    SAME = 3


class Title(NamedTuple):
    """A title in the forms in which it is compared."""

    words: str  # in lower case, with single spaces
    letters: str  # the same without spaces, as "co-operation" is "cooperation"
    parts: tuple[str, ...]  # the letters before a subtitle, and those after a heading
    signs: Signs
    language: str  # as a database's label gives it


def parse_title(text: str) -> Title:
    """Converts a title to the forms in which it is compared, without labels that databases add."""
    text = unescape(text)
    language = "".join(_DATABASE_LABEL.findall(text)).lower()
    text = _DATABASE_LABEL.sub("", text)
    if "\\" in text:
        text = tex.to_text(text)
    text, is_erratum = _CORRECTED_WORK.subn("", text)
    if is_erratum and not text.lower().startswith("erratum"):
        text = f"Erratum: {text}"
    text = with_prime_signs(numerals.with_whole_years(text))
    signs, text = find_signs(text), richtext.without_tags(text)
    whole = _simplify_title(text)
    parts = _SUBTITLE.split(_HEADING.sub(r"\1: ", text), maxsplit=1)
    letters = tuple(_remove_spaces(_simplify_title(part)) for part in parts if parts[1:])
    return Title(whole, _remove_spaces(whole), letters, signs, language)


def compare_titles(first: Title, second: Title) -> Likeness:
    """How alike two titles are. Neither may be empty."""
    likeness = compare_letters(first, second)
    if likeness <= Likeness.NEAR:
        return likeness
    languages = {first.language, second.language} - {""}
    if len(languages) > 1 or not first.signs.agree_with(second.signs):
        return Likeness.NEAR
    if likeness is Likeness.SAME and _place_signs(first.signs) != _place_signs(second.signs):
        return Likeness.NEAR
    return likeness


def _place_signs(signs: Signs) -> list[int]:
    """Returns the number of letters and digits after each sign, which tells η′π from ηπ′."""
    rests = (_simplify_title(f"x {signs.text[end:]}") for end in signs.ends[:_PLACED])
    return [sum(map(str.isalnum, rest)) for rest in rests]


def compare_letters(first: Title, second: Title) -> Likeness:
    """Like `compare_titles`, but without the primes, scripts and signs that services often lose."""
    if first.letters == second.letters:
        return Likeness.SAME
    short, long = sorted((first, second), key=lambda title: len(title.letters))
    if _marks_of(short) == _marks_of(long) and (
        short.letters in long.parts or _has_lost_a_letter(short, long)
    ):
        return Likeness.VARIANT
    return Likeness.NEAR if are_near(short.letters, long.letters) else Likeness.OTHER


def _has_lost_a_letter(short: Title, long: Title) -> bool:
    """Whether the titles differ only by one letter that is missing inside a long word.

    So "typical" does not count as "atypical", nor "micro" as "macro".
    """
    pieces = short.words.split(), long.words.split()
    changed = [(a, b) for a, b in zip(*pieces, strict=False) if a != b]
    if len(pieces[0]) != len(pieces[1]) or len(changed) != 1:
        return False
    ((word, whole),) = changed
    return len(whole) >= 8 and any(word == whole[:n] + whole[n + 1 :] for n in range(2, len(word)))


def share_most_words(first: str, second: str) -> bool:
    """Whether two titles have most words in common, as two translations may.

    This is a weak test, for records whose other fields already agree.
    """
    from rapidfuzz.fuzz import token_set_ratio

    return bool(token_set_ratio(first[:_LONGEST], second[:_LONGEST], score_cutoff=70))


def are_near(first: str, second: str) -> bool:
    """Whether two titles without spaces differ in a few letters, or one is most of the other."""
    from rapidfuzz.fuzz import partial_ratio, ratio

    short, long = sorted((first[:_LONGEST], second[:_LONGEST]), key=len)
    if ratio(short, long, score_cutoff=85):
        return True
    if len(short) >= 20:
        return bool(partial_ratio(short[:150], long, score_cutoff=95))
    return len(short) >= 6 and long.startswith(short)


def have_different_numbers(first: Title, second: Title) -> bool:
    """Whether the titles have different numbers, as "Part I" and "Part II" do."""
    numbers = [_numbers_of(title) for title in (first, second)]
    return all(numbers) and any(a != b for a, b in zip(*numbers, strict=False))


def differ_in_signs(first: Title, second: Title) -> bool:
    """Whether the titles have the same letters and digits, but not the same signs."""
    plain = {"".join(filter(str.isalnum, title.letters)) for title in (first, second)}
    return len(plain) == 1 and compare_titles(first, second) is not Likeness.SAME


def is_start_of_other(first: Title, second: Title) -> bool:
    """Whether one title is the other, or the other without its subtitle."""
    return first.letters in (second.letters, *second.parts[:1]) or second.letters in first.parts[:1]


def is_commonplace(title: Title) -> bool:
    """Whether it is a title such as "Editorial" or "Reply to the comments"."""
    return _COMMONPLACE.issuperset(title.words.split())


def _remove_spaces(text: str) -> str:
    """Removes spaces, except between numbers: section 10(1) is not section 101."""
    return re.sub(r"(?<!\d) | (?!\d)", "", text)


def _marks_of(title: Title) -> tuple[list[str], list[str]]:
    """Returns the title's numbers, and its words such as "erratum" that mark a companion text."""
    return _numbers_of(title), _COMPANION.findall(title.words)


def _numbers_of(title: Title) -> list[str]:
    """Returns the title's numbers in digits, and then the letters of its parts."""
    pieces = re.findall(r"\d+|[^\W\d]+", title.words)
    letters = filter(str.isalpha, numerals.find_parts(pieces))
    return [*map(str, numerals.find_numbers(pieces)), *letters]


def _simplify_title(text: str) -> str:
    text = _SIGN.sub(lambda sign: _SIGN_NAMES.get(sign[0], "−"), text).replace("&", " and ")
    if not text.isascii():
        text = _LONE_CAPITAL.sub(r"capital \g<0>", unicodedata.normalize("NFC", text))
        text = "".join(map(_spell_out, text))
    text = simplify(re.sub("['’ʹ´]", "", text)).replace(GAP, " ").lower()
    text = " ".join(numerals.with_parts_in_digits(_MINUS.sub(" ", text).split()))
    text = _BRITISH.sub(lambda letter: "z" if letter[0] == "s" else "", text)
    return re.sub("^(?:the|an?) (?=.{4})", "", text)


@cache
def _spell_out(character: str) -> str:
    """Returns a character as databases write it: "beta" for "β", and "" for a trademark sign."""
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (?:SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[1].lower()
    if name in ("COMBINING MACRON", "COMBINING OVERLINE"):  # an antiparticle, or a mean
        return "bar"
    return "" if character in "®™©" else character
