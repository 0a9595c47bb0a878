"""Typst's markup, code and math as a tree of brackets. One pass reads any text, even half typed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Unicode's identifiers have combining marks and a few dots, which \w lacks.
_LETTER = r"\w\-\u00b7\u0300-\u036f\u0900-\u0963\u0980-\u0df3\u0e31-\u0e3a\u0e47-\u0e4e\u30fb"
LABEL = re.compile(rf"[{_LETTER}][{_LETTER}:.]*")
_NAME = rf"[^\W\d][{_LETTER}]*"
_BREAK = r"\n\r\x0b\x0c\x85\u2028\u2029"
_COMMENTS = rf"(?P<comment>//[^{_BREAK}]*)|(?P<block>/\*)"
_STRING = r'(?P<string>"(?:[^"\\]|\\.)*+"?)'
_LABEL = rf"(?P<label><{LABEL.pattern}>?)"
_MARKUP = re.compile(
    rf"{_COMMENTS}|\\.|(?P<link>https?://)|(?P<raw>`+)|{_LABEL}|(?P<ref>@{LABEL.pattern})"
    r"|(?P<open>[\[$#])|(?P<close>\])",
    re.S,
)
_MATH = re.compile(rf"{_COMMENTS}|\\.|{_STRING}|(?P<open>#)|(?P<close>\$)", re.S)
_CODE = re.compile(
    rf"{_COMMENTS}|{_STRING}|(?P<raw>`+)|{_LABEL}|(?P<name>{_NAME})|(?P<open>[(\[{{$])"
    rf"|(?P<close>[)\]}}])|(?P<end>[;{_BREAK}])|(?P<number>\d+(?:\.\d+)?[a-z%]*)"
    r"|(?P<sign>\.\.|=>|[=!<>]=|\S)",
    re.S,
)
_PATTERNS = {"[": _MARKUP, "$": _MATH, "(": _CODE, "{": _CODE, "#": _CODE}
_COMMENT_EDGE = re.compile(r"/\*|\*/")
_IN_LINK = re.compile(r"[0-9A-Za-z!#$%&*+,\-./:;=?@_~'()\[\]]")
_GOES_ON = re.compile(rf"[(\[]|\.{_NAME}")
_ELSE = re.compile(rf"[ \t]*else(?![{_LETTER}])")
_ESCAPE = re.compile(r"\\(?:u\{(10[0-9a-fA-F]{4}|[0-9a-fA-F]{1,5})\}|([\\\"nrt]))")
_MOST_DEPTH = 256  # as in Typst
_STATEMENTS = ("let", "set", "show", "import", "include", "return")
_BRANCHES = ("if", "for", "while")


@dataclass(eq=False, slots=True)
class Node:
    """A token, or a group with the tokens in it. Prose and comments are left out.

    A group's kind is its first character. "#" is an expression in markup or math.
    """

    kind: str
    start: int
    end: int
    text: str = ""  # a string's value, or a label's or a reference's name
    children: list["Node"] = field(default_factory=list)

    def says(self, *words: str) -> bool:
        """Whether this is one of these names or signs."""
        return self.kind in ("name", "sign") and self.text in words


class Tree(NamedTuple):
    """A file's markup. `fault` has the offset and the reason if the rest may be misread."""

    root: Node
    fault: tuple[int, str] | None


def parse(text: str) -> Tree:
    """Returns the tree of a file."""
    return _Parser(text).run()


def walk(nodes: Sequence[Node]) -> Iterator[Node]:
    """Yields the nodes and all that is in them, in the order of the text."""
    waiting = list(reversed(nodes))
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.children)


def split(nodes: Sequence[Node], sign: str) -> list[list[Node]]:
    """Returns the runs of nodes between the signs, without line breaks."""
    runs: list[list[Node]] = [[]]
    for node in nodes:
        if node.says(sign):
            runs.append([])
        elif node.kind != "end":
            runs[-1].append(node)
    return list(filter(None, runs))


def list_arguments(group: Node) -> dict[str, list[Node]]:
    """Returns what a pair of parentheses holds, by name, or else by position from "0"."""
    found, position = {}, 0
    for run in split(group.children, ","):
        if run[1:] and run[1].says(":"):
            found[run[0].text] = run[2:]
        else:
            found[str(position)], position = run, position + 1
    return found


def write_label(name: str) -> str:
    """Returns the code for a label of any name."""
    return f"<{name}>" if LABEL.fullmatch(name) else f"label({write_string(name)})"


