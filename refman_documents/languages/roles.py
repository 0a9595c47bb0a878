"""Sphinx's roles that cite: {cite}`key` in MyST, and :cite:`key` in reStructuredText."""

import re
from collections.abc import Iterable, Iterator

from refman_core.project.sphinx import Sphinx
from refman_documents.languages.cursor import Syntax, Token, find_in_list
from refman_documents.languages.language import Cited, Source

ROLE = r"(?:foot)?cite(?::[a-z]+)?"
CODE_DIRECTIVES = (
    r"code(?:-block|-cell)?|sourcecode|literalinclude|parsed-literal|math|raw|mermaid|graphviz"
    r"|i?python3?|jupyter-execute|doctest|test(?:code|output)|plot|myst"
)
_CITED_ONLY = re.compile(r"False|(?!.*\b(?:or|not)\b).*\b(?:cited|docnames)\b.*")
DIRECTIVE = re.compile(r"\s*\{([\w:-]+)\}(.*)")  # after the marks of a fence
OPEN_ROLE = re.compile(rf"(?:\{{{ROLE}\}}|:{ROLE}:)`(?P<keys>[^`]*)$")


def key_prefixes_of(source: Source) -> list[str]:
    """Returns what the project's bibliography directives put before the keys."""
    return source.project.key_prefixes if isinstance(source.project, Sphinx) else []


def without_prefix(key: str, prefixes: Iterable[str]) -> str:
    """Returns the key without the first of these prefixes that it has."""
    return key.removeprefix(next(filter(key.startswith, prefixes), ""))


def read_keys(keys: str, source: Source) -> Iterator[Cited]:
    """Yields the citations in a role's text. A key may have words in braces around it."""
    for key in map(str.strip, re.split("[,;]", re.sub(r"\{[^{}]*\}|\[[^\]]*\]", "", keys))):
        if key:
            yield Cited(without_prefix(key, key_prefixes_of(source)))


def read_bibliography(body: str) -> Iterator[Cited]:
    """Yields what a bibliography directive prints besides the cited works.

    refman does not evaluate a :filter:, so one that may let other works in stands for them all.
    """
    condition = re.search(r"(?m)^\s*:filter:(.*)", body)
    if re.search(r"(?m)^\s*:(?:all|notcited):", body) or (
        condition and not _CITED_ONLY.fullmatch(condition[1].strip())
    ):
        yield Cited("*", is_nocite=True)
    for key in re.findall(r"(?m)^\s*([^\s:]\S*)\s*$", body):
        yield Cited(key, is_nocite=True)


def find_in_role(text: str, at: int, role: re.Match[str], syntax: Syntax) -> Token | None:
    """Returns the key at the cursor, given the match of `OPEN_ROLE` that ends there."""
    keys = role["keys"]
    if keys.count("{") > keys.count("}") or "\n\n" in keys:  # in the words around a key
        return None
    token = find_in_list(text, at, role.start("keys"))
    return token._replace(
        start=at - len(without_prefix(text[token.start : at], syntax.key_prefixes))
    )


def is_prose_directive(info: str) -> bool:
    """Whether a fence with this text after its marks is a directive that holds text, not code."""
    directive = DIRECTIVE.match(info)
    return bool(directive and not re.fullmatch(CODE_DIRECTIVES, directive[1]))


def list_included(text: str) -> list[str]:
    """Returns the names in the `include` directives."""
    return re.findall(r"(?m)^[ \t]*(?:[`:]{3,}\{include\}|\.\. include::) +(\S+)", text)
