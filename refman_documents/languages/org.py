"""Org, as Emacs or Pandoc exports it: org-cite's citations, org-ref's links and raw LaTeX."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

from pandoc_refman.document.tree import LIST_CLASS, Document, Node, meta_string
from refman_core.citations.requests import Request, prefix_of
from refman_core.citations.resolver import Answer, Resolution
from refman_core.project import discovery
from refman_core.project.configuration import join, locate
from refman_core.syntax import tex_citations, tex_macros, tex_source
from refman_core.system.problems import Problem
from refman_documents.languages import cursor, latex, org_text
from refman_documents.languages.cursor import REACH, Syntax, Token
from refman_documents.languages.language import (
    Assembly,
    Cited,
    Language,
    PandocReader,
    Printer,
    Source,
    describe_missing,
    find_file,
    make_document,
    make_paragraph,
    read_biblatex_options,
    read_source,
)
from refman_documents.languages.org_text import KEY_CHARACTER, LINK_TYPE, Citation, OrgText

_MACRO_CALL = re.compile(r"\{\{\{([\w-]+)\(((?:(?!\{\{\{).){0,2000}?)\)\}\}\}", re.S)
_INPUT = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}\\#]+)\}")
_LIST = re.compile(rf"(?im)^(?:[ \t]*#\+(?:attr_html|name):.*\n)*[ \t]*#\+begin_{LIST_CLASS}\b")
# What ox-bibtex, which came before org-cite, has after #+bibliography.
_OX_BIBTEX = re.compile(r'(?P<name>[^\s"]+) +(?P<style>[\w-]+)(?: +\w+:\S+)*')
# A link that ends at the cursor. Only one in brackets may have spaces.
_OPEN_LINK = re.compile(
    rf"(?:\[\[{LINK_TYPE}:(?P<path>[^\[\]]*)|(?<![^\W_]|[\[\\]){LINK_TYPE}:(?P<plain>[^\s\[\]]*))\Z"
)


class OrgDocument(Assembly):
    """Its `files` have the setup files too, and the LaTeX files that it passes on."""

    needs_root = False

    def __init__(self, root: str, read: Callable[[str], str] = read_source) -> None:
        super().__init__(join(root), read)
        self._folder = os.path.dirname(root)
        self._org = {self.root: OrgText(self.files[self.root])}
        self._excluded = " ".join(self._org[self.root].values("exclude_tags")).split()
        self._setup_files: set[str] = set()
        self.missing: list[tuple[str, str]] = []  # a file, and a name that it includes
        for path in (waiting := [self.root]):
            for other, kind in self._find_includes(path):
                if other in self.files:
                    continue
                self.files[other] = read(other)
                waiting.append(other)
                if kind != "latex":
                    self._org[other] = OrgText(self.files[other], self._excluded)
                if kind == "setup":
                    self._setup_files.add(other)
                    self._excluded += " ".join(self._org[other].values("exclude_tags")).split()

    @cached_property
    def is_whole(self) -> bool:
        """Any Org file can be exported, but one that includes nothing is no other file's root."""
        return len(self.files) > 1

    def values(self, name: str) -> list[str]:
        """Returns the values that the files give to a keyword."""
        return [value for text in self._org.values() for value in text.values(name)]

    def is_latex(self, path: str) -> bool:
        return path in self.files and path not in self._org

    @cached_property
    def libraries(self) -> list[str]:
        """A link in a subtree that is not exported counts if nothing else names a library."""
        named = []
        for path in self.files:
            names = tex_citations.find_libraries(self._tex_of(path))
            if text := self._org.get(path):
                names += org_text.find_library_names(text.prose)
                named += [self._locate_keyword(v, path) for v in text.values("bibliography") if v]
            named += [self._locate(name, path) for name in names if not re.search(r"[\\#]", name)]
        if not named:
            for path, text in self._org.items():
                names = org_text.find_library_names(text.all_prose)
                named += [self._locate(name, path) for name in names]
        return list(dict.fromkeys(named))

    @cached_property
    def typed_keys(self) -> set[str]:
        return set(tex_citations.find_typed_keys(self._all_tex))

    @cached_property
    def printer(self) -> Printer:
        """`#+cite_export` decides, and then the commands and links that print a list."""
        exported = self._last_value("cite_export")
        processor, style, *_ = [*re.findall(r'"[^"]*"|\S+', exported), "", ""]
        processor = processor or self._guess_processor()
        engine = self._last_value("latex_compiler") or "pdflatex"
        if processor == "biblatex":
            loaded = re.findall(r"\[([^\]]*)\]\s*\{biblatex\}", self._all_tex)
            printer = read_biblatex_options(",".join([*reversed(loaded), exported]), engine)
            style = "" if "=" in style else style.partition("/")[0]
            return printer._replace(style=style or printer.style)
        if processor in ("natbib", "bibtex"):
            named = re.search(r"\\bibliographystyle\s*\{([^{}]+)\}", self._all_tex)
            style = style or self._links.get("bibliographystyle", "")
            return Printer("bibtex", style or (named[1] if named else None), engine)
        for value in self.values("bibliography"):
            if (old := _OX_BIBTEX.fullmatch(value)) and not processor:
                return Printer("bibtex", old["style"], engine)
        style = style.strip('"') if processor == "csl" else self._last_value("csl-style")
        return Printer("pandoc", style or None)

    def _guess_processor(self) -> str:
        """Returns the one that the links and the raw LaTeX are written for, or ""."""
        links, raw = self._links.keys(), self._all_tex
        has_command = re.search(r"\{biblatex\b|\\addbibresource|\\printbibliography", raw)
        if has_command or links & {"printbibliography", "addbibresource"}:
            return "biblatex"
        if links & {"bibliography", "nobibliography"} or tex_citations.find_libraries(raw):
            return "bibtex"
        return ""

    def _last_value(self, name: str) -> str:
        return "".join(self.values(name)[-1:])

    @cached_property
    def _links(self) -> dict[str, str]:
        """The path of org-ref's last link of each type."""
        prose = "\n".join(text.prose for text in self._org.values())
        return {link.type: link.path for link in org_text.find_links(prose)}

    def cites(self) -> bool:
        text = self.files[self.root]
        return bool(_LIST.search(text)) or any(
            c.cited for c in self.find_citations(text, self.root)
        )

    def parts(self) -> list[str]:
        return [path for path in super().parts() if path not in self._setup_files]

    def read_org(self, text: str) -> OrgText:
        """Reads one of its files, as that is or as it would be after an edit."""
        return OrgText(text, self._excluded)

    def find_citations(
        self, text: str, path: str, with_mentions: bool = False
    ) -> Iterator[Citation]:
        """Yields the citations in `text`, which is the file `path` of the document.

        A key that a macro's definition cites counts in the file with that definition.
        `with_mentions` adds the subtrees that are not exported.
        """
        if self.is_latex(path):
            raw = tex_source.typeset(text)
        else:
            org = self.read_org(text)
            prose = org.all_prose if with_mentions else org.prose
            expanded = "\n\n".join(self._expand_macros(prose))
            for citation in org_text.find_citations(f"{prose}\n\n{expanded}"):
                own = (c for c in citation.cited if c.id in text and not re.search(r"\$\d", c.id))
                yield citation._replace(cited=tuple(own))
            for value in org.values("nocite"):
                keys = re.findall(rf"@({KEY_CHARACTER}+)", value)
                yield Citation(tuple(Cited(key, is_nocite=True) for key in keys))
            raw = "\n\n".join((org.header, org.raw_tex, expanded))
        raw = tex_macros.expand(tex_macros.without_heads(raw), self.citing_macros)
        for key in tex_citations.find_keys(raw):
            is_cited = key.role != "mention" and tex_citations.is_key(key.text)
            if is_cited and key.text in text and not re.search(r"\$\d", key.text):
                yield Citation((Cited(key.text, is_nocite=key.role == "nocite"),), is_tex=True)

    @cached_property
    def citing_macros(self) -> dict[str, tex_macros.Macro]:
        """The LaTeX macros that cite their arguments."""
        return tex_macros.find_citing_macros(tex_macros.find_macros([self._all_tex]))

    @cached_property
    def org_macros(self) -> dict[str, str]:
        """The bodies of the Org macros that may cite, by name."""
        parts = (value.partition(" ") for value in self.values("macro"))
        return {name.lower(): body.strip() for name, _, body in parts if "cite" in body.lower()}

    def _expand_macros(self, prose: str) -> Iterator[str]:
        for name, written in _MACRO_CALL.findall(prose):
            body = self.org_macros.get(name.lower(), "")
            for number, argument in enumerate(re.split(r"(?<!\\),", written), 1):
                body = body.replace(f"${number}", argument.replace("\\,", ",").strip())
            yield body

    @cached_property
    def _all_tex(self) -> str:
        return "\n".join(map(self._tex_of, self.files))

    def _tex_of(self, path: str) -> str:
        text = self._org.get(path)
        return f"{text.header}\n{text.raw_tex}" if text else tex_source.typeset(self.files[path])

    def _locate_keyword(self, value: str, file: str) -> str:
        path = locate(value.strip('"'), os.path.dirname(file), self._folder, ".")
        if not os.path.exists(path) and (old := _OX_BIBTEX.fullmatch(value)):
            return self._locate(old["name"], file)
        return path

    def _locate(self, name: str, file: str) -> str:
        name, folders = os.path.expanduser(name), (self._folder, os.path.dirname(file), ".")
        if os.path.isfile(path := locate(name, *folders)) or "://" in name:
            return path
        missing = path if path.endswith(".bib") else f"{path}.bib"
        return join(discovery.library_for_tex(name, folders) or missing)

    def _find_includes(self, path: str) -> Iterator[tuple[str, str]]:
        """Yields each file that `path` includes, and whether it is "org", "setup" or "latex"."""
        folders = (os.path.dirname(path), self._folder, ".")
        for name, kind in self._list_includes(path):
            choices = [os.path.expanduser(name)]
            if kind == "latex":
                choices.append(f"{name}.tex")
            if other := find_file(folders, *choices):
                yield other, kind
            elif kind == "org" or (kind == "latex" and "/" in name):  # else TeX may have it
                self.missing.append((path, name))

    def _list_includes(self, path: str) -> Iterator[tuple[str, str]]:
        if text := self._org.get(path):
            yield from _list_keyword_includes(text)
        yield from ((name.strip(), "latex") for name in _INPUT.findall(self._tex_of(path)))


