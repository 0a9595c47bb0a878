"""Quarto's Markdown: Pandoc's, with chunks, shortcodes and cross-references."""

import re
from collections.abc import Iterable, Iterator

from refman_core.project import quarto
from refman_core.project.configuration import read_front_matter
from refman_core.syntax import notebooks
from refman_documents.languages import chunks
from refman_documents.languages.language import Include, Source
from refman_documents.languages.markdown import Markdown, locate_includes

_SHORTCODE = re.compile(r"\{\{<[^\n`]*?>\}\}")
_INCLUDE = re.compile(r"""(?m)^[ \t>]*\{\{< *include +(?:"([^"]+)"|'([^']+)'|(\S+)) *>\}\}""")


class Quarto(Markdown):
    name = "quarto"

    def claims(self, source: Source, name: str) -> bool:
        is_in_project = bool(source.project and source.project.markup == self.name)
        is_page = (source.main or source.path).lower().endswith(".qmd")
        return name.endswith(self.extensions) and (is_in_project or is_page)

    def as_markdown(self, source: Source, text: str) -> str | None:
        markdown = super().as_markdown(source, text)
        return markdown and _SHORTCODE.sub("shortcode", markdown)

    def has_chunks(self, source: Source) -> bool:
        return True

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        yield from super().find_includes(source, file)
        yield from locate_includes(_list_included(notebooks.read_as_markdown(file)), source, file)

    def resolves(self, source: Source, citation_id: str) -> bool:
        if source.project and source.project.markup == self.name:
            return super().resolves(source, citation_id)
        own = read_front_matter(source.main or source.path)
        return quarto.takes_for_no_citation(citation_id, {}, own)


def _list_included(text: str) -> Iterator[str]:
    if "{{<" not in text:
        return
    code = [(fence.start, fence.end) for fence in chunks.find_fences(text)]
    code += [comment.span() for comment in re.finditer(r"(?s)<!--.*?-->", text)]
    for found in _INCLUDE.finditer(text):
        if not any(start <= found.start() < end for start, end in code):
            yield found[1] or found[2] or found[3]
