"""LaTeX, which refman reads itself. Of the author's macros, only the simple ones are expanded."""

import re
from collections.abc import Iterator, Mapping
from typing import ClassVar

from pandoc_refman.document.tree import Document, Node
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer, Resolution
from refman_core.syntax import tex_citations, tex_macros
from refman_core.system.problems import Problem
from refman_documents.languages.cursor import (
    MARK,
    REACH,
    Syntax,
    Token,
    find_in_list,
    start_of_line,
)
from refman_documents.languages.language import (
    Language,
    PandocReader,
    Printer,
    Source,
    make_document,
    read_source,
)
from refman_documents.languages.latex_document import LatexDocument
from refman_documents.languages.latex_files import read_typeset, typeset

_DECLARATION = re.compile(
    r"\\(?:\w*bibliography|add\w*bib|putbib|newrefsection|begin\{(?:refsection|btSect)|newcites"
    r"|\w*newcommand|def|input|include|exclude|documentclass|usepackage|\w+[eE]nviron|newminted).*"
    r"|%\s*!.*"
)


class Latex(Language):
    """Pandoc reads it only if the user names a reader, and the source then has no assembly."""

    name, extensions, assembly = "latex", (".tex", ".rnw"), LatexDocument
    editor_names: ClassVar = {"latex": ".tex", "tex": ".tex"}
    cites = re.compile(
        rb"(?i)cite|bibliography|cquote|bibentry|putbib|entry(?:data|set)|ifentry|addtocategory"
        rb"|\\(?:apud|input|include\b|subfile|(?:sub)?import)"
    )
    names_library = re.compile(
        rb"\\(?:add(?:bibresource|globalbib|sectionbib)|(?:no|default)?bibliography(?!style)|putbib)"
        rb"|refsection\}?\[|\{btSect\}"
    )

    def claims(self, source: Source, name: str) -> bool:
        return bool(_assembly_of(source)) or super().claims(source, name)

    def may_cite(self, source: Source, data: bytes) -> bool:
        whole = _assembly_of(source)
        return super().may_cite(source, data) or bool(whole and whole.citing_macros)

    def is_read_by_pandoc(self, source: Source) -> bool:
        return not source.assembly

    def read(self, path: str) -> str:
        return read_typeset(path)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        if not source.assembly:
            return super().parse(source, text, pandoc)
        return self.skim(source, text)

    def skim(self, source: Source, text: str | None = None) -> Document:
        whole = _assembly_of(source) or LatexDocument(source.path)
        cited = whole.find_citations(source.read(text), source.path, source.with_mentions)
        return make_document(cited, whole.libraries_of(source.path), whole.ignores_case)

    def find_declarations(self, text: str) -> list[str]:
        return _DECLARATION.findall(text)

    def find_inlined(self, source: Source) -> list[str]:
        if source.assembly:
            return []
        return [path for path in LatexDocument(source.path).parts() if path.endswith(".tex")]

    def review(
        self, source: Source, request: Request, answer: Answer | None, problems: list[Problem]
    ) -> list[Problem]:
        if not (answer and answer.by_former_key) or request.place == "tex":
            return problems
        advice = "BibTeX will not find it, so write the new key, as `refman lint --fix` does"
        message = f"{request.id} is a former key of {answer.keys[0]}; {advice}"
        problem = Problem("former-key", "warning", message, source.path)
        whole = _assembly_of(source)
        if whole and whole.ignores_case and request.id not in whole.typed_keys:
            others = (each for each in problems if each.rule != "former-key")
            return [*others, problem._replace(severity="error")]
        return [*problems, problem]

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        for request, answer in resolution.answers.items():
            name, key = request.id, answer.keys[0]
            if key != name and key.lower() == name.lower() and not answer.by_former_key:
                message = f"{name} is {key} to BibTeX, but not to biber or Pandoc; write {key}"
                yield Problem("unknown-key", "note", message, source.path)
        if whole := _assembly_of(source):
            for written, message in dict.fromkeys(whole.find_unseen(source.path)):
                line = _find_line(read_source(source.path), written)
                yield Problem("unreadable", "error", message, source.path, line)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        if not (whole := _assembly_of(source)):
            return super().find_printers(source, meta)
        return [whole.printer]

    def syntax_of(self, source: Source) -> Syntax:
        whole = _assembly_of(source)
        if not whole:
            return Syntax(source.path, self.name, False)
        return Syntax(
            source.path, self.name, False, whole.citing_macros, hidden=sorted(whole.hidden)
        )

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        return _find_in_command(text, at, syntax)


def find_in_raw_command(text: str, at: int, syntax: Syntax) -> Token | None:
    r"""Returns the key at the cursor in another language's text, where % and \verb are plain."""
    line_start = start_of_line(text, at)
    start = max(text.rfind("\\", line_start, at), line_start)
    token = _find_in_command(text[start : at + REACH], at - start, syntax)
    return token and token._replace(start=start + token.start, end=start + token.end)


def _find_in_command(text: str, at: int, syntax: Syntax) -> Token | None:
    """Puts a mark at the cursor, and asks whether lint would find it among the cited keys."""
    if (opening := _find_open_brace(text, at)) is None:
        return None
    marked = typeset(f"{text[:at]}{MARK}}}{'{}' * 8}", syntax.path, syntax.hidden)
    macros = {name: tex_macros.Macro(*each) for name, each in syntax.macros.items()}
    keys = tex_citations.find_keys(tex_macros.expand(marked[-2 * REACH :], macros))
    if not any(MARK in key.text and "[" not in key.text for key in keys):
        return None
    token = find_in_list(text, at, opening)
    return token._replace(start=token.start + text.startswith("*", token.start, at))


def _find_open_brace(text: str, at: int) -> int | None:
    """Returns where the innermost group around the cursor starts, within its paragraph."""
    start, opened = max(0, at - REACH), []
    for found in re.compile(r"\\.|[{}]").finditer(
        text, max(start, text.rfind("\n\n", start, at)), at
    ):
        if found[0] == "{":
            opened.append(found.end())
        elif found[0] == "}" and opened:
            opened.pop()
    return opened[-1] if opened else None


def _find_line(text: str, written: str) -> int | None:
    """Returns the first line that has this as an argument, outside a comment.

    A macro may have been given only the end of a file's name.
    """
    for name in (written, written.rpartition("/")[2]):
        pattern = rf"(?m)^[^%\n]*(?:[{{\[,]|\\input)\s*{re.escape(name)}(?![\w/-])"
        if found := re.search(pattern, text):
            return text.count("\n", 0, found.end()) + 1
    return None


def _assembly_of(source: Source) -> LatexDocument | None:
    return source.assembly if isinstance(source.assembly, LatexDocument) else None