def _list_keyword_includes(text: OrgText) -> Iterator[tuple[str, str]]:
    for keyword in text.keywords:
        if not (written := re.match(r'(?:"([^"]+)"|(\S+))\s*(.*)', keyword.value)):
            continue
        name, words = (written[1] or written[2]).partition("::")[0], written[3].lower().split()
        is_org = not words or words[0].startswith(":")
        if keyword.name == "setupfile":
            yield name, "setup"
        elif keyword.name != "include" or not name:
            continue
        elif not text.is_exported(keyword.at):
            if is_org:
                yield name, "setup"  # its keywords still count
        elif is_org:
            yield name, "latex" if name.endswith(".tex") else "org"
        elif "latex" in words[:2] and words[0] != "src":
            yield name, "latex"


class Org(Language):
    """Pandoc misses most of org-ref's links, so it reads only what is for the filter alone."""

    name, extensions, assembly = "org", (".org",), OrgDocument
    cites = re.compile(rb"(?i)cite|bibentry|bibliography|bibresource|#\+include|\\input|\{\{\{")
    names_library = re.compile(rb"(?i)bibliography|addbibresource")

    def claims(self, source: Source, name: str) -> bool:
        return isinstance(source.assembly, OrgDocument) or super().claims(source, name)

    def may_cite(self, source: Source, data: bytes) -> bool:
        return super().may_cite(source, data) or bool(_assembly_of(source).citing_macros)

    def is_read_by_pandoc(self, source: Source) -> bool:
        return bool(source.reader)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        if source.reader:
            return super().parse(source, text, pandoc)
        whole = _assembly_of(source)
        text = source.read(text)
        cited = whole.find_citations(text, join(source.path), source.with_mentions)
        found = list(dict.fromkeys(cited))
        # Whether \cite takes a query or an identifier depends on Pandoc's version.
        asked = [each for each in found if each.is_tex and prefix_of(each.cited[0].id)]
        document = _make_document((each for each in found if each not in asked), whole)
        blocks = [rf"\cite{{{each.cited[0].id}}}" for each in asked]
        if openings := list(_LIST.finditer(text)):
            org = whole.read_org(text)
            lists = (each[0] for each in openings if org.is_block_at(each.end()))
            blocks += [f"{opening}\n#+end_{LIST_CLASS}" for opening in lists]
        if blocks:
            document["blocks"] += pandoc.parse_file(whole.root, "\n\n".join(blocks))["blocks"]
        return document

    def skim(self, source: Source) -> Document:
        whole, text = _assembly_of(source), source.read()
        return _make_document(whole.find_citations(text, join(source.path)), whole)

    def find_declarations(self, text: str) -> list[str]:
        return re.findall(r"(?i)(?:bibliography|addbibresource|#\+(?:include|setupfile)).*", text)

    def find_inlined(self, source: Source) -> list[str]:
        return OrgDocument(source.path).parts() if source.reader else []

    def review(
        self, source: Source, request: Request, answer: Answer | None, problems: list[Problem]
    ) -> list[Problem]:
        if _assembly_of(source).printer.program == "pandoc":
            return problems
        return latex.Latex().review(source, request, answer, problems)

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        whole = _assembly_of(source)
        for path, name in whole.missing:
            if path == join(source.path):
                yield Problem("unreadable", "error", describe_missing(name), source.path)
        text = whole.files.get(source.path, "").lower()
        for name, body in whole.org_macros.items():
            if body.startswith("(eval") and "{{{" + name in text:
                message = f"the macro {name} runs Lisp, so what it cites is unseen"
                advice = "name those works in a [cite/n:@key]"
                yield Problem("unreadable", "error", f"{message}; {advice}", source.path)

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        printer = _assembly_of(source).printer
        return super().find_printers(source, meta) if printer == Printer("pandoc") else [printer]

    def syntax_of(self, source: Source) -> Syntax:
        whole = _assembly_of(source)
        has_queries = whole.printer.program == "pandoc"
        return Syntax(source.path, self.name, has_queries, whole.citing_macros)

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        in_command = latex.find_in_raw_command(text, at, syntax)
        token = _find_in_link(text, at) or cursor.find_after_at(text, at)
        if not (token or in_command):
            return None
        org = OrgText(text)
        if token:
            return token if org.all_prose[token.start - 1] != " " else None
        opening = text.rfind("{", 0, at)
        is_typeset = "{" in (org.all_prose[opening], org.tex[opening])
        return in_command if is_typeset else None

    def find_cited(self, text: str, at: int, syntax: Syntax) -> Token | None:
        return super().find_cited(text, at + text.startswith("&", at), syntax)


