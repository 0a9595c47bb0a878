"""Typst, where @name is a label of the document or else a key of its bibliography."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import ClassVar

from pandoc_refman.document.tree import Document, Node
from refman_core.citations.requests import Request, is_cross_reference
from refman_core.citations.resolver import Answer, Resolution
from refman_core.project.configuration import join
from refman_core.syntax.positions import Edit
from refman_core.system.problems import Problem, Severity, listing, shorten
from refman_documents.languages import typst_syntax
from refman_documents.languages.cursor import MARK, Syntax, Token
from refman_documents.languages.language import (
    Cited,
    Include,
    Language,
    PandocReader,
    Printer,
    Source,
    make_document,
)
from refman_documents.languages.typst_document import CITE, TypstDocument
from refman_documents.languages.typst_outline import Outline, outline_of

_DECLARATION = re.compile(r".*(?:\b(?:bibliography|include|import|let)\b|\.(?:bib|ya?ml)\").*")
_YEAR = re.compile(r"(?<!\d)(?:1[6-9]|20)\d\d(?!\d)")


class Typst(Language):
    """Pandoc reads it only if the user names a reader, and the source then has no assembly."""

    name, extensions, assembly = "typst", (".typ",), TypstDocument
    editor_names: ClassVar = {"typst": ".typ"}
    names_library = re.compile(rb"bibliography|\.bib\b")

    def claims(self, source: Source, name: str) -> bool:
        return isinstance(source.assembly, TypstDocument) or super().claims(source, name)

    def may_cite(self, source: Source, data: bytes) -> bool:
        """Any file may call a function that cites, or include a file that is missing."""
        return True

    def is_read_by_pandoc(self, source: Source) -> bool:
        return bool(source.reader)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        return super().parse(source, text, pandoc) if source.reader else self.skim(source, text)

    def skim(self, source: Source, text: str | None = None) -> Document:
        whole, path = _document_of(source), join(source.path)
        text = source.read(text)
        if path not in whole.files:  # it may be behind an include that code computes
            uses = TypstDocument(path).find_citations(path, text)
            uses = (use for use in uses if use.node.text not in whole.labels)
        else:
            uses = whole.find_citations(path, text)
        cited = [Cited(use.node.text) for use in uses]
        if path == whole.root and {"true", None} & set(whole.list_options("full")):
            cited.append(Cited("*", is_nocite=True))
        return make_document(cited, whole.libraries)

    def find_declarations(self, text: str) -> list[str]:
        return list(filter(_DECLARATION.match, text.splitlines()))

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        return _document_of(source).includes.get(join(file), ())

    def resolves(self, source: Source, citation_id: str) -> bool:
        whole = _document_of(source)
        if citation_id in whole.typed_keys:
            return True
        return citation_id not in whole.names["cite"] and whole.is_declared(citation_id)

    def review(
        self, source: Source, request: Request, answer: Answer | None, problems: list[Problem]
    ) -> list[Problem]:
        name, shown = request.id, f"@{shorten(request.id)}"
        if source.reader or request.place != "text" or answer:
            return super().review(source, request, answer, problems)
        unknown = [p for p in problems if p.rule in ("unknown-key", "no-library", "syntax")]
        is_near = any("did you mean" in problem.message for problem in unknown)
        is_like_key = is_near or bool(_YEAR.search(name) and not is_cross_reference(name))
        if doubt := _find_doubt(_document_of(source), name, is_like_key):
            advice = unknown[0].message.rpartition("; ")[2] if is_near else "check the name"
            message = f"{shown} is no key, and no label that refman sees, but {doubt}; {advice}"
            severity: Severity = "error" if is_like_key else "warning"
            return [Problem("unknown-label", severity, message, source.path)]
        message = f"{shown} is neither in the library nor a label; check the name"
        return unknown or [Problem("unknown-key", "error", message, source.path)]

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        whole, path = _document_of(source), join(source.path)
        if source.reader or path not in whole.files:
            return
        outline = whole.outlines[path]
        message = "code computes the name of this include, so its citations are unseen"
        unseen = dict.fromkeys(whole.computed_includes[path], f"{message}; write the name out")
        for at in whole.list_computed_citations(path):
            unseen[at] = "code computes what is cited here, so that is unseen; write the keys out"
        if outline.fault:
            unseen[outline.fault[0]] = f"{outline.fault[1]}, so citations after it may be unseen"
        for at, message in sorted(unseen.items()):
            yield Problem("unreadable", "error", message, source.path, outline.line_at(at))
        if path == whole.root and whole.has_unseen_library and whole.libraries:
            message = f"code computes the library's name, so refman took {listing(whole.libraries)}"
            yield Problem("no-library", "note", message, source.path)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        if source.reader:
            return super().find_printers(source, meta)
        styles = dict.fromkeys(filter(None, _document_of(source).list_options("style")))
        return [Printer("typst", style) for style in styles] or [Printer("typst")]

    def rewrite_key(self, source: Source, text: str, start: int, end: int, key: str) -> Edit | None:
        sign = text[start - 1 : start]
        if sign == '"':
            return Edit(start - 1, end + 1, typst_syntax.write_string(key))
        label = typst_syntax.write_label(key)
        if sign == "<":
            return Edit(start - 1, end + 1, label)
        if label.startswith("<") and key[-1] not in ".:" and key not in _document_of(source).labels:
            return Edit(start, end, key)
        supplement = ""
        if text.startswith("[", end):
            nodes = typst_syntax.walk([outline_of(text).root])
            block = next(node for node in nodes if node.start == end)
            supplement, end = f", supplement: {text[end : block.end]}", block.end
        stop = ";" if typst_syntax.would_continue(text, end) else ""
        return Edit(start - 1, end, f"#cite({label}{supplement}){stop}")

    def syntax_of(self, source: Source) -> Syntax:
        return Syntax(source.path, self.name, False, _document_of(source).citers)

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        """Puts a mark at the cursor, and asks whether lint would take it for part of a key."""
        outline = Outline(text[:at] + MARK + text[at:])
        for use in outline.list_uses(syntax.macros or CITE):
            node = use.node
            if node.start < at < node.end and MARK in node.text:
                start, name = node.start + 1, node.text.replace(MARK, "")
                if node.kind == "string":
                    rest = re.compile(r'[^\s")]*').match(text, at)
                    return Token("keys", start, rest.end() if rest else at)
                return Token("label", start, start + len(name))
        return None

    def find_cited(self, text: str, at: int, syntax: Syntax) -> Token | None:
        token = super().find_cited(text, at + text.startswith("<", at), syntax)
        if token and text[token.start - 1] == "@":
            name = text[token.start : token.end].rstrip(".:")
            return token._replace(end=token.start + len(name))
        return token


def _document_of(source: Source) -> TypstDocument:
    whole = source.assembly
    return whole if isinstance(whole, TypstDocument) else TypstDocument(source.path)


def _find_doubt(whole: TypstDocument, name: str, is_like_key: bool) -> str:
    """Returns why the document may compile although the name is unknown, or ""."""
    if name in whole.names["cite"]:
        return ""
    if name.startswith(whole.label_prefixes):
        return "the document's code computes labels"
    if any(outline.hides_unknown_refs for outline in whole.outlines.values()):
        return "a show rule may take it"
    if whole.is_mentioned(name):
        return "a package may make it"
    if is_like_key:
        return ""
    if whole.has_glossary or (whole.packages and is_cross_reference(name)):
        return "a package may make it"
    has_missing = any(not each.path for found in whole.includes.values() for each in found)
    if whole.has_unseen_parts or has_missing or (is_cross_reference(name) and not whole.libraries):
        return "it may be in a file that refman has not seen"
    return ""
