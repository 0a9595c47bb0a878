"""Pandoc's Markdown, also in R Markdown, in notebooks and in metadata files."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

from pandoc_refman.document.tree import Document, Node, data_of
from refman_core import formats
from refman_core.project.bookdown import Bookdown
from refman_core.project.configuration import (
    Data,
    find_metadata_blocks,
    first_file,
    parse_yaml,
    read_front_matter,
    read_yaml,
)
from refman_core.project.manubot import Manubot, find_aliases
from refman_core.syntax import notebooks, tex_citations
from refman_core.system.problems import RefmanError
from refman_documents.languages import chunks, cursor, latex, outputs, roles
from refman_documents.languages.cursor import Syntax, Token
from refman_documents.languages.language import (
    Cited,
    Include,
    Language,
    PandocReader,
    Printer,
    Source,
    find_file,
    make_document,
)
from refman_documents.languages.markdown_code import is_code

# In these files an @ starts a user's name, unless the file names a bibliography.
_HOUSEKEEPING = re.compile(
    r"(?i)(?:readme|changelog|changes|history|news|contributing|contributors|authors|licen[cs]e"
    r"|code.of.conduct|security|todo)\.\w+"
)
_JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}")
_IN_QUERY = re.compile(r"""\s*:::.*\bquery=(?:"[^"]*?|'[^']*?|)(?P<word>[^\s"'|}]*)$""")
_INCLUDED_TEXT = (".md", ".qmd", ".rmd", ".markdown", ".rst", ".txt", ".inc")


class Markdown(Language):
    name = "markdown"
    extensions: tuple[str, ...] = (".md", ".markdown", ".qmd", ".rmd", ".ipynb")
    editor_names: ClassVar = {"markdown": ".md", "pandoc": ".md", "quarto": ".qmd", "rmd": ".rmd"}
    cites_by_at = True

    def is_document(self, source: Source) -> bool:
        return not notebooks.is_notebook(source.path) or has_own_library(source.path)

    def may_cite(self, source: Source, data: bytes) -> bool:
        if not (self.cites_by_at and _HOUSEKEEPING.fullmatch(os.path.basename(source.path))):
            return super().may_cite(source, data)
        # Its examples may show a `bibliography`.
        return bool(self.names_library.search(re.sub(rb"(?ms)^ *(```+|~~~+).*?^ *\1", b"", data)))

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        markdown = self.as_markdown(source, source.read(text))
        if markdown is None:
            return super().parse(source, text, pandoc)
        return pandoc.parse_markdown(markdown, source.path)

    def as_markdown(self, source: Source, text: str) -> str | None:
        """That is the text as Pandoc gets it from knitr, but without the code's results."""
        if source.reader and notebooks.is_notebook(source.path):
            return None
        text = notebooks.unpack(text, source.path)
        if isinstance(source.project, Manubot):
            text = _JINJA.sub(" ", text)
        if self.has_chunks(source):
            text = chunks.as_pandoc_markdown(text)
        return _refer_to_unused_notes(text)

    def has_chunks(self, source: Source) -> bool:
        """Whether the document's fenced blocks may be code that is run."""
        return any(n.lower().endswith((".rmd", ".ipynb")) for n in (source.path, source.main or ""))

    def read_metadata(self, source: Source) -> Data:
        text = notebooks.read_as_markdown(source.path)
        code = [range(fence.start, fence.end) for fence in chunks.find_fences(text)]
        blocks = (b[1] for b in find_metadata_blocks(text) if not any(b.end() in c for c in code))
        return {n: value for block in blocks for n, value in _parse_what_is_valid(block).items()}

    def skim(self, source: Source) -> Document:
        text = notebooks.read_as_markdown(source.path)
        return make_document(
            map(Cited, (*cursor.list_after_at(text), *tex_citations.cited_keys(text)))
        )

    def find_declarations(self, text: str) -> list[str]:
        return [block[0] for block in find_metadata_blocks(text)]

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        if self.has_chunks(source) and "child" in (text := notebooks.read_as_markdown(file)):
            return locate_includes(chunks.find_children(text), source, file)
        return ()

    def find_definitions(self, sources: Sequence[Source]) -> Mapping[str, str | None]:
        found: dict[str, str | None] = {}
        for source in sources:
            with suppress(RefmanError):
                text = notebooks.read_as_markdown(source.path)
                found |= dict.fromkeys(_find_example_labels(text)) | find_aliases(text)
        return found

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        main, project = source.main_path, source.project
        own = {name: data_of(meta[name], True) for name in outputs.OPTIONS if name in meta}
        with suppress(RefmanError):  # which is reported when the file itself is read
            own = read_front_matter(main) | own
        printers = self.list_printers(source, project.metadata(main) if project else {}, own)
        return list(dict.fromkeys(printers))

    def list_printers(self, source: Source, inherited: Data, own: Data) -> Iterable[Printer]:
        """`own` is the document's metadata, and `inherited` its project's."""
        main, project = source.main_path, source.project
        if not (main.lower().endswith(".rmd") or isinstance(project, Bookdown)):
            return [outputs.for_pandoc(inherited | own)]
        shared: Data = {}
        with suppress(RefmanError):  # which R reports
            folder = project.root if project else os.path.dirname(main)
            if path := first_file(folder, "_output.yml", "_output.yaml"):
                shared = read_yaml(path)
        return outputs.for_r_markdown(inherited | own, shared)

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        line_start = cursor.start_of_line(text, at)
        if role := roles.OPEN_ROLE.search(text, line_start, at):
            is_text = not is_code(text, role.start())
            return roles.find_in_role(text, at, role, syntax) if is_text else None
        if query := _IN_QUERY.match(text, line_start, at):
            is_text = syntax.has_queries and not is_code(text, query.start("word"))
            return Token("query", query.start("word"), at) if is_text else None
        if self.cites_by_at and (token := cursor.find_after_at(text, at)):
            return None if is_code(text, text.rindex("@", 0, token.start)) else token
        token = latex.find_in_raw_command(text, at, syntax)
        return None if token and is_code(text, text.rfind("\\", 0, at)) else token


class MetadataFile(Markdown):
    """A YAML file that is given to Pandoc with the chapters, or a project's settings."""

    name, extensions = "yaml", ()  # folders are not searched for these

    def claims(self, source: Source, name: str) -> bool:
        return formats.is_yaml(source.path)

    def may_cite(self, source: Source, data: bytes) -> bool:
        has_nocite = re.search(rb"(?m)^nocite *:", data)
        return bool(has_nocite or (not source.is_settings_file and self.names_library.search(data)))

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        if source.is_settings_file:
            data = parse_yaml(source.read(text), source.path)
            text = json.dumps({"nocite": data.get("nocite")}, ensure_ascii=False)
        return pandoc.parse_file(source.path, text, is_metadata=True)

    def as_markdown(self, source: Source, text: str) -> str | None:
        return None

    def read_metadata(self, source: Source) -> Data:
        return {} if source.is_settings_file else _parse_what_is_valid(source.read())

    def find_declarations(self, text: str) -> list[str]:
        return []


def has_own_library(path: str) -> bool:
    """Whether the file's front matter names a library, or has references."""
    return bool(read_front_matter(path).keys() & {"bibliography", "refman-library", "references"})


def locate_includes(names: Iterable[str], source: Source, file: str) -> Iterator[Include]:
    """Yields the text files with these names, which stand in `file`. A / starts at the project."""
    root = source.project.root if source.project else os.path.dirname(source.path)
    for name in names:
        if name.lower().endswith(_INCLUDED_TEXT):
            folders = [root] if name[0] == "/" else map(os.path.dirname, (source.path, file))
            yield Include(name, find_file((*folders, root), name.lstrip("/")))


def _find_example_labels(text: str) -> list[str]:
    """Returns the labels that the Markdown defines in `(@label)` example lists.

    In another chapter, a reference to such a label looks like a citation.
    """
    labels = []
    for paragraph in re.split(r"\n[ >]*\n", text):
        # Elsewhere than in a list, "@key." at the start of a line is a citation.
        is_list = re.match(r"[\s>]*\(?@[\w-]*[.)][ \t]", paragraph)
        opening = r"\(?" if is_list else r"\("
        labels += re.findall(rf"(?m)^[ >]*{opening}@([\w-]+)[.)][ \t]", paragraph)
    return labels


def _refer_to_unused_notes(text: str) -> str:
    """Appends a reference to each footnote that has none, which Pandoc would otherwise drop.

    Another chapter may refer to such a footnote.
    """
    used = set(re.findall(r"\[\^([^\]\s@]+)\](?!:)", text))
    defined = re.findall(r"(?m)^ {0,3}\[\^([^\]\s@]+)\]:", text)
    marks = " ".join(f"[^{label}]" for label in defined if label not in used)
    return f"{text}\n\n{marks}\n" if marks else text


def _parse_what_is_valid(text: str) -> Data:
    with suppress(RefmanError):
        return dict(_without_backticks(parse_yaml(text, "")))
    data: Data = {}
    for field in re.findall(r"(?m)^[\w-]+ *:.*(?:\n[ \t-].*)*", text):
        with suppress(RefmanError):
            data |= _without_backticks(parse_yaml(field, ""))
    return data


def _without_backticks(value: Any) -> Any:
    """Backticks keep Pandoc from reading a query or a path as Markdown. `r …` is R's."""
    if isinstance(value, dict):
        return {name: _without_backticks(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_without_backticks, value))
    return re.sub(r"^`([^`]+)`$", r"\1", value) if isinstance(value, str) else value
