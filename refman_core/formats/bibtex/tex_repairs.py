"""What is changed in a field before Pandoc converts it, where Pandoc would lose text."""

import re

from refman_core.csl.variables import words
from refman_core.formats.bibtex.people import spell_out
from refman_core.formats.pandoc_conversion import shield
from refman_core.syntax.tex import to_text
from refman_core.syntax.tex_symbols import character_of, unescape

NAME_FIELDS = words("""
    afterword annotator author bookauthor commentator director editor editora editorb editorc
    foreword holder introduction translator
""")
LIST_FIELDS = words("publisher institution school organization location origpublisher origlocation")
PATH_FIELDS = words("file pdf local-url")
VERBATIM_FIELDS = PATH_FIELDS | words("doi eprint url")
ANY_TITLE = re.compile(r"(?!journal).*title(?:addon)?|series")
# A % at the end of a line is a comment on purpose, and one in \url{…} is part of the address.
_BARE_PERCENT = re.compile(r"(\\(?:url|href)\{[^{}]*\}|\\.)|%(?![ \t]*\n)", re.S)
_BARE_DOLLAR = re.compile(r"(\\.)|\$", re.S)
# Pandoc keeps a word of capitals, but not one with punctuation between them.
_ACRONYM = re.compile(r"(?<![\w{\\])(?:(?:[A-Z]\.){2,}|[A-Z]{1,4}\\?&[A-Z]{1,4}\b)")
_EMPTY_LINE = re.compile(r"\n\s*\n")
_TAKES_ARGUMENT = re.compile(r"(?:\\[A-Za-z]+\s*|\\[`'^~=.\"])\Z")
# Every version of Pandoc reads these, and changes the case of the letters as it should.
_READ_BY_PANDOC = words("""
    aa AA ae AE i j l L o O oe OE ss textless textgreater textbackslash textasciicircum
    textasciitilde textquoteleft textquoteright textquotedblleft textquotedblright
""")
_RARE_ACCENT = r"\\(?:t|textcomma[a-z]+|textogonekcentered|textcircled|capital[a-z]+)(?![A-Za-z])"
_NAMED = rf"{_RARE_ACCENT}\s*(?:\{{\w{{1,2}}\}}|\w)|\\[A-Za-z]+\s*(?:\{{\}})?"
# What is verbatim or math, an escaped sign, or a command with any braces that are only its own.
_COMMAND = re.compile(
    rf"\\(?:url|href)\{{(?P<link>(?:[^{{}}]|\{{[^{{}}]*\}})*)\}}|\$[^$]*\$|\\[^A-Za-z]"
    rf"|\{{(?P<braced>{_NAMED})\}}|(?P<bare>{_NAMED})"
)


def repair_tex(name: str, value: str) -> str:
    """Returns the value of the field `name`, changed so that Pandoc loses none of its text.

    Empty lines become spaces, a bare % and an unpaired $ are escaped, commands for characters
    become the characters, and acronyms in titles are braced.
    """
    if name in VERBATIM_FIELDS:
        return value
    value = _EMPTY_LINE.sub("\n", value.lstrip())
    if not value.rstrip().endswith(("\\", "%")):
        value = value.rstrip()
    if "%" in value:
        value = _BARE_PERCENT.sub(lambda found: found[1] or r"\%", value)
    if "$" in value and _BARE_DOLLAR.findall(value).count("") % 2:
        value = _BARE_DOLLAR.sub(lambda found: found[1] or r"\$", value)
    if name in NAME_FIELDS:
        return spell_out(value.replace("\u00a0", " "))  # or Pandoc would not see the "and"
    value = _COMMAND.sub(_write_character, value) if "\\" in value else value
    return _ACRONYM.sub(r"{\g<0>}", value) if ANY_TITLE.fullmatch(name) else value


def _write_character(found: re.Match[str]) -> str:
    if link := found["link"]:
        return found[0].replace(link, unescape(link))
    command = found["braced"] or found["bare"] or ""
    name = command[1:].rstrip("{}").strip()
    text = to_text(command) if re.match(_RARE_ACCENT, command) else character_of(name)
    if not text or name in _READ_BY_PANDOC:
        return found[0]
    if text in ("'", '"', "`", "-"):  # which Pandoc would curl, or join to a dash
        text = shield(command)
    text = f"\\{text}" if text in "&%$#_{}" else text
    before = found.string[max(0, found.start() - 30) : found.start()]
    if not found["braced"]:  # A letter must not become part of the name of the command before it.
        return f" {text}" if _TAKES_ARGUMENT.search(before) else text
    return f"{{{text}}}" if _TAKES_ARGUMENT.search(before) or text.isupper() else text
