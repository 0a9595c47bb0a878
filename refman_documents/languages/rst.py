"""reStructuredText, as sphinxcontrib-bibtex reads it. Outside Sphinx, Pandoc does."""

import re
from collections.abc import Iterable, Iterator, Mapping

from pandoc_refman.document.tree import Document, Node
from refman_core.project.sphinx import Sphinx
from refman_core.system.text_file import read_text
from refman_documents.languages import roles
from refman_documents.languages.cursor import REACH, Syntax, Token
from refman_documents.languages.language import (
    Cited,
    Include,
    Language,
    PandocReader,
    Printer,
    Source,
    make_document,
)
from refman_documents.languages.markdown import locate_includes

# A role, or else what may hide one: a literal, and a doctest with its output.
_TOKEN = re.compile(
    r"``(?=\S)(?:(?!\n[ \t]*\n).){1,2000}?(?<=\S)``"
    rf"|(?<![^\n])[ \t]*>>> [^\n]*(?:\n[ \t]*\S[^\n]*)*|:{roles.ROLE}:`(?P<keys>[^`]+)`",
    re.S,
)
# A literal block, a directive that holds code, or a comment, with the lines indented below it.
_LITERAL = re.compile(
    rf"^(?P<indent>[ \t]*)(?:\.\. (?:{roles.CODE_DIRECTIVES})::.*"
    r"|\.\.(?: (?![\w:-]+ ?::|[\[|_]).*)?|(?![ \t]|\.\. )(?P<bullet>[-*+] )?.*::)"
    r"[ \t]*\n(?:[ \t]*\n|(?P=indent)(?(bullet)  )[ \t]+.*\n)*",
    re.M,
)
_BIBLIOGRAPHY = re.compile(
    r"(?m)^(?P<indent>[ \t]*)\.\. bibliography::.*\n(?P<body>(?:[ \t]*\n|(?P=indent)[ \t]+.*\n)*)"
)


class Rst(Language):
    name, extensions = "rst", (".rst",)

    def is_document(self, source: Source) -> bool:
        return False

    def is_read_by_pandoc(self, source: Source) -> bool:
        return bool(source.reader) or not isinstance(source.project, Sphinx)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        if self.is_read_by_pandoc(source):
            return super().parse(source, text, pandoc)
        return make_document(find_citations(source.read(text), source))

    def skim(self, source: Source) -> Document:
        return make_document(find_citations(source.read(), source))

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        names = roles.list_included(read_text(file).text) if source.project else []
        return locate_includes(names, source, file)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        if self.is_read_by_pandoc(source):
            return super().find_printers(source, meta)
        return [Printer("sphinx")]

    def syntax_of(self, source: Source) -> Syntax:
        return Syntax(source.path, self.name, False, key_prefixes=roles.key_prefixes_of(source))

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        role = roles.OPEN_ROLE.search(text, max(0, at - REACH), at)
        if not role or _is_literal(text, role.start()):
            return None
        return roles.find_in_role(text, at, role, syntax)


def find_citations(text: str, source: Source) -> Iterator[Cited]:
    """Yields the citations in the text, which is all or a part of the document."""

    def keep_opening_text(block: re.Match[str]) -> str:
        opening = block[0].partition("\n")[0]
        return "\n" if opening.lstrip().startswith("..") else f"{opening}\n"

    prose = _LITERAL.sub(keep_opening_text, f"{text}\n")
    for token in _TOKEN.finditer(prose):
        yield from roles.read_keys(token["keys"] or "", source)
    for directive in _BIBLIOGRAPHY.finditer(prose):
        yield from roles.read_bibliography(directive["body"])


def _is_literal(text: str, at: int) -> bool:
    """Whether an offset is in code or in a comment."""
    for block in _LITERAL.finditer(f"{text}\n"):
        is_text_first = not block[0].lstrip().startswith("..")
        if block.start() + is_text_first * block[0].find("\n") <= at < block.end():
            return True
    return any(code.start() < at < code.end() for code in re.finditer("``.+?``", text))
