"""BibTeX's lists of names and places, as plain text."""

import re

from refman_core.csl import names
from refman_core.formats.bibtex.html_in_tex import escape
from refman_core.syntax.tex import is_accent, to_text
from refman_core.syntax.tex_symbols import character_of
from refman_core.system.patterns import lazy_pattern

# BibTeX ends a word at a tie as it does at a space.
_PIECE = lazy_pattern(r"\\[A-Za-z]+|\\\S|[{},]|(?:\\?\s|~)+|[^\\{},\s~]+", re.S)
_GAP = lazy_pattern(r"\\?\s|~|,")
_OPENS_WITH_COMMAND = lazy_pattern(r"\{(?<![^\s~]\{)\{?\\")
_USUAL_NAME = lazy_pattern(r"([A-Z]\w*(?:-\w+)?), ([A-Z][\w.]*(?:[ -][A-Z][\w.]*)*)")
_PART_NAMES = {
    "family": "family",
    "given": "given",
    "prefix": "dropping-particle",
    "suffix": "suffix",
}

_Groups = list[list[str]]  # the words between the commas


def read_names(value: str) -> list[names.Name]:
    """Returns a BibTeX list of names as CSL names in plain text."""
    pieces = value.split(" and ")
    if "{" in value and any(piece.count("{") != piece.count("}") for piece in pieces):
        pieces = [value]  # an `and` is in braces
    people: list[names.Name] = []
    for piece in pieces:
        if usual := _USUAL_NAME.fullmatch(piece):  # most names, at a tenth of the cost
            people.append({"family": usual[1], "given": usual[2]})
        else:
            people += filter(None, map(_read_name, split_names(piece)))
    return people


def has_joined_names(value: str) -> bool:
    """Whether several names seem joined by commas or semicolons, where BibTeX wants `and`."""
    if ";" not in value and value.count(",") <= 2:
        return False
    return any(
        (len(groups) > 3 and "=" not in value) or any(w.endswith(";") for g in groups for w in g)
        for groups in split_names(value)
    )


def read_list(value: str) -> str:
    """Returns a biblatex list such as `Berlin and New York` as Pandoc does, with semicolons."""
    if "and" not in value:
        return to_text(value)
    return "; ".join(to_text(", ".join(map(" ".join, groups))) for groups in split_names(value))


def split_names(value: str) -> list[_Groups]:
    """Splits a list at `and` into names, each name at its commas, and each part into words."""
    members: list[_Groups] = [[[]]]
    for word in _split_words(value):
        if word == "and":
            members.append([[]])
        elif word == ",":
            members[-1].append([])
        else:
            members[-1][-1].append(word)
    return [groups for groups in members if any(groups)]


def _split_words(value: str) -> list[str]:
    if "{" not in value and "\\" not in value:
        return value.replace(",", " , ").replace("~", " ").split()
    words: list[list[str]] = [[]]
    depth = 0
    pieces = _PIECE.findall(value)
    for piece, following in zip(pieces, [*pieces[1:], ""], strict=False):
        if depth or not _GAP.match(piece) or _is_inside_word(words[-1], piece, following):
            words[-1].append(piece)
            depth = max(0, depth + (piece == "{") - (piece == "}"))
        else:
            words += [[piece] if piece == "," else [], []]
    return [word for pieces in words if (word := "".join(pieces))]


def _is_inside_word(pieces: list[str], gap: str, following: str) -> bool:
    r"""Whether a space only ends a command's name, as in `Fran\c cois` and `Stanis\l aw`."""
    if not (pieces and pieces[-1][0] == "\\" and gap.isspace()):
        return False
    continues = following[:1].islower() and following != "and"
    return is_accent(pieces[-1]) or (continues and character_of(pieces[-1][1:]).isalpha())


def spell_out(value: str) -> str:
    r"""Returns a list of names with its commands as the characters that they print.

    Pandoc takes {\'A}lvaro for a particle, and drops a letter whose command it does not know.
    """
    if "\\" not in value or "=" in value.replace("\\=", ""):
        return value
    spelt = (
        ", ".join(" ".join(filter(None, map(_spell_word, group))) for group in groups)
        for groups in split_names(value)
    )
    return " and ".join(filter(None, spelt))


def _spell_word(word: str) -> str:
    if "\\" not in word:
        return word
    text = to_text(word).replace("\u00ad", "")
    is_whole = _is_one_group(word) and (word[1] != "\\" or _is_capitalized(word))
    is_whole = is_whole or ("{" in word and (" " in text or "," in text))
    return f"{{{escape(text)}}}" if text and is_whole else escape(text)


def has_hidden_capital(value: str) -> bool:
    r"""Whether Pandoc takes a word such as {\'A}lvaro for a particle."""
    return bool(_OPENS_WITH_COMMAND.search(value)) and any(
        word.lstrip("{").startswith("\\") and word[0] == "{" and to_text(word)[:1].isupper()
        for groups in split_names(value)
        for word in groups[0][:-1]
    )


def _read_name(groups: _Groups) -> names.Name:
    first = groups[0]
    if len(groups) == len(first) == 1 and (first[0] == "others" or _is_one_group(first[0])):
        return {"literal": text} if (text := to_text(first[0])) else {}
    if all("=" in "".join(group) for group in groups):  # biblatex's family=…, given=…
        pairs = (" ".join(group).split("=", 1) for group in groups)
        labelled = {_PART_NAMES.get(label.strip()): to_text(text) for label, text in pairs}
        return {part: text for part, text in labelled.items() if part and text}
    parts = names.from_words([group for group in groups if group], _is_capitalized)
    return {part: text for part, tex in parts.items() if (text := to_text(tex))}


def _is_one_group(word: str) -> bool:
    depth = 0
    for found in re.finditer(r"\\.|[{}]", word):
        depth += (found[0] == "{") - (found[0] == "}")
        if not depth:
            return word[0] == "{" and found.end() == len(word)
    return False


def _is_capitalized(word: str) -> bool:
    if word[1:2] != "\\" and _is_one_group(word):
        return True
    return not next(filter(str.isalpha, to_text(word)), "A").islower()
