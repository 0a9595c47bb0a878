"""From CSL text to TeX that prints that text, and nothing else."""

import re
import unicodedata
from collections.abc import Callable
from itertools import accumulate
from urllib.parse import quote

from refman_core.csl import richtext
from refman_core.csl.variables import words
from refman_core.formats.bibtex import letters
from refman_core.syntax.tex import with_plain_bases

# Control characters are taken out of the text first, which leaves these free.
_GAP, _KEEP_CASE, _KEPT_HYPHEN = "\0", "\1", "\2"
_SPECIALS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\`{}",
    # LaTeX's default font has other signs in the places of these four. Its typewriter font has
    # the right ones, and Pandoc drops \textbar and may drop \textquotedbl.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"{\ttfamily|}",
    '"': r'{\ttfamily"}',
    _GAP: "{}",
    _KEPT_HYPHEN: "{-}",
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
}
_FOR_BIBER = {"<": "{$<$}", ">": "{$>$}"}  # which makes a bare < of \textless
# BibTeX counts braces even where they are escaped, so each brings an unseen partner.
_LONE_BRACES = {"{": r"\{\vphantom{\}}", "}": r"\vphantom{\{}\}"}
_COMMANDS = {
    "i": (r"\emph{", "}"),
    "b": (r"\textbf{", "}"),
    "sub": (r"\textsubscript{", "}"),
    "sup": (r"\textsuperscript{", "}"),
    "sc": (r"\textsc{", "}"),
    "nocase": (_KEEP_CASE, "}"),
}
_MINOR_WORDS = words("""
    a about after against along among an and around as at before between but by de down during for
    from in into nor of on onto or over per so than the through till to toward towards under up upon
    van versus via von vs with within without yet
""")
_UNITS = words("""
    amu atm cm erg fm fmol fs kb kbar kcal kg km kpc mbar mg ml mm mmol mol mrad ms ng nl nm nmol ns
    pc pg pm pmol ppb ppm ps ug um umol
""")
_WORD = re.compile(r"((?:[A-Z]\.){2,}|[A-Z]&[A-Z]\b|[^\W_](?:['’]?[^\W_]|[\u0300-\u036f])*)")
_NEEDS_NOTHING = re.compile(r"[A-Za-z0-9 .,:;()/'-]*")
_PLAIN_WORDS = re.compile("[A-Za-z0-9.]+(?: [A-Za-z0-9.]+)*")
_CHARACTER = re.compile("[^\\W\\d_][\u0300-\u036f]+|.", re.S)
_GREEK_WORD = re.compile("[\u0370-\u03ff\u1f00-\u1fff]{3}")
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff\u2061\u2062]")
# Between two characters that TeX would print as a third, as it does -- and ?`.
_LIGATURE = re.compile(
    "(?<=[-–—‐‑])(?=[-–—‐‑])|(?<=[!?‘“ʻ])(?=[‘“ʻ])|(?<=['’”ʼ])(?=['’”ʼ])|(?<=,)(?=,)"
)
# TeX prints every ' as a closing quotation mark.
_OPENING_QUOTE = re.compile(r"(?<![^\s(\[“])'(?=\w(?:[^']|(?<=\w)'(?=\w)){0,500}(?<!\s)'(?!\w))")
_LABEL_BYTES = 3  # of a family name, in a label such as [Knu84]