def _make_document(citations: Iterable[Citation], whole: OrgDocument) -> Document:
    found = [each for each in dict.fromkeys(citations) if each.cited]
    nocite = [cited for each in found for cited in each.cited if cited.is_nocite]
    document = make_document(nocite, whole.libraries, whole.printer.program == "bibtex")
    in_text = (each for each in found if not each.cited[0].is_nocite)
    document["blocks"] += [make_paragraph(each.cited, each.written) for each in in_text]
    if named := whole.values("language"):
        document["meta"]["lang"] = meta_string(named[-1])
    return document


def _find_in_link(text: str, at: int) -> Token | None:
    """Returns the key at the cursor in one of org-ref's links."""
    if not (link := _OPEN_LINK.search(text, max(0, at - REACH), at)):
        return None
    is_plain = link["plain"] is not None
    path = link["plain"] if is_plain else link["path"]
    pattern = rf"(?:^|;)[^&;]*&({KEY_CHARACTER}*)\Z" if "&" in path else r"(?:^|,)([^\s,@]*)\Z"
    if not (typed := re.search(pattern, path)) or "\n\n" in path:
        return None
    rest = re.compile(rf"{KEY_CHARACTER}*").match(text, at)
    assert rest
    if rest[0].startswith("&") and not typed[1]:
        return None
    # Punctuation after a link without brackets belongs to the sentence.
    length = len(re.sub(r"[\W_]+$", "", re.split(r"[|)>}]", rest[0])[0]) if is_plain else rest[0])
    return Token("keys", at - len(typed[1]), at + length)


def _assembly_of(source: Source) -> OrgDocument:
    return source.assembly if isinstance(source.assembly, OrgDocument) else OrgDocument(source.path)
