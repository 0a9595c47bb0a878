"""Finding every syntax error in a JSON file. Python's own parser stops at the first."""

import json
import re
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

from refman_core.syntax.positions import Finding, LineMap
from refman_core.system.problems import shorten

_TOKEN = re.compile(
    r"""(?P<text>"(?>(?:[^"\\\n]++|\\.)*)")(?=[ \t]*+(?:[,:\]}\n/#]|\Z)|[ \t]++["{\[])
    | (?P<open>"[^\n]*+)
    | (?P<comment>(?://|\#|```)[^\n]*+|/\*(?s:.*?)(?:\*/|\Z))
    | (?P<mark>[\[\]{},:])
    | (?P<word>'[^'\n]*+'|[“”][^“”\n]*+[“”]|[^ \t\n\[\]{},:"][^\n\[\]{},:"]*+)""",
    re.X,
)
_VALUE = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|true|false|null")
_BAD_IN_TEXT = re.compile(r'\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})|(\\)|([\x00-\x1f])')
_CLOSERS = {"[": "]", "{": "}"}

_Error = tuple[int, str]


class Strictness(NamedTuple):
    """Whether a text is strictly valid JSON, and whether an object in it repeats a name."""

    is_strict: bool  # valid JSON, with none of what refman forgives
    repeats_names: bool


def check_strictness(text: str) -> Strictness:
    """Parses the text as strict JSON. If that fails, `repeats_names` is True to be safe."""
    odd: set[str] = set()

    def note(pairs: list[tuple[str, Any]]) -> None:
        if len(dict(pairs)) < len(pairs):
            odd.add("repeats")

    try:
        json.loads(text, object_pairs_hook=note, parse_constant=lambda name: odd.add("constant"))
    except (ValueError, RecursionError):
        return Strictness(False, True)
    return Strictness("constant" not in odd, "repeats" in odd)


def find_errors(lines: LineMap) -> list[Finding]:
    """Returns the file's syntax errors in order.

    Only the first on each line is kept, since a second one there mostly follows from it.
    """
    if not lines.file.text.strip():
        return [lines.finding("syntax", 0, "Pandoc would refuse an empty file; write [] in it")]
    by_line: dict[int, Finding] = {}
    for at, message in _Checker(lines.file.text).errors():
        finding = lines.finding("syntax", at, f"not valid JSON: {message}")
        by_line.setdefault(finding.line, finding)
    return sorted(by_line.values())


class _Checker:
    """Walks the tokens, and goes on after an error as if the likeliest mistake were corrected."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._open: list[tuple[str, int, str]] = []  # bracket, offset, indentation of its line
        self._wants = "value"  # or "name", "colon", "comma"
        self._last: re.Match[str] | None = None

    def errors(self) -> Iterator[_Error]:
        at = 0
        while token := _TOKEN.search(self._text, at):
            at = token.end()
            if token.lastgroup == "comment":
                yield token.start(), "JSON has no comments or fences; remove this"
                continue
            if token.lastgroup == "open":
                at = yield from self._check_broken_text(token)
            elif token[0] in ("]", "}"):
                yield from self._check_closer(token)
            elif token[0] in (",", ":"):
                yield from self._check_separator(token)
            else:
                yield from self._check_member(token)
            self._last = token
        for bracket, start, _ in self._open:
            yield start, f"this {bracket} is never closed; add its {_CLOSERS[bracket]}"

    def _check_broken_text(self, token: re.Match[str]) -> Generator[_Error, None, int]:
        """Reports a string that is not properly closed, and returns the offset to go on from.

        The rest of its line, less the punctuation at the end, counts as one value.
        """
        line = token[0]
        closed = re.search(r'(?<=.)"[\s\]},]*$', line)
        if closed:
            yield token.start(), 'a quotation mark, comma or colon is amiss; in text, write \\"'
            end = token.start() + closed.start() + 1
        elif rest := re.compile(r'[^"]*"(?=\s*[,\]}])').match(self._text, token.start() + 1):
            yield token.start(), "this text runs over a line break; write it as \\n"
            end = rest.end()
        else:
            yield token.start(), "this text has no closing quotation mark; add it"
            end = token.start() + len(line.rstrip("]}, "))
        self._wants = "comma"
        return end

    def _check_member(self, token: re.Match[str]) -> Iterator[_Error]:
        at, word = token.start(), token[0].rstrip(" \t")
        if word == "{" and self._get_open_bracket() == "{" and self._wants in ("name", "comma"):
            yield self._open.pop()[1], "this { is never closed; add its }"
            self._wants = "value"
        if self._wants == "comma":
            if not self._open:
                yield at, "more follows the end of the data; put all records in one [ ]"
            elif self._last:
                yield self._last.start() + len(self._last[0].rstrip()), "a comma is missing; add it"
            self._wants = "name" if self._get_open_bracket() == "{" else "value"
        elif self._wants == "colon":
            yield at, "a colon is missing before this; add it"
        if word in _CLOSERS:
            self._open.append((word, at, self._indentation_at(at)))
            self._wants = "name" if word == "{" else "value"
            return
        if token.lastgroup == "text":
            yield from _check_text(token)
        elif self._wants == "name" or not _VALUE.fullmatch(word):
            yield at, f"{shorten(word, 40)} needs straight double quotes around it"
        self._wants = "colon" if self._wants == "name" else "comma"

    def _check_separator(self, token: re.Match[str]) -> Iterator[_Error]:
        wanted = "comma" if token[0] == "," else "colon"
        if self._wants != wanted or not self._open:
            lacks_value = self._last and self._last[0] == ":" and wanted == "comma"
            said = "a value is missing; add it" if lacks_value else f"this {wanted} is out of place"
            yield token.start(), said if lacks_value else f"{said}; remove it"
        self._wants = "name" if wanted == "comma" and self._get_open_bracket() == "{" else "value"

    def _check_closer(self, token: re.Match[str]) -> Iterator[_Error]:
        at, before = token.start(), self._last[0] if self._last else ""
        if self._last and before == ",":
            yield self._last.start(), "no comma may stand before a closing bracket; remove it"
        elif before == ":" or self._wants == "colon":
            yield at, "a value is missing; add it"
        self._wants = "comma"
        if self._open and _CLOSERS[self._get_open_bracket()] == token[0]:
            self._open.pop()
        elif (
            self._open[1:]
            and _CLOSERS[self._open[-2][0]] == token[0]
            and self._is_indented_as_outer(at)
        ):
            bracket, start, _ = self._open.pop()
            yield start, f"this {bracket} is never closed; add its {_CLOSERS[bracket]}"
            self._open.pop()
        else:
            yield at, f"this {token[0]} closes nothing; remove it, or open it"

    def _is_indented_as_outer(self, at: int) -> bool:
        """Whether the closing bracket at `at` is indented as if it closed the outer open one."""
        return len(self._indentation_at(at)) <= len(self._open[-1][2])

    def _get_open_bracket(self) -> str:
        return self._open[-1][0] if self._open else ""

    def _indentation_at(self, at: int) -> str:
        line = self._text[max(0, at - 200) : at + 1].rpartition("\n")[2]
        return line[: len(line) - len(line.lstrip())]


def _check_text(token: re.Match[str]) -> Iterator[_Error]:
    for found in _BAD_IN_TEXT.finditer(token[0]):
        if found[1]:
            yield token.start() + found.start(), "a backslash in text is written twice; add one"
        elif found[2]:
            advice = f"write it as {json.dumps(found[2])[1:-1]}"
            yield token.start() + found.start(), f"text cannot hold this character; {advice}"
