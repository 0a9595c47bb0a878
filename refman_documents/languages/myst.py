"""MyST Markdown, as sphinxcontrib-bibtex and mystmd read it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from pandoc_refman.document.tree import Document, Node
from refman_core.project import discovery
from refman_core.project.configuration import Data
from refman_core.syntax import notebooks
from refman_core.system.problems import RefmanError
from refman_documents.languages import roles, rst
from refman_documents.languages.chunks import find_fences
from refman_documents.languages.cursor import Syntax
from refman_documents.languages.language import (
    Cited,
    Include,
    PandocReader,
    Printer,
    Source,
    make_document,
)
from refman_documents.languages.markdown import Markdown, locate_includes

# A role, or else what may hide one: inline code, an escape and comments.
_TOKEN = re.compile(
    rf"\{{{roles.ROLE}\}}(`+)(?P<keys>[^`]+)\1|\\.|(`+)(?:(?!\n[ \t]*\n).)+?(?<!`)\3(?!`)"
    r"""|\bdata-(?:foot)?cite(?:-[a-z]+)?=["'](?P<attribute>[^"']+)"""  # nbsphinx's
    r"|<!--.*?-->|^[ \t]*%[^\n]*|\]\([^()\s]*\)|https?://\S+"
    r"|(?<![\w/.])@(?:\{(?P<braced>[^{}\s]+)\}|(?P<bare>\w(?:\w|[:.#$%&+?~/-](?=\w))*))",
    re.S | re.M,
)
_LABEL = re.compile(r"(?m)^ *\((\S+)\)= *$|^ *(?::|#\| *)?(?:label|name): +(\S+)|\{#([^\s}]+)")


class SphinxMarkdown(Markdown):
    """Only a role cites."""

    name, cites_by_at = "sphinx", False

    def claims(self, source: Source, name: str) -> bool:
        return bool(source.project and source.project.markup == self.name)

    def is_read_by_pandoc(self, source: Source) -> bool:
        return bool(source.reader)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        if source.reader:
            return super().parse(source, text, pandoc)
        markdown = notebooks.unpack(source.read(text), source.path)
        return make_document(self.find_citations(markdown, source))

    def as_markdown(self, source: Source, text: str) -> str | None:
        return super().as_markdown(source, text) if source.reader else None

    def read_metadata(self, source: Source) -> Data:
        return {}

    def skim(self, source: Source) -> Document:
        return make_document(self.find_citations(notebooks.read_as_markdown(source.path), source))

    def find_citations(self, text: str, source: Source) -> Iterator[Cited]:
        """Yields the citations in the text, which is all or a part of the document."""
        done = 0
        for fence in find_fences(text):
            yield from self._read_tokens(_TOKEN.finditer(text, done, fence.start), source)
            directive, done = roles.DIRECTIVE.match(fence.info), fence.end
            if directive and directive[1] == "eval-rst":
                yield from rst.find_citations(fence.content, source)
            elif directive and directive[1] == "bibliography":
                yield from roles.read_bibliography(re.sub("(?ms)^---$.*?^---$", "", fence.content))
            elif directive and roles.is_prose_directive(fence.info):
                yield from self.find_citations(f"{directive[2]}\n\n{fence.content}", source)
        yield from self._read_tokens(_TOKEN.finditer(text, done), source)

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        return locate_includes(roles.list_included(notebooks.read_as_markdown(file)), source, file)

    def find_definitions(self, sources: Sequence[Source]) -> Mapping[str, str | None]:
        return {}

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        return [Printer("mystmd" if self.cites_by_at else "sphinx")]

    def syntax_of(self, source: Source) -> Syntax:
        return Syntax(source.path, self.name, False, key_prefixes=roles.key_prefixes_of(source))

    def _read_tokens(self, tokens: Iterable[re.Match[str]], source: Source) -> Iterator[Cited]:
        for token in tokens:
            if keys := token["keys"] or token["attribute"]:
                yield from roles.read_keys(keys, source)
            elif self.cites_by_at and token.lastgroup in ("braced", "bare"):
                yield Cited(token[token.lastgroup])


class Myst(SphinxMarkdown):
    """For mystmd, an @ cites too, or refers to a label on any page."""

    name, cites_by_at = "myst", True

    def find_definitions(self, sources: Sequence[Source]) -> Mapping[str, str | None]:
        labels: list[str] = []
        for root in {source.project.root for source in sources if source.project}:
            for path in discovery.files_in(root, self.extensions):
                with suppress(RefmanError):
                    labels += map("".join, _LABEL.findall(notebooks.read_as_markdown(path)))
        return dict.fromkeys(labels)
