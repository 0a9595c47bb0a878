"""An author's TeX macros, as far as they stand for citations or for plain names."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from refman_core.syntax import tex

_NAME = r"\s*\{?\s*\\(?P<name>[A-Za-z@]+)\s*\}?\s*"
_DEFINITIONS = (
    r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand|newrobustcmd)\*?"
    rf"{_NAME}(?:\[(?P<count>\d)\]\s*)?(?:\[(?P<default>[^\]]*)\]\s*)?(?=\{{)",
    r"\\[egx]?def\s*\\(?P<name>[A-Za-z@]+)\s*(?P<numbers>(?:#\d)*)(?=\{)",
    rf"\\(?:New|Renew|Provide|Declare)DocumentCommand{_NAME}"
    r"\{(?P<kinds>(?:[^{}]|\{[^{}]*\})*)\}\s*(?=\{)",
)
_LET = r"\\let\s*\\([A-Za-z@]+)\s*=?\s*(\\[A-Za-z@]+)"
_DECLARED = r"\\DeclareCiteCommand\*?\s*\{?\\([A-Za-z]+)"
_COMMAND = re.compile(r"\\([A-Za-z@]+)")
_COMMAND_OR_SIGN = re.compile(r"\\([A-Za-z]+|.)")
_ONE_TOKEN = re.compile(r"\s*(\\[A-Za-z]+|\\.|[^\s{}])")
_GAP = re.compile(r"\s+|\{\}")
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+\Z")
# Citation commands of other packages than natbib and biblatex, and the <prefix> of apacite's.
_OTHER_COMMANDS = re.compile(
    r"\\[a-z]*cite[a-zA-Z]*<[^<>]*>|"
    r"\\(?:(?:text|block)cquote\*?|(?:hyphen|foreign)(?:text|block)cquote\*?\s*\{[^{}]*\}"
    r"|begin\{displaycquote\}|bibentry|onlinecite|possessivecite|cite(?:online|asnoun|field|name|list)"
    r"|(?:short|full|mask)?cite(?:author|year)?(?:A|NP|N))(?![A-Za-z])"
)
_MOST_DEPTH, _MOST_CHARACTERS = 4, 5000  # of one expansion, as a macro may use itself


class Macro(NamedTuple):
    """A macro's body, and a letter for each parameter: m is mandatory, o optional and s a star."""

    body: str
    parameters: str = ""
    default: str = ""  # of the optional ones


def find_macros(texts: Iterable[str]) -> dict[str, Macro]:
    """Returns the macros that the texts define, by name. The texts must have no comments."""
    macros: dict[str, Macro] = {}
    for text in texts:
        macros |= {name: Macro(other) for name, other in re.findall(_LET, text)}
        macros |= dict.fromkeys(re.findall(_DECLARED, text), Macro(r"\cite"))
        for names in re.findall(r"\\newcites\{([^{}]*)\}", text):  # multibib's
            macros |= {f"cite{name.strip()}": Macro(r"\cite") for name in names.split(",")}
        definitions = (each for pattern in _DEFINITIONS for each in re.finditer(pattern, text))
        for found in sorted(definitions, key=re.Match.start):
            if found["name"] in macros and found[0].lower().startswith("\\provide"):
                continue
            parts = found.groupdict()
            count = int(parts.get("count") or 0) or len(parts.get("numbers") or "") // 2
            kinds = "m" * count if parts.get("default") is None else "o" + "m" * (count - 1)
            kinds += re.sub(r"\{[^{}]*\}|[^mos]", "", (parts.get("kinds") or "").lower())
            if body := _read_group(text, found.end(), "{}"):
                macros[found["name"]] = Macro(body[0], kinds, parts.get("default") or "")
    return macros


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

    for _ in range(_MOST_DEPTH if "\\" in text else 0):
        text = re.sub(r"\\([A-Za-z@]+) *(?:\{\})?", expand, text)[:_MOST_CHARACTERS]
    return text


def find_citing_macros(macros: Mapping[str, Macro]) -> dict[str, Macro]:
    """Returns the macros that pass an argument to a citation command, directly or not."""
    citing: dict[str, Macro] = {}
    for _ in range(_MOST_DEPTH):
        for name, macro in macros.items():
            body = with_plain_commands(macro.body) + ("" if macro.parameters else "{#1}")
            cites = any("#" in found["lists"] for found in tex.citation_commands(body))
            is_own = not any(tex.citation_commands(f"\\{name}{{key}}"))
            if is_own and (cites or citing.keys() & set(_COMMAND.findall(body))):
                citing[name] = macro
    return citing


def with_plain_commands(text: str) -> str:
    r"""Replaces the citation commands of the less common packages by \cite."""
    return _OTHER_COMMANDS.sub(r"\\cite", text)


def expand(text: str, macros: Mapping[str, Macro]) -> str:
    """Replaces each use of these macros by its body, with the arguments put in."""
    for _ in range(_MOST_DEPTH if macros else 0):
        parts, done = [], 0
        for found in _COMMAND.finditer(text):
            macro = macros.get(found[1]) if found.start() >= done else None
            if macro and (used := _apply(macro, text, found.end())):
                parts += [text[done : found.start()], used[0]]
                done = used[1]
        if not parts or sum(map(len, parts)) > 10 * len(text) + _MOST_CHARACTERS:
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
