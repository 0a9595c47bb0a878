"""An author's TeX macros, as far as they stand for citations or for plain names."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from refman_core.syntax import tex_citations
from refman_core.syntax.tex_source import Groups

_NAME = r"\s*\{?\s*\\(?P<name>[A-Za-z@]+)\s*\}?\s*"
_ENVIRONMENT = r"\s*\{(?P<environment>[^{}]+)\}\s*"
_COUNT = r"(?:\[(?P<count>\d)\]\s*)?(?:\[(?P<default>[^\]]*)\]\s*)?(?=\{)"
_KINDS = r"\{(?P<kinds>(?:[^{}]|\{[^{}]*\})*)\}\s*(?=\{)"
_DEFINITIONS = (
    r"\\(?:(?:re)?new(?:command|robustcmd)|providecommand|DeclareRobustCommand)\*?"
    rf"{_NAME}{_COUNT}",
    r"\\[egx]?def\s*\\(?P<name>[A-Za-z@]+)\s*(?P<numbers>(?:#+\d)*)(?=\{)",
    rf"\\(?:New|Renew|Provide|Declare)DocumentCommand{_NAME}{_KINDS}",
    rf"\\(?:re)?newenvironment\*?{_ENVIRONMENT}{_COUNT}",
    rf"\\(?:New|Renew|Provide|Declare)DocumentEnvironment{_ENVIRONMENT}{_KINDS}",
)
_LET = (
    r"\\(?:let|(?:New|Renew|Declare)CommandCopy|LetLtxMacro)"
    r"\s*\{?\\([A-Za-z@]+)\}?\s*=?\s*\{?(\\[A-Za-z@]+)\}?"
)
_DECLARED = r"\\Declare(Multi)?CiteCommand\*?\s*\{?\\([A-Za-z]+)"
_MULTIBIB = ("cite", "citep", "citet", "citealp", "citealt", "nocite", "bibliography")
_COMMAND = re.compile(r"\\(begin\{[^{}]*\}|[A-Za-z@]+)")
_COMMAND_OR_SIGN = re.compile(r"\\([A-Za-z]+|.)")
_ONE_TOKEN = re.compile(r"\s*(\\[A-Za-z]+|\\.|[^\s{}])")
_GAP = re.compile(r"\s+|\{\}")
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+\Z")
_MOST_DEPTH, _MOST_CHARACTERS = 4, 5000  # of one expansion, as a macro may use itself
_MOST_ROUNDS = 10


class Macro(NamedTuple):
    """A macro's body, and a letter for each parameter: m is mandatory, o optional and s a star."""

    body: str
    parameters: str = ""
    default: str = ""  # of the optional ones


class Definition(NamedTuple):
    r"""A macro, and where its definition stands. An environment's name is `begin{NAME}`."""

    name: str
    macro: Macro
    command: str  # such as "newcommand"
    start: int
    end: int


def find_macros(texts: Iterable[str]) -> dict[str, Macro]:
    """Returns the macros that the texts define, by name. The texts must have no comments."""
    macros: dict[str, Macro] = {}
    for text in texts:
        macros |= {name: Macro(other) for name, other in re.findall(_LET, text)}
        for is_multiple, name in re.findall(_DECLARED, text):
            macros[name] = Macro(r"\cites" if is_multiple else r"\cite")
        for names in re.findall(r"\\newcites\s*\{([^{}]*)\}", text):
            for name in names.split(","):
                macros |= {each + name.strip(): Macro(f"\\{each}") for each in _MULTIBIB}
        for each in find_definitions(text):
            if not (each.name in macros and each.command.lower().startswith("provide")):
                macros[each.name] = each.macro
    return macros


def find_definitions(text: str) -> Iterator[Definition]:
    r"""Yields each \newcommand and the like whose parameters refman understands, in order."""
    groups = Groups(text)
    heads = (each for pattern in _DEFINITIONS for each in re.finditer(pattern, text))
    for head in sorted(heads, key=re.Match.start):
        parts = head.groupdict()
        count = int(parts.get("count") or 0) or len(re.findall(r"\d", parts.get("numbers") or ""))
        kinds = "m" * count if parts.get("default") is None else "o" + "m" * (count - 1)
        kinds += re.sub(r"\{[^{}]*\}|[^mos]", "", (parts.get("kinds") or "").lower())
        name = parts.get("name") or f"begin{{{parts['environment']}}}"
        read = groups.read_arguments(head.end(), "{" if parts.get("name") else "{{")
        if read and len(body := " ".join(each.text for each in read[0])) < _MOST_CHARACTERS:
            macro = Macro(body, kinds, parts.get("default") or "")
            yield Definition(name, macro, _COMMAND.findall(head[0])[0], head.start(), read[1])


def without_definitions(text: str) -> str:
    """Removes the definitions that have parameters, which mean something only where used."""
    if "#" not in text:
        return text
    parts, done = [], 0
    for each in find_definitions(text):
        if each.start >= done and "#" in each.macro.body:
            parts.append(text[done : each.start])
            done = each.end
    return " ".join([*parts, text[done:]])


def without_heads(text: str) -> str:
    """Removes each definition's name and parameters, which would look like a use of the macro."""
    for pattern in (*_DEFINITIONS, _LET):
        text = re.sub(pattern, " ", text)
    return text