class Style:
    """How one dialect writes text as TeX.

    With `accents`, accented letters become TeX commands. With `symbols`, Greek letters and
    mathematical signs become math. A `narrow` style has commands only where a program needs them.
    """

    def __init__(
        self, accents: bool, symbols: bool, *, for_biber: bool = False, narrow: bool = False
    ) -> None:
        self._accents, self._symbols, self._narrow = accents, symbols, narrow
        self._specials = _SPECIALS | _FOR_BIBER if for_biber else _SPECIALS
        self._is_cut_by_bytes = (accents or narrow) and not for_biber

    def text(self, rich: str) -> str:
        """Returns CSL rich text as one line of TeX."""
        return _translate(rich, lambda piece, _: self._escape(piece))

    def name(self, rich: str, is_family: bool) -> str:
        """Returns a part of a name as TeX from which BibTeX can cut initials and labels.

        BibTeX counts bytes, but takes a group that starts with a command for one letter. It also
        drops a hyphen that joins no two words of one part. A bare ] would end natbib's label.
        """
        if not self._is_cut_by_bytes or re.fullmatch("[A-Za-z. ]*", rich):
            return _translate(rich, lambda piece, _: self._write_uncut_name(piece))

        def write_piece(piece: str, _: list[str]) -> str:
            written = []
            piece = re.sub(r"\S+", _keep_hyphen, piece) if is_family else piece
            size, has_initial = 0, False  # of the word so far
            for character, tex in self._write_characters(piece):
                tex = character if character in "–—" else tex  # as hyphens would split the name
                width = len(tex.encode(errors="replace"))
                is_cut = not has_initial or (is_family and size < _LABEL_BYTES < size + width)
                if is_cut and not tex.isascii():
                    tex = letters.to_command(character) or f"{{\\relax {tex}}}"
                elif tex.startswith("{$") and is_cut:
                    tex = f"{{\\relax{tex[1:]}"
                elif tex[0] == "\\" or (is_family and tex == "]"):
                    tex = f"{{{tex}}}"
                written.append(tex)
                size += 1 if tex[0] == "{" else width
                has_initial = has_initial or character[0].isalpha()
                if tex in (" ", "~", "-"):
                    size, has_initial = 0, False
            return "".join(written)

        return _translate(rich, write_piece)

    def _write_uncut_name(self, text: str) -> str:
        """biber would take the $ of math at the start of a word for an initial."""
        if _NEEDS_NOTHING.fullmatch(text):
            return text
        written, before = [], " "
        for character, tex in self._write_characters(text):
            if before in " -–—\u00a0" and tex[:2] == "{$":
                tex = f"\\texttt{{{character}}}" if character.isascii() else character
            written.append(tex)
            before = character
        return "".join(written)

    def group(self, rich: str) -> str:
        """Returns a name, or a part of one, as TeX that BibTeX does not split into words."""
        tex = self.text(rich)
        if not self._is_cut_by_bytes:
            return f"{{{tex}}}"
        # Inside braces, BibTeX cuts even a command in two, unless the braces start with one.
        start = re.sub("[{}]", "", tex[:20]).encode(errors="replace")
        initial = re.search(r"[^\W\d_]", tex)
        is_whole = (
            start[:_LABEL_BYTES].isascii()
            and not re.search(rb"[\\$]", start[:_LABEL_BYTES])
            and (not initial or initial[0].isascii())
        )
        if is_whole or re.match(r"""\{\\[`'^~=."][A-Za-z]\}|\{\\[a-zH]\{[A-Za-z]\}\}""", tex):
            return f"{{{tex}}}"
        return f"{{\\relax {tex}}}"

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

        return _translate(_OPENING_QUOTE.sub("‘", rich), write_piece)

    def _write_title_word(self, word: str, before: str, after: str, capitalize: bool) -> str:
        leads = not before.strip("“‘\"'([¿¡ ") or re.search(r"[:?!] [“‘\"']?$", before)
        if word in _MINOR_WORDS:
            return word
        if word in ("Of", "On", "And", "For") and re.search(r"\b[A-Za-z]{1,5}\. $", before):
            return word.lower()  # Pandoc takes "Proc." for the end of a sentence
        # BibTeX keeps a capital only at the very start, and after a colon and a space.
        keeps_capital = leads and (self._narrow or not before or before.endswith(": "))
        # Some biblatex styles put the first letter in capitals, whatever it is.
        is_odd_start = leads and word[0].islower() and word[0].upper().lower() != word[0]
        if is_odd_start or any(map(str.isupper, word[1:] if keeps_capital else word)):
            return "{" + self._escape(word) + "}"
        is_plain = word[1:] and self._can_capitalize(word[0]) and re.sub("['’]", "", word).isalpha()
        if capitalize and is_plain and not (leads or _is_unit_or_address(word, before, after)):
            word = word[0].upper() + word[1:]
        return self._escape(word)

    def _can_capitalize(self, letter: str) -> bool:
        """Whether the letter comes back from its capital, as µ, ß and Pandoc's {\\'E} do not."""
        if letter.isascii():
            return True
        capital = letter.upper()
        is_pair = capital.lower() == letter and capital == letter.title()
        return (
            is_pair and letter < "\u0250" and not (self._accents or letters.find_unknown(capital))
        )

    def _escape(self, text: str, is_balanced: bool = False) -> str:
        if _NEEDS_NOTHING.fullmatch(text):
            return text
        return "".join(tex for _, tex in self._write_characters(text, is_balanced))

    def _write_characters(self, text: str, is_balanced: bool = False) -> list[tuple[str, str]]:
        """Returns each character, with any combining marks, and its TeX."""
        table = self._specials
        if not (is_balanced or _is_balanced(text)):
            table = table | _LONE_BRACES
        if text.isascii():
            return [(c, table.get(c, c)) for c in text]
        symbols = self._symbols and not _GREEK_WORD.search(text)
        return [
            (c, table[c] if c in table else self._write_letter(c, symbols))
            for c in _CHARACTER.findall(text)
        ]

    def _write_letter(self, letter: str, symbols: bool) -> str:
        if letter.isascii():
            return letter
        as_command = self._accents or (self._narrow and letters.find_unknown(letter))
        command = letters.to_command(letter) if as_command else None
        return command or (symbols and letters.to_math(letter)) or letter


