"""TeX's source: which parts of it TeX reads, and the arguments of its commands."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from refman_core.system.patterns import lazy_pattern

_VERBATIM = r"[BL]?[Vv]erbatim(?:Out|tab|write)?|lstlisting|minted|comment|filecontents"
_INLINE = r"(?:[vV]erb\*?|lstinline(?:\[[^][\n]*\])?|mintinline(?:\[[^][\n]*\])?\{[\w+-]*\})"
_AFTER_BACKSLASH = (
    r"[\\%]",
    r"(?:url|href|path)\{[^{}\n]*\}",
    _INLINE + r"(?:\{(?:[^{}\n]|\{[^{}\n]*\})*\}|(?P<sign>[^A-Za-z\s\[]).*?(?:(?P=sign)|$))",
    r"begin\{(?P<name>(?:NAMES)\*?)\}(?s:.*?)(?:\\end\{(?P=name)\}|\Z)",
    r"let\s*\\[A-Za-z@]+\s*=?\s*\\iffalse",
    r"(?P<false>iffalse\b|if ?0[ \t\r]*$)",
    r"(?<![^\n]\\)(?:end\{document\}|endinput\b)(?s:.*)",  # at the start of a line
)
_NOT_TYPESET = rf"%.*|\\(?:{'|'.join(_AFTER_BACKSLASH)})"
# One that takes arguments in braces, such as \ifthenelse, has no \fi.
_CONDITIONAL = lazy_pattern(r"\\[\\%]|%.*|\\(fi|else|if(?!f\b)[A-Za-z@]*+(?!\s*\{))(?![A-Za-z])")
_BRACKET = lazy_pattern(r"(\\[A-Za-z]*[cC]ite[A-Za-z]*\*?\[|\]\[)|\\.|[][{}()]", re.S)
# Most groups are shallow, and need no pass over the whole text.
_BRACES = r"\{(?:[^{}\\]++|\\[\s\S]INNER){0,200}+\}"
_SHALLOW = _BRACES.replace("INNER", "|" + _BRACES.replace("INNER", "|" + _BRACES)).replace(
    "INNER", ""
)
_SIMPLE_GROUP = lazy_pattern(_SHALLOW + r"|\[[^][{}\\]*\]|<[^<>\n]{0,500}>")
_GAP = lazy_pattern(r"\s*(?:\\expandafter\s*)?")
_IN_LIST = lazy_pattern(r"\\.|[,{\[]", re.S)


class Span(NamedTuple):
    """A part of a text, and its offset there."""

    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def typeset(tex: str, hidden: Collection[str] = ()) -> str:
    """Returns the TeX without comments, verbatim text and what follows the document's end.

    `hidden` names further environments whose content TeX does not read.
    """
    names = "|".join([_VERBATIM, *map(re.escape, sorted(hidden))])
    pattern, parts, at = re.compile(_NOT_TYPESET.replace("NAMES", names), re.M), [], 0
    while skipped := pattern.search(tex, at):
        parts += [tex[at : skipped.start()], _find_caption(skipped[0]) if skipped["name"] else ""]
        at = _skip_branch(tex, skipped.end()) if skipped["false"] else skipped.end()
    return "".join([*parts, tex[at:]])


def _find_caption(environment: str) -> str:
    """The options of a listing are not verbatim, and its caption may cite."""
    options = re.match(r"\\begin\{\w+\} *\[(.*?)(?:\][ \t]*(?:%.*?)?\r?\n|\Z)", environment, re.S)
    return re.sub(r"\\[\\%]|%.*", "", options[1]) if options and "caption" in options[1] else ""


def _skip_branch(tex: str, at: int) -> int:
    r"""Returns the end of the \else or \fi that belongs to the conditional which ends at `at`."""
    depth, first = 0, None
    for found in _CONDITIONAL.finditer(tex, at):
        if found[1] in ("fi", "else"):
            if not depth:
                return found.end()
            depth, first = depth - (found[1] == "fi"), first or found.end()
        elif depth > 20:  # which keeps the time linear
            break
        elif found[1]:
            depth += 1
    return first or len(tex)  # a macro's name only looked like a conditional


class Groups:
    """Reads the groups of a text that has no comments, at any depth."""

    def __init__(self, tex: str) -> None:
        self._tex = tex

    def read(self, at: int, opening: str) -> Span | None:
        """Returns what the group holds that comes next after `at`, if it has this opening."""
        gap = _GAP.match(self._tex, at)
        start = gap.end() if gap else at
        if not self._tex.startswith(opening, start):
            return None
        simple = _SIMPLE_GROUP.match(self._tex, start)
        end = simple.end() - 1 if simple else self._ends.get(start)
        return None if end is None else Span(self._tex[start + 1 : end], start + 1)

    def read_arguments(self, at: int, kinds: str) -> tuple[list[Span], int] | None:
        """Returns the arguments at `at` and their end, or None if one in braces is missing.

        `kinds` has the opening bracket of each. An optional one that is not there starts at -1.
        """
        arguments = []
        for opening in kinds:
            if group := self.read(at, opening):
                at = group.end + 1
            elif opening == "{":
                return None
            arguments.append(group or Span("", -1))
        return arguments, at

    def find(self, commands: str, kinds: str) -> Iterator[list[str]]:
        """Yields the name and the arguments of each command that the pattern `commands` matches."""
        for found in re.finditer(rf"\\({commands})(?![A-Za-z@](?<!\}}.))\*?", self._tex):
            if read := self.read_arguments(found.end(), kinds):
                yield [found[1], *(argument.text.strip() for argument in read[0])]

    def split(self, group: Span) -> Iterator[Span]:
        """Yields the members of a list. A comma in braces or brackets separates none."""
        start = at = group.start
        while found := _IN_LIST.search(self._tex, at, group.end):
            at = found.end()
            if found[0] == ",":
                yield Span(self._tex[start : found.start()], start)
                start = at
            elif len(found[0]) == 1 and (inner := self.read(found.start(), found[0])):
                at = inner.end + 1
        yield Span(self._tex[start : group.end], start)

    @cached_property
    def _ends(self) -> dict[int, int]:
        """Where each group closes. As in TeX, a [ ends at the first ] that is not in braces.

        The notes of a citation inside another's note are the exception.
        """
        ends: dict[int, int] = {}
        levels: list[tuple[int, list[list[int]], list[int]]] = [(-1, [[]], [])]
        for found in _BRACKET.finditer(self._tex):
            at, (_, brackets, parentheses) = found.end() - 1, levels[-1]
            if found[0] in ("]", "]["):
                closed = brackets.pop()
                ends.update(dict.fromkeys(closed, found.start()))
                brackets += [] if brackets else [[]]
            if found[1]:
                brackets.append([at])
            elif found[0] == "[":
                brackets[-1].append(at)
            elif found[0] == "(":
                parentheses.append(at)
            elif found[0] == ")" and parentheses:
                ends[parentheses.pop()] = at
            elif found[0] == "{":
                levels.append((at, [[]], []))
            elif found[0] == "}" and len(levels) > 1:
                ends[levels.pop()[0]] = at
        return ends
