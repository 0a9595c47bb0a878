"""The citation or query at the cursor, which may be half typed."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pandoc_refman.sources import myst
from refman_core.citations.requests import read_plain_id
from refman_core.project.latex import typeset
from refman_core.project.project import Markup
from refman_core.syntax import tex, tex_macros
from refman_lsp.text.code import is_code

# An @ after a letter or a digit is in an e-mail address.
_AFTER_AT = re.compile(
    r"(?<![^\W_]|\\)(?<![^\W_]\.)@(?:\{(?P<braced>[^{}\s]*)|(?P<bare>[^\s@\[\]{};,()]*))$"
)
_IN_ROLE = re.compile(rf"(?:\{{{myst.ROLE}\}}|:{myst.ROLE}:)`(?P<keys>[^`]*)$")
_IN_QUERY = re.compile(r"""\s*:::.*\bquery=(?:"[^"]*?|'[^']*?|)(?P<word>[^\s"'|}]*)$""")
_REST_OF_KEY = re.compile(r"[^\s,;{}`\[\]%]*")
_MARK = "\u1401"  # a letter that is in nobody's keys
_REACH = 2000  # characters, from the start of a command to the cursor


class Syntax(NamedTuple):
    """How a document writes its citations."""

    path: str
    markup: Markup
    macros: Mapping[str, Sequence[str]]  # the author's macros that cite, as `tex_macros.Macro`
    key_prefixes: Sequence[str]  # sphinxcontrib-bibtex's


class Token(NamedTuple):
    """The offsets of an id, and how it is written.

    It follows an @ or an @{, is among the "keys" of a command or role, or is in a list's "query".
    """

    kind: Literal["bare", "braced", "keys", "query"]
    start: int
    end: int


def find_token(text: str, at: int, syntax: Syntax) -> Token | None:
    """Returns the id that the cursor is in or directly after, or None if no citation is there."""
    if syntax.markup == "latex":
        return _find_in_command(text, at, syntax)
    if syntax.path.lower().endswith(".rst"):
        role = _IN_ROLE.search(text, max(0, at - _REACH), at)
        if not role or myst.is_rst_literal(text, role.start()):
            return None
        return _find_in_role(text, at, role, syntax)
    line_start = max(text.rfind("\n", 0, at) + 1, at - _REACH)
    if role := _IN_ROLE.search(text, line_start, at):
        return None if is_code(text, role.start()) else _find_in_role(text, at, role, syntax)
    if query := _IN_QUERY.match(text, line_start, at):
        is_text = syntax.markup in ("pandoc", "quarto") and not is_code(text, query.start("word"))
        return Token("query", query.start("word"), at) if is_text else None
    found = _AFTER_AT.search(text, line_start, at)
    if found and syntax.markup != "sphinx":
        return None if _is_code_of(syntax, text, found.start()) else _read_after_at(text, found)
    # In Markdown, % and \verb are no more than text.
    start = max(text.rfind("\\", line_start, at), line_start)
    token = _find_in_command(text[start : at + _REACH], at - start, syntax)
    if token and not is_code(text, start):
        return token._replace(start=start + token.start, end=start + token.end)
    return None


def find_cited(text: str, at: int, syntax: Syntax) -> Token | None:
    """Like `find_token`, for a finished citation. The cursor may be on its @ too."""
    sign = re.compile(r"@\{?|(?<=@)\{").match(text, at)
    token = find_token(text, sign.end() if sign else at, syntax)
    return token if token and token.start < token.end and at <= token.end else None


def _is_code_of(syntax: Syntax, text: str, at: int) -> bool:
    if not syntax.path.lower().endswith(".org"):
        return is_code(text, at)
    marks = re.findall(r"(?im)^\s*#\+(begin|end)_(?:src|example|export)", text[:at])
    return bool(marks) and marks[-1].lower() == "begin"


def _read_after_at(text: str, found: re.Match[str]) -> Token:
    if found["bare"] is not None:
        start = found.start("bare")
        return Token("bare", start, start + len(read_plain_id(text, start)))
    rest = re.compile(r"[^{}\s]*(?=\})").match(text, found.end())
    return Token("braced", found.start("braced"), rest.end() if rest else found.end())


def _find_in_role(text: str, at: int, role: re.Match[str], syntax: Syntax) -> Token | None:
    keys = role["keys"]
    if keys.count("{") > keys.count("}") or "\n\n" in keys:  # in the words around a key
        return None
    token = _find_in_list(text, at, role.start("keys"))
    typed = text[token.start : at]
    prefix = next(filter(typed.startswith, syntax.key_prefixes), "")
    return token._replace(start=token.start + len(prefix))


def _find_in_list(text: str, at: int, opening: int) -> Token:
    """Returns the key at the cursor, in a list of keys that starts at `opening`."""
    typed = re.split(r"[,;\n}\]]", text[opening:at])[-1].lstrip()
    rest = _REST_OF_KEY.match(text, at)
    return Token("keys", at - len(typed), rest.end() if rest else at)


def _find_in_command(text: str, at: int, syntax: Syntax) -> Token | None:
    """Puts a mark at the cursor, and asks whether lint would find it among the cited keys."""
    opening = text.rfind("{", max(0, at - _REACH), at) + 1
    if not opening or "}" in text[opening:at] or "\n\n" in text[opening:at]:
        return None
    marked = typeset(f"{text[:at]}{_MARK}}}{'{}' * 8}", syntax.path)
    macros = {name: tex_macros.Macro(*each) for name, each in syntax.macros.items()}
    plain = tex_macros.with_plain_commands(tex_macros.expand(marked[-2 * _REACH :], macros))
    keys = (key for command in tex.citation_commands(plain) for key in tex.keys_of(command))
    return _find_in_list(text, at, opening) if any(_MARK in key for key in keys) else None