def verbatim(text: str, is_path: bool = False) -> str:
    """Returns text for a field such as `doi` or `url`, where TeX escapes would be printed.

    Braces, backslashes and spaces are %-encoded instead. With `is_path`, spaces and inner
    backslashes stay.
    """
    unsafe = r"[{}\x00-\x1f]|\\$" if is_path else r"[{}\\\s\x00-\x1f]|\^\^"
    return re.sub(unsafe, lambda found: quote(found[0]), text.strip())


def _translate(rich: str, write_piece: Callable[[str, list[str]], str]) -> str:
    """Returns rich text as one line of TeX. `write_piece` writes the text between tags."""
    if _PLAIN_WORDS.fullmatch(rich):
        return write_piece(rich, [])
    if not rich.isascii():
        rich = unicodedata.normalize("NFC", with_plain_bases(_INVISIBLE.sub("", rich)))
    line = re.sub(r"(?:[^\S\u00a0]|[\x00-\x1f\x7f-\x9f])+", " ", rich).strip(" ")
    tex = richtext.translate(_LIGATURE.sub(_GAP, line), _COMMANDS, write_piece)
    # BibTeX changes the case of a group that starts with a command.
    return tex.replace(_KEEP_CASE + "\\", "{{}\\").replace(_KEEP_CASE, "{")


def _keep_hyphen(word: re.Match[str]) -> str:
    """Marks a hyphen that BibTeX would drop: at a word's end, or after a particle, as in al-Farabi.

    biber cannot take a word that has a bare hyphen beside one in braces.
    """
    first, *rest = word[0].split("-")
    follows_particle = len(rest) == 1 and first.islower() and not rest[0][:1].islower()
    is_dropped = follows_particle or "-" in (word[0][0], word[0][-1])
    return word[0].replace("-", _KEPT_HYPHEN) if is_dropped else word[0]


def _is_balanced(text: str) -> bool:
    if "{" not in text and "}" not in text:
        return True
    depths = list(accumulate((c == "{") - (c == "}") for c in text))
    return min(depths) >= 0 and depths[-1] == 0 and max(depths) < 20


def _is_unit_or_address(word: str, before: str, after: str) -> bool:
    follows_number = len(word) <= 3 and re.search(r"\d[ \u00a0-]$", before)
    is_unit = follows_number or (word in _UNITS and after[:1] != "-")  # as in Mg-doped
    in_address = re.search(r"[.\\/@_{&]$", before) or re.match(r"[./@_]\w", after)
    return bool(is_unit or in_address)