def write_string(text: str) -> str:
    """Returns the code for a string."""
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def would_continue(text: str, at: int) -> bool:
    """Whether an expression that ended here in markup would take the next character too."""
    return bool(_GOES_ON.match(text, at)) or text.startswith(";", at)


class _Parser:
    def __init__(self, text: str) -> None:
        shebang = re.match(r"#!.*", text)
        self._text, self._at = text, shebang.end() if shebang else 0
        self._open = [Node("[", 0, len(text))]
        self._unclosed: int | None = None

    def run(self) -> Tree:
        while True:
            group = self._open[-1]
            if len(self._open) > _MOST_DEPTH:
                return Tree(self._open[0], (group.start, f"this is nested over {_MOST_DEPTH} deep"))
            if group.kind == "#" and self._is_complete(group):
                self._close()
            elif found := _PATTERNS[group.kind].search(self._text, self._at):
                self._at = found.end()
                self._take(found, group)
            else:
                break
        brackets = (group.start for group in self._open[1:] if group.kind != "#")
        unclosed = next(brackets, None) if self._unclosed is None else self._unclosed
        if unclosed is None:
            return Tree(self._open[0], None)
        return Tree(self._open[0], (unclosed, f"this {self._text[unclosed]} is never closed"))

    def _take(self, found: re.Match[str], group: Node) -> None:
        kind, start = found.lastgroup, found.start()
        if kind == "open":
            self._open.append(Node(found[0], start, len(self._text)))
            group.children.append(self._open[-1])
        elif kind in ("close", "end") and group.kind == "#":
            self._at = start
            self._close()
        elif kind == "close":
            if len(self._open) > 1:
                self._close()
        elif kind == "block":
            self._skip_comment()
        elif kind == "link":
            self._skip_link()
        elif kind and kind != "comment":
            value = self._read_value(kind, found[0], start)
            if group.kind != "$":
                group.children.append(Node(kind, start, self._at, value))

    def _close(self) -> None:
        self._open.pop().end = self._at

    def _is_complete(self, group: Node) -> bool:
        """Whether the expression after a # ends here. A statement ends with its line instead."""
        nodes, text, at = group.children, self._text, self._at
        if not nodes:
            return text[at : at + 1].isspace()
        first = nodes[1] if nodes[0].says("context") and len(nodes) > 1 else nodes[0]
        last = nodes[-1]
        if first.says(*_STATEMENTS) or last.says("context", "."):
            return False
        if not first.says(*_BRANCHES):
            return not _GOES_ON.match(text, at)
        if last.kind not in ("[", "{"):
            return False
        before = nodes[-2]
        is_argument = last.kind == "[" and before.end == last.start and before.kind in ("name", "(")
        is_operand = before.kind == "sign" or before.says("in", "and", "or", "not", "if", "while")
        is_body = before.says("else") or not (is_argument or is_operand)
        return is_body and not _ELSE.match(text, at)

    def _read_value(self, kind: str, written: str, start: int) -> str:
        if kind == "ref":
            name = written[1:].rstrip(".:")
            self._at = start + 1 + len(name)
            return name
        if kind == "raw":
            return self._read_raw(written, start)
        if kind == "string":
            if len(written) == 1 or not written.endswith('"'):
                self._unclosed = start
            return _ESCAPE.sub(_unescape, written[1:].removesuffix('"'))
        return written.strip("<>") if kind == "label" else written

    def _read_raw(self, fence: str, start: int) -> str:
        if len(fence) == 2:
            return ""
        end = self._text.find(fence, self._at)
        if end < 0:
            self._unclosed, self._at = start, len(self._text)
            return ""
        self._at = end + len(fence)
        return self._text[start + len(fence) : end]

    def _skip_comment(self) -> None:
        depth = 1
        for edge in _COMMENT_EDGE.finditer(self._text, self._at):
            depth += 1 if edge[0] == "/*" else -1
            if not depth:
                self._at = edge.end()
                return
        self._at = len(self._text)  # Typst takes this for a comment too

    def _skip_link(self) -> None:
        """A link ends before a bracket that it has not opened."""
        closers = []
        while found := _IN_LINK.match(self._text, self._at):
            if found[0] in "([":
                closers.append(")" if found[0] == "(" else "]")
            elif found[0] in ")]" and (not closers or closers.pop() != found[0]):
                return
            self._at += 1


def _unescape(found: re.Match[str]) -> str:
    if found[1]:
        return chr(int(found[1], 16))
    return {"n": "\n", "r": "\r", "t": "\t"}.get(found[2], found[2])