def expand_names(text: str, macros: Mapping[str, Macro]) -> str:
    """Replaces each macro that stands for plain text, as one in a file's name or a key may."""

    def expand(found: re.Match[str]) -> str:
        macro = macros.get(found[1])
        return macro.body if macro and not re.search(r"[#{}]", macro.body) else found[0]

    for _ in range(_MOST_DEPTH):
        if "\\" not in text:
            break
        text = re.sub(r"\\([A-Za-z@]+) *(?:\{\})?", expand, text)[:_MOST_CHARACTERS]
    return text


def find_citing_macros(macros: Mapping[str, Macro]) -> dict[str, Macro]:
    """Returns the macros that pass an argument to a citation command, directly or not.

    With them come those that only have the name of a rarer citation command.
    """

    def cites(body: str) -> bool:
        return any("#" in key.text for key in tex_citations.find_keys(body))

    own = {
        name: macro
        for name, macro in macros.items()
        if not (tex_citations.is_common(name) or _stands_for_command(name, macro))
    }
    namesakes = {name: macro for name, macro in own.items() if cites(f"\\{name}{{#1}}{{#1}}")}
    return namesakes | find_passing_macros(own, cites)


def _stands_for_command(name: str, macro: Macro) -> bool:
    r"""Whether this is how a package defines a citation command, such as \newcite by \@citex."""
    return "@" in macro.body and any(tex_citations.find_keys(f"\\{name}{{a}}{{a}}"))


def find_passing_macros(
    macros: Mapping[str, Macro], has_command: Callable[[str], bool]
) -> dict[str, Macro]:
    """Returns the macros whose body has a certain command with an argument, directly or not."""
    found = {n: m for n, m in macros.items() if has_command(m.body + "{#1}" * (not m.parameters))}
    uses = {name: set(_COMMAND.findall(macro.body)) for name, macro in macros.items() if found}
    for _ in range(_MOST_ROUNDS):
        more = {n: macros[n] for n in uses if n not in found and not uses[n].isdisjoint(found)}
        if not more:
            break
        found |= more
    return found


def expand(text: str, macros: Mapping[str, Macro]) -> str:
    """Replaces each use of these macros by its body, with the arguments put in."""
    if not macros:
        return text
    room = 10 * len(text) + _MOST_CHARACTERS
    for _ in range(_MOST_ROUNDS):
        parts, done = [], 0
        for found in _COMMAND.finditer(text):
            macro = macros.get(found[1]) if found.start() >= done else None
            if macro and (used := _apply(macro, text, found.end())):
                parts += [text[done : found.start()], used[0]]
                done = used[1]
        if not parts or sum(map(len, parts)) > room:
            break
        text = "".join([*parts, text[done:]])
    return text


def expand_text(text: str, macros: Mapping[str, Macro], protect: Callable[[str], str]) -> str:
    """As `expand`, for text that is printed. `protect` is applied to what each use becomes.

    As in TeX, an argument may be a single token, and the space after a macro's name is skipped.
    """
    room = 10 * len(text) + _MOST_CHARACTERS

    def expand_at(text: str, depth: int) -> str:
        nonlocal room
        parts, done = [], 0
        for found in _COMMAND_OR_SIGN.finditer(text):
            macro = macros.get(found[1]) if found.start() >= done else None
            if not macro or depth > 2 * _MOST_DEPTH or room < 0:
                continue
            if not (used := _apply(macro, text, found.end(), takes_tokens=True)):
                room -= _MOST_CHARACTERS  # which were searched for the argument's end
                continue
            body, end = used
            room -= len(body) + 1
            body = expand_at(body, depth + 1)
            body, keeps_space = re.subn(r"\\xspace\b\s*", "", body)
            if end == found.end() and (gap := _GAP.match(text, end)):
                end = end if keeps_space and gap[0].isspace() else gap.end()
            body += "{}" if _ENDS_IN_COMMAND.search(body[-100:]) else ""
            before = text[done : found.start()]
            before += "{}" if _ENDS_IN_COMMAND.search(before[-100:]) and body[:1].isalpha() else ""
            parts += [before, body if depth else protect(body)]
            done = end
        return "".join([*parts, text[done:]])

    return expand_at(text, 0)


def _apply(macro: Macro, text: str, at: int, takes_tokens: bool = False) -> tuple[str, int] | None:
    """Returns the body for the use whose arguments start at `at`, and where they end."""
    arguments = []
    for kind in macro.parameters:
        if kind == "s":
            group: tuple[str, int] | None = ("", at + text.startswith("*", at))
        else:
            group = _read_group(text, at, "{}" if kind == "m" else "[]")
        if not group and kind == "m":
            if not (token := takes_tokens and _ONE_TOKEN.match(text, at)):
                return None
            group = token[1], token.end()
        argument, at = group or (macro.default, at)
        arguments.append(argument)
    values = dict(zip("123456789", arguments, strict=False))
    return re.sub(r"#(\d)", lambda found: values.get(found[1], found[0]), macro.body), at


def _read_group(text: str, at: int, brackets: str) -> tuple[str, int] | None:
    """Returns what the group at `at` holds and where it ends, or None if there is none."""
    part = text[at : at + _MOST_CHARACTERS]
    start, depth = len(part) - len(part.lstrip()), 0
    if not part.startswith(brackets[0], start):
        return None
    for found in re.finditer(rf"\\.|[{re.escape(brackets)}]", part):
        depth += (found[0] == brackets[0]) - (found[0] == brackets[1])
        if not depth:
            return part[start + 1 : found.start()], at + found.end()
    return None
