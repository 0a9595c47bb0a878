"""How a BibTeX file spells things: its dialect, and its way with accents."""

import re
from collections.abc import Sequence
from functools import cached_property
from unicodedata import normalize

from refman_core.formats.bibtex.dialects import DIALECTS, Dialect
from refman_core.formats.bibtex.draft import Draft
from refman_core.formats.bibtex.escaping import Style
from refman_core.formats.bibtex.tex_repairs import PATH_FIELDS
from refman_core.system.problems import refusal
from refman_core.system.splices import to_text

# Classic BibTeX's fields, and biblatex's for the same thing.
_TWINS = (("journal", "journaltitle"), ("year", "date"), ("address", "location"))
_COMMAND = re.compile(
    r"""\\(?:[`'^"~=.]\s?\{?\\?[A-Za-z]|[uvrHck][ {]\\?[A-Za-z]|(?:ss|[oOlL]|aa|ae)\b)"""
)
_LETTER = re.compile("[À-ÖØ-öø-ž\u0300-\u036f]")
_FIELD = re.compile(r"""([\w-]+)\s*=\s*[{"][^{}"]*""")
_NOT_ASCII = re.compile("[^\0-\x7f]")
_AS_COMMANDS = Style(accents=True, symbols=True)
_SAMPLE_BYTES = 200_000


class Spelling:
    """The habits of one file that go beyond its layout."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._sample = to_text(draft.source.data[:_SAMPLE_BYTES] + draft.source.data[-1000:])

    @cached_property
    def is_biblatex(self) -> bool:
        counts = self._draft.field_counts
        lead = sum(counts[newer] - counts[classic] for classic, newer in _TWINS)
        is_declared = "databaseType:biblatex" in self._sample
        return lead > 0 if lead else is_declared or self._draft.path.endswith(".biblatex")

    @cached_property
    def dialect(self) -> Dialect:
        """The dialect in which to write new entries and values."""
        commands, letters = (len(each.findall(self._sample)) for each in (_COMMAND, _LETTER))
        is_unicode = self.is_biblatex or "% Encoding: UTF-8" in self._sample
        has_commands = commands > letters if commands or letters else not is_unicode
        usual = DIALECTS["biblatex" if self.is_biblatex else "natbib"]
        style = Style(accents=has_commands, symbols=True, for_biber=self.is_biblatex)
        return usual._replace(style=style)

    def field_name(self, name: str) -> str:
        """Returns `journal` or `journaltitle`, or `address` or `location`, as the file has it."""
        counts = self._draft.field_counts
        for classic, newer in _TWINS[::2]:
            if name in (classic, newer):
                lead = counts[newer] - counts[classic]
                return newer if (lead > 0 if lead else self.is_biblatex) else classic
        return name

    def commonest(self, names: Sequence[str]) -> str:
        """Returns the one of these fields that the file uses most, or else the first."""
        return max(names, key=self._draft.field_counts.__getitem__)

    def fit(self, text: str, field: str = "") -> str:
        """Returns TeX with the file's line ends, and with commands for letters that it cannot hold.

        The text is whole entries, or the value of `field`. Raises RefmanError if a letter has no
        command, or stands in a path, which a command would break.
        """
        source = self._draft.source

        def write_letter(letter: re.Match[str]) -> str:
            if source.can_hold(letter[0]):
                return letter[0]
            written = _AS_COMMANDS.text(f"({letter[0]})")[1:-1]
            is_in_path = any(start <= letter.start() < end for start, end in paths)
            if source.can_hold(written) and not is_in_path:
                return written
            message = f"the file's encoding has no place for {letter[0]}, so nothing was written"
            advice = "`refman fmt --encoding ITS-ENCODING` converts it to UTF-8"
            raise refusal("encoding", f"{message}; {advice}", self._draft.path)

        if not source.can_hold(text):
            text = normalize("NFC", text)
            paths = [
                found.span() for found in _FIELD.finditer(text) if found[1].lower() in PATH_FIELDS
            ]
            paths += [(0, len(text))] if field in PATH_FIELDS else []
            text = _NOT_ASCII.sub(write_letter, text)
        return re.sub(r"\r\n?|\n", source.newline, text)
