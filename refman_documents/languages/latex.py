"""LaTeX: a root file, what it includes, and what they cite. The author's macros are not run."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import ClassVar

from pandoc_refman.document.tree import Document, Node
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer, Resolution
from refman_core.project import discovery
from refman_core.project.configuration import first_file, join
from refman_core.syntax import tex, tex_macros
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import read_text
from refman_documents.languages.cursor import REACH, Syntax, Token, find_in_list, start_of_line
from refman_documents.languages.language import (
    Assembly,
    Cited,
    Language,
    PandocReader,
    Printer,
    Source,
    make_document,
)

_MARK = "\u1401"  # a letter that is in nobody's keys
_DECLARATION = re.compile(
    r"\\(?:bibliography|add\w*bib|\w*newcommand|def|input|include|documentclass).*|%\s*!.*"
)
_INCLUDE = re.compile(
    r"\\(?:input|include|subfile|subfileinclude|InputIfFileExists|includestandalone|SweaveInput)\s*"
    r"\{(?P<file>(?:[^{}\n]|\{[^{}\n]*\})+)\}|\\input[ \t]+(?P<bare>[^\s{}\\]+)"
    r"|\\(?P<sub>sub)?(?:import|inputfrom|includefrom)\*?\s*\{(?P<folder>[^{}]*)\}\s*"
    r"\{(?P<inner>[^{}]+)\}"
    r"|\\(?:usepackage|RequirePackage|documentclass)\s*(?:\[[^\]]*\]\s*)?\{(?P<packages>[^{}]+)\}"
)
_R_CHUNK = re.compile(r"(?ms)^[ \t]*<<([^\n]*)>>=.*?^[ \t]*@[ \t]*(?:%[^\n]*)?$")
_TEMPLATE = re.compile(
    r"\$\{? *(?:body *[$}]|(?:if|for)\([\w.-]+\) *[$}])|\\(?:BLOCK|VAR)\{|\(\(\* "
)


def typeset(text: str, path: str) -> str:
    """Returns a file's text without comments and verbatim text, and without knitr's code."""

    def include_children(chunk: re.Match[str]) -> str:
        return "".join(
            rf"\input{{{name}}}" for name in re.findall(r"""(?i)["']([^"']+\.rnw)""", chunk[1])
        )

    return tex.typeset(
        _R_CHUNK.sub(include_children, text) if path.lower().endswith(".rnw") else text
    )


def read_typeset(path: str) -> str:
    """Reads a file as `typeset` gives it, or returns "" if it cannot be read."""
    try:
        return typeset(read_text(path).text, path)
    except RefmanError:  # which is reported if the file itself is checked
        return ""


