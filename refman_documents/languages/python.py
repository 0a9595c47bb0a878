"""The docstrings of Python files, as Sphinx reads them. The code is never imported or run."""

import ast
import inspect
import re
from collections.abc import Iterator, Mapping

from pandoc_refman.document.tree import Document, Node
from refman_core.citations.resolver import Resolution
from refman_core.project import autodoc
from refman_core.project.sphinx import Sphinx, list_key_prefixes
from refman_core.system.problems import Problem
from refman_documents.languages import roles, rst
from refman_documents.languages.cursor import MARK, REACH, Syntax, Token
from refman_documents.languages.language import (
    Cited,
    Language,
    PandocReader,
    Printer,
    Source,
    make_document,
)
from refman_documents.languages.myst import SphinxMarkdown

# Unlike `tokenize`, this goes on after a mistake, and takes a string that is not yet closed.
_STRING_OR_COMMENT = re.compile(
    r"""(?P<comment>\#[^\n]*)|(?P<marks>"{3}|'{3})(?P<long>(?:\\.|.)*?)(?:(?P=marks)|\Z)"""
    r"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""",
    re.S,
)
_TEXT_CELL = re.compile(r"# ?%%|#{20}")  # after which sphinx-gallery takes comments for text
# The names under which packages keep text that their decorators put into docstrings.
_SHARED_TEXT = re.compile(r"(?i)docdict|docstring|_docs?\b|\b_docs?_")


class Python(Language):
    """Folders are not searched for these files, as a Sphinx project says which it documents."""

    name, extensions, is_searched = "python", autodoc.EXTENSIONS, False
    cites = names_library = re.compile(rb"cite[:}]")

    def is_document(self, source: Source) -> bool:
        return False

    def may_cite(self, source: Source, data: bytes) -> bool:
        return _is_documented(source) and super().may_cite(source, data)

    def is_read_by_pandoc(self, source: Source) -> bool:
        return False

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        return make_document(_find_citations(source.read(text), source))

    def skim(self, source: Source) -> Document:
        return make_document(_find_citations(source.read(), source))

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        if source.path.endswith(".py") and not autodoc.parse(source.read()):
            message = (
                "refman's Python cannot parse it, so only docstrings in triple quotes are read"
            )
            yield Problem("syntax", "note", message, source.path)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        return [Printer("sphinx")]

    def syntax_of(self, source: Source) -> Syntax:
        if not _is_documented(source):
            return Syntax(source.path, Language.name, False)
        prefixes = roles.key_prefixes_of(source)
        return Syntax(
            source.path, self.name, False, key_prefixes=prefixes, has_cells=_is_example(source)
        )

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        """Puts a mark at the cursor, and asks whether lint would find it among the cited keys."""
        role = roles.OPEN_ROLE.search(text, max(0, at - REACH), at)
        if not role or syntax.language != self.name:
            return None
        texts = _find_texts(f"{text[:at]}{MARK}`{text[at:]}", syntax.has_cells)
        cited = (each for t in texts if MARK in t for each in _read_roles(t, Source(syntax.path)))
        if not any(MARK in each.id for each in cited):
            return None
        token = roles.find_in_role(text, at, role, syntax)
        # The string may end where the role is not yet closed.
        return token and token._replace(end=at + len(re.split("[\"']", text[at : token.end])[0]))


def _is_documented(source: Source) -> bool:
    return isinstance(source.project, Sphinx) and source.project.builds(source.path)


def _is_example(source: Source) -> bool:
    return isinstance(source.project, Sphinx) and source.project.is_example(source.path)


def _find_citations(code: str, source: Source) -> Iterator[Cited]:
    """A docstring may have a bibliography with a prefix of its own."""
    prefixes = list_key_prefixes(code)
    for text in _find_texts(code, _is_example(source)):
        for cited in _read_roles(text, source):
            if "%" not in cited.id:  # in a template
                yield Cited(roles.without_prefix(cited.id, prefixes))


def _read_roles(text: str, source: Source) -> Iterator[Cited]:
    if re.search(rf"\{{{roles.ROLE}\}}`", text):
        yield from SphinxMarkdown().find_citations(text, source)
    if "cite:" in text:
        yield from rst.find_citations(text, source)


def _find_texts(code: str, is_example: bool) -> Iterator[str]:
    """Yields the docstrings, and the comments that Sphinx takes for text."""
    lexemes = list(_STRING_OR_COMMENT.finditer(code))
    yield from _find_comments(code, lexemes, is_example)
    if tree := autodoc.parse(code):
        found = [ast.get_docstring(tree) or ""] if is_example else _find_docstrings(tree)
    else:
        found = [each["long"] for each in lexemes if each["long"] and _stands_alone(code, each)]
    yield from map(inspect.cleandoc, found)


def _stands_alone(code: str, string: re.Match[str]) -> bool:
    before = code[code.rfind("\n", 0, string.start()) + 1 : string.start()]
    return before.strip().lower() in ("", "r", "u")


def _find_comments(code: str, lexemes: list[re.Match[str]], is_example: bool) -> list[str]:
    """Returns each run of `#:` comments or, in an example, each cell of text."""
    runs: list[str] = []
    end = None  # of the run's last line
    for lexeme in lexemes:
        comment = lexeme["comment"] or ""
        gap = "x" if end is None else code[end : lexeme.start()]
        goes_on, end = gap.strip(" \t") == "\n", None
        if is_example and _TEXT_CELL.match(comment):
            runs.append("")
            end = lexeme.end()
        elif comment and (goes_on if is_example else comment.startswith("#:")):
            if not goes_on:
                runs.append("")
            runs[-1] += comment.removeprefix("#" if is_example else "#:").removeprefix(" ") + "\n"
            end = lexeme.end()
    return runs


def _find_docstrings(tree: ast.Module) -> list[str]:
    values: list[ast.expr] = []
    for node in ast.walk(tree):
        values += _find_placed_constants(node)
        match node:
            case ast.keyword(arg="doc", value=value):  # as of a property
                values.append(value)
            case (
                ast.Assign(targets=[target, *_], value=ast.expr() as value)
                | ast.AnnAssign(target=target, value=ast.expr() as value)
                | ast.AugAssign(target=target, value=value)
            ) if _holds_docstring(target, value):
                values.append(value)
    parts = (part for value in values for part in ast.walk(value) if isinstance(part, ast.Constant))
    return [part.value for part in parts if isinstance(part.value, str) and "cite" in part.value]


def _find_placed_constants(node: ast.AST) -> Iterator[ast.Constant]:
    """Yields those in the node's body that open a definition or follow an assignment."""
    if not isinstance(body := getattr(node, "body", None), list):
        return
    is_placed = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef)
    for each in body:
        if is_placed and isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant):
            yield each.value
        is_placed = isinstance(each, ast.Assign | ast.AnnAssign)


def _holds_docstring(target: ast.expr, value: ast.expr) -> bool:
    named = target.value if isinstance(target, ast.Subscript) else target
    name = getattr(named, "id", "") or getattr(named, "attr", "")
    is_long = value.end_lineno != value.lineno
    return name == "__doc__" or bool(is_long and _SHARED_TEXT.search(name))
