"""The commands of LaTeX and its packages that name works and libraries."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from refman_core.syntax.tex_source import Groups, Span, typeset
from refman_core.system.patterns import lazy_pattern

# "nocite" lists a work without printing a citation. "mention" names one, and does not list it.
Role = Literal["cite", "nocite", "mention"]

_KINDS = "paren|foot|text|smart|super|auto|full|footfull|[pf]?note"
_VOLUME = "(?:[pftsa]|ft)?volcite"
_COMMON = (
    rf"(?:{_KINDS}|short)?cite|footcitetext"
    r"|cite(?:p|t|al[pt]|num|author|fullauthor|title|year|yearpar|date|url|[pt]alias|a|np|n)"
)
# The names, in any letter case, and their arguments: each one's opening bracket, or k for a list
# of keys. What follows a + may be repeated.
_COMMANDS: tuple[tuple[str, str, Role], ...] = (
    (_COMMON, "<(([[k", "cite"),
    (rf"(?:{_KINDS})?cites|footcitetexts", "((+[[k", "cite"),
    (_VOLUME, "[{[k", "cite"),
    (f"{_VOLUME}s", "((+[{[k", "cite"),
    (rf"m(?:{_KINDS})?cite|mfootcitetext|mcite(?:p|t|al[pt])", "[[k", "cite"),  # biblatex's mcite
    (r"(?:gen|poss?)(?:text)?cite|headless(?:full)?cite|cite(?:field|name|list)", "[[k", "cite"),
    (r"(?:text|block)cquote|begin\{displaycquote\}", "[[k", "cite"),  # csquotes
    (r"(?:hyphen|foreign|hybrid)(?:text|block)cquote", "{[[k", "cite"),
    (r"begin\{(?:hyphen|foreign)displaycquote\}", "{[[k", "cite"),
    (r"(?:mask)?(?:short|full)?cite(?:author|year)?(?:a|np|n)?", "<[[k", "cite"),  # apacite
    (r"maskcite(?:p|t|al[pt]|yearpar)", "<[[k", "cite"),
    (r"[oy]cites?|fullocite|citeauthory", "[k", "cite"),  # amsrefs
    (r"possessivecite|cite(?:asnoun|affixed)", "[k", "cite"),  # harvard
    (r"(?:online|new)cite|cite(?:(?:author)?online|poss)|bibentry", "[[k", "cite"),
    (r"apud(?:online)?", "[kk", "cite"),  # abntex2cite
    (r"(?:mask)?nocite(?:meta)?|bstctlcite|entrydata", "[k", "nocite"),
    (r"defbibentryset", "{k", "nocite"),
    (r"defcitealias|shortcites|ifentry(?:seen|category|keyword)|sbentries", "k", "mention"),
    (r"addtocategory", "{k", "mention"),
)
_COMMAND = lazy_pattern(
    r"\\(?:" + "|".join(rf"((?:{row[0]})(?![A-Za-z@](?<!\}}.)))" for row in _COMMANDS) + r")\*?",
    re.I,
)
_LIKELY = lazy_pattern(r"(?i)cite|cquote|entr[yi]|\\apud|addtocategory")
_BEFORE_KEY = lazy_pattern(r"\s*(\*(?=\s*\S))?")
_TYPED = {"bibitem": "[{", "harvarditem": "[{{{", "bib": "{{{", "defbibentryset": "{"}
# The commands that name libraries, and their arguments. The last one has the names.
LIBRARY_COMMANDS = {
    r"(?:no|default)?bibliography|bibliography(?:sequence|timeline)": "[{",
    r"add(?:bibresource|globalbib|sectionbib)|begin\{btSect\}": "[{",
    r"putbib|newrefsection|begin\{refsection\}": "[",
}


class Key(NamedTuple):
    """What a command has in the place of a key. It may be a macro, or a macro's parameter."""

    text: str
    start: int
    role: Role
    note: str  # such as "p.~3", if the command names no other key
    is_starred: bool  # which joins the work to the one before, in natbib's merge and mciteplus


def find_keys(tex: str) -> Iterator[Key]:
    """Yields the keys of each command, also of one in another's note. `tex` has no comments."""
    if not may_name_keys(tex):
        return
    groups = Groups(tex)
    for command in _COMMAND.finditer(tex):
        _, kinds, role = _COMMANDS[(command.lastindex or 1) - 1]
        for note, keys in _read_lists(groups, command.end(), kinds):
            if "\\" in keys.text and re.match(r"\s*\\\w*cite", keys.text):  # amsrefs's \citelist
                continue
            members = list(groups.split(keys))
            for member in members:
                key, is_starred = _without_notes(groups, member)
                if key.text:
                    yield Key(*key, role, "" if members[1:] else note, is_starred)


def _read_lists(groups: Groups, at: int, kinds: str) -> Iterator[tuple[str, Span]]:
    """Yields each list of keys among a command's arguments, after the last note before it."""
    kinds, _, repeated = kinds.partition("+")
    while kinds and (read := groups.read_arguments(at, kinds.replace("k", "{"))):
        note = ""
        for kind, argument in zip(kinds, read[0], strict=True):
            if kind == "[" and argument.start >= 0:
                note = argument.text
            elif kind == "k":
                yield note, argument
        kinds, at = repeated, read[1]


def _without_notes(groups: Groups, member: Span) -> tuple[Span, bool]:
    """Returns the key of `*[before][after]key`, and whether the star is there."""
    star = _BEFORE_KEY.match(member.text)
    assert star
    at = member.start + star.end()
    notes = groups.read_arguments(at, "[[") if "[" in member.text else None
    rest = member.text[(notes[1] if notes else at) - member.start :].lstrip()
    return Span(rest.rstrip(), member.end - len(rest)), bool(star[1])


def may_name_keys(tex: str) -> bool:
    """A quick test, which passes every text that has one of the commands."""
    return "\\" in tex and bool(_LIKELY.search(tex))


def is_common(name: str) -> bool:
    """Whether the command with this name is a citation command of LaTeX, natbib or biblatex."""
    return bool(re.fullmatch(rf"(?:{_COMMON}|nocite)s?|{_VOLUME}", name, re.I))


def cited_keys(tex: str) -> list[str]:
    """Returns the cited keys in order, with repeats. Comments and verbatim text are skipped."""
    keys = find_keys(typeset(tex)) if may_name_keys(tex) else ()
    return [key.text for key in keys if key.role != "mention" and is_key(key.text)]


def is_key(text: str) -> bool:
    """Whether a citation command's argument is a key, and not a macro or a macro's parameter."""
    return bool(text) and not re.search(r"#\d|[\\{}]", text)


def find_library_commands(tex: str) -> Iterator[list[str]]:
    """Yields the name and the arguments of each of the `LIBRARY_COMMANDS`."""
    groups = Groups(tex)
    for commands, kinds in LIBRARY_COMMANDS.items():
        yield from groups.find(commands, kinds)


def find_libraries(tex: str) -> list[str]:
    """Returns the libraries that those commands name, as they are written."""
    names = (name for found in find_library_commands(tex) for name in found[-1].split(","))
    return list(filter(None, map(str.strip, names)))


def find_typed_keys(tex: str) -> list[str]:
    r"""Returns the keys that the text defines, as \bibitem does. `tex` has no comments."""
    groups, keys = Groups(tex), list[str]()
    for name, kinds in _TYPED.items():
        place = 1 if kinds[0] == "{" else -1  # the key is the first argument or the last
        keys += (arguments[place] for arguments in groups.find(name, kinds))
    return keys