class LatexDocument(Assembly):
    """The author's own packages and classes are among its `files`."""

    def __init__(self, root: str, read: Callable[[str], str] = read_typeset) -> None:
        super().__init__(join(root), read)
        self._folder = os.path.dirname(root)
        self.is_template = bool(_TEMPLATE.search(self.files[self.root]))  # such as Pandoc's
        self._folders, known = {self.root: self._folder}, 0
        macros: dict[str, tex_macros.Macro] = {}
        # Another round follows the names that need the macros of the files found so far.
        while True:
            for path in (waiting := list(self.files)):
                for other, folder in self._find_includes(path, macros):
                    if other not in self.files:
                        self.files[other], self._folders[other] = read(other), folder
                        waiting.append(other)
            if not self.has_unseen_parts or known == len(self.files):
                break
            known, self.has_unseen_parts = len(self.files), False
            macros = tex_macros.find_macros(self.files.values())

    @cached_property
    def is_whole(self) -> bool:
        text, own = "\n".join(self.files.values()), self.files[self.root]
        has_class = re.search(r"\\document(?:class|style)\b", text)
        is_part = self.is_template or re.search(r"\\documentclass[^{}]*\{subfiles\}", own)
        return bool(has_class and re.search(r"\\begin\s*\{document\}", text) and not is_part)

    @cached_property
    def macros(self) -> dict[str, tex_macros.Macro]:
        """The macros that any of the files defines."""
        return tex_macros.find_macros(self.files.values())

    @cached_property
    def citing_macros(self) -> dict[str, tex_macros.Macro]:
        """The macros that cite their arguments."""
        return tex_macros.find_citing_macros(self.macros)

    @cached_property
    def libraries(self) -> list[str]:
        """The paths of the libraries, as BibTeX finds them. A missing one is kept."""
        stem = tex_macros.Macro(os.path.splitext(os.path.basename(self.root))[0])
        paths = []
        for file, text in self.files.items():
            for written in tex.find_bibliographies(text):
                name = tex_macros.expand_names(written, self.macros | {"jobname": stem})
                if not re.search(r"[\\#$]", name):
                    paths += [self._locate(each.strip(), file) for each in name.split(",")]
        return list(dict.fromkeys(paths))

    @cached_property
    def ignores_case(self) -> bool:
        """Whether BibTeX looks the keys up. Unlike biber, it takes scott70 for Scott70."""
        text = "\n".join(self.files.values())
        return bool(re.search(r"\\bibliography\s*\{", text)) and "{biblatex}" not in text

    @cached_property
    def typed_keys(self) -> set[str]:
        return {key for text in self.files.values() for key in tex.find_bibitem_keys(text)}

    def cites(self) -> bool:
        r"""What a preamble has in a \newcommand or a \def does not count."""
        defined = " ".join(macro.body for macro in self.macros.values())
        cited = self.find_citations(self.files[self.root], self.root)
        return any(each.id not in defined for each in cited)

    def parts(self) -> list[str]:
        return [path for path in super().parts() if not path.endswith((".sty", ".cls"))]

    def find_named_root(self) -> str | None:
        hint = re.search(r"(?im)^% *! *TeX root *= *(.+?) *$", read_text(self.root).text)
        return first_file(self._folder, hint[1]) if hint else None

    def find_citations(self, text: str, path: str) -> Iterator[Cited]:
        """Yields the citations in `text`, which is the file `path` of the document.

        A key that a macro's definition cites counts in the file with that definition.
        """
        text, macros = tex_macros.without_heads(typeset(text, path)), self.citing_macros
        defined = {key for macro in macros.values() for key in tex.cited_keys(macro.body)}
        plain = tex_macros.with_plain_commands(tex_macros.expand(text, macros))
        for command in tex.citation_commands(plain):
            names = (tex_macros.expand_names(name, self.macros) for name in tex.keys_of(command))
            keys = [key.strip() for name in names for key in name.split(",")]
            keys = [key for key in keys if tex.is_key(key) and (key in text or key not in defined)]
            notes = re.findall(r"\[([^\[\]]*)\]", command["lists"])
            suffix = tex.to_text(notes[-1]) if notes and len(keys) == 1 else ""
            yield from (Cited(key, suffix, command[0].startswith(r"\nocite")) for key in keys)

    def _locate(self, name: str, file: str) -> str:
        if "://" in name:
            return name
        folders = (self._folder, ".", os.path.dirname(file))
        found = discovery.library_for_tex(name, folders) or first_file(self._folder, name)
        missing = name if name.endswith(".bib") else f"{name}.bib"
        return join(found or os.path.join(self._folder, missing))

    def _find_includes(
        self, path: str, macros: dict[str, tex_macros.Macro]
    ) -> Iterator[tuple[str, str]]:
        """Yields each file that `path` includes, and the folder where that one's names start."""
        base = self._folders[path]
        including = {n: m for n, m in macros.items() if m.parameters and _INCLUDE.search(m.body)}
        for found in _INCLUDE.finditer(tex_macros.expand(self.files[path], including)):
            folder, names = base, [found["file"] or found["bare"] or found["inner"] or ""]
            endings: tuple[str, ...] = (".Rnw", ".tex", "")
            if found["packages"]:
                names, endings = found["packages"].split(","), (".sty", ".cls")
            elif found["inner"]:
                folder = os.path.join(base if found["sub"] else self._folder, found["folder"])
            for written in names:
                name = tex_macros.expand_names(tex_macros.expand(written, macros), macros)
                name = re.sub(r"[{}]", "", name).strip().strip('"')
                self.has_unseen_parts |= bool(re.search(r"[\\#]", name) and not found["packages"])
                choices = [name + ending for ending in endings]
                folders = (folder, self._folder, os.path.dirname(path), ".")
                if other := next(filter(None, (first_file(f, *choices) for f in folders)), None):
                    yield other, folder


class Latex(Language):
    """Pandoc reads it only if the user names a reader, and the source then has no assembly."""

    name, extensions, assembly = "latex", (".tex", ".rnw"), LatexDocument
    editor_names: ClassVar = {"latex": ".tex", "tex": ".tex"}
    cites = re.compile(rb"(?i)cite|bibliography|cquote|bibentry")
    names_library = re.compile(rb"\\(?:addbibresource|bibliography)\b")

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
        text = read_text(source.path).text if text is None else text
        cited = whole.find_citations(text, source.path)
        return make_document(cited, whole.libraries, whole.ignores_case)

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
        return [*problems, Problem("former-key", "warning", message, source.path)]

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        for request, answer in resolution.answers.items():
            name, key = request.id, answer.keys[0]
            if key != name and key.lower() == name.lower() and not answer.by_former_key:
                message = f"{name} is {key} to BibTeX, but not to biber or Pandoc; write {key}"
                yield Problem("unknown-key", "note", message, source.path)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        if not (whole := _assembly_of(source)):
            return super().find_printers(source, meta)
        return [Printer("bibtex" if whole.ignores_case else "biber")]

    def syntax_of(self, source: Source) -> Syntax:
        whole = _assembly_of(source)
        return Syntax(source.path, self.name, False, whole.citing_macros if whole else {})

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
    opening = text.rfind("{", max(0, at - REACH), at) + 1
    if not opening or "}" in text[opening:at] or "\n\n" in text[opening:at]:
        return None
    marked = typeset(f"{text[:at]}{_MARK}}}{'{}' * 8}", syntax.path)
    macros = {name: tex_macros.Macro(*each) for name, each in syntax.macros.items()}
    plain = tex_macros.with_plain_commands(tex_macros.expand(marked[-2 * REACH :], macros))
    keys = (key for command in tex.citation_commands(plain) for key in tex.keys_of(command))
    return find_in_list(text, at, opening) if any(_MARK in key for key in keys) else None


def _assembly_of(source: Source) -> LatexDocument | None:
    return source.assembly if isinstance(source.assembly, LatexDocument) else None
