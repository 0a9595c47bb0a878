"""Quarto's Markdown: Pandoc's, with chunks, shortcodes and cross-references."""

import html
import re
from collections.abc import Iterable, Iterator

from refman_core.project import quarto
from refman_core.project.configuration import Data, read_front_matter
from refman_core.syntax import notebooks
from refman_documents.languages import chunks, outputs
from refman_documents.languages.language import Include, Printer, Source
from refman_documents.languages.markdown import Markdown, locate_includes

_SHORTCODE = re.compile(r"\{\{<[^\n`]*?>\}\}")
_INCLUDE = re.compile(r"""(?m)^[ \t>]*\{\{< *include +(?:"([^"]+)"|'([^']+)'|(\S+)) *>\}\}""")
_DIV = re.compile(
    r"(?m)^(?P<indent>[ \t>]*(?:(?:[-*+]|\d+\.) +)?):::+ *"
    rf"""\{{(?:{chunks.QUOTED}|[^{{}}"'])*+\}}[ \t:]*(?=\r?$)"""
)
_ATTRIBUTE = re.compile(rf"""([\w-]+)=({chunks.QUOTED}|[^\s"'{{}}]+)""")
# The attributes that Quarto prints as Markdown, and the class or id that the block needs for that.
_PRINTED = {
    "title": r"\.callout(?:-\w+)?|\.card|\.cell",
    "name": r"\.(?:proof|remark|solution)|#(?:thm|lem|cor|prp|cnj|def|exm|exr|sol|rem|alg)-\S+",
    "code-summary": r"\.cell-code",
    r"\w+-(?:sub)?cap": r"\.cell|#KIND-\S+",
}


class Quarto(Markdown):
    name = "quarto"

    def claims(self, source: Source, name: str) -> bool:
        is_in_project = bool(source.project and source.project.markup == self.name)
        is_page = source.main_path.lower().endswith(".qmd")
        return name.endswith(self.extensions) and (is_in_project or is_page)

    def as_markdown(self, source: Source, text: str) -> str | None:
        markdown = super().as_markdown(source, text)
        if not markdown:
            return markdown
        markdown = _SHORTCODE.sub("shortcode", markdown)
        return _DIV.sub(_unfold_div, _unfold_fences(markdown)) if "=" in markdown else markdown

    def list_printers(self, source: Source, inherited: Data, own: Data) -> Iterable[Printer]:
        return outputs.for_quarto(inherited, own)

    def has_chunks(self, source: Source) -> bool:
        return True

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        yield from super().find_includes(source, file)
        yield from locate_includes(_list_included(notebooks.read_as_markdown(file)), source, file)

    def resolves(self, source: Source, citation_id: str) -> bool:
        if source.project and source.project.markup == self.name:
            return super().resolves(source, citation_id)
        own = read_front_matter(source.main_path)
        return quarto.takes_for_no_citation(citation_id, {}, own)


def _unfold_div(div: re.Match[str]) -> str:
    opening, captions = _take_captions(div[0])
    return opening + chunks.as_paragraphs(captions, re.sub(r"[^\s>]", " ", div["indent"]))


def _unfold_fences(text: str) -> str:
    """Puts a listing's caption after it, and the Markdown of an HTML table's cells."""
    parts, done = [], 0
    for fence in chunks.find_fences(text):
        info, captions = _take_captions(fence.info)
        content = fence.content
        if info.strip() == "{=html}" and "<table" in content:
            captions = [html.unescape(each) for each in re.findall(r'data-qmd="([^"]*)"', content)]
            content = re.sub(r'data-qmd="[^"]*"', "", content)
        if after := chunks.as_paragraphs(captions, fence.indent):
            marks = fence.indent + fence.marks
            parts += [text[done : fence.start], f"{marks}{info}\n{content}{marks}", after]
            done = fence.end
    return "".join([*parts, text[done:]])


def _take_captions(opening: str) -> tuple[str, list[str]]:
    """Returns a block's opening without the attributes that Quarto prints, and their values."""
    words, captions = re.findall(r"[.#][^\s{}]+", _ATTRIBUTE.sub("", opening)), []

    def take(attribute: re.Match[str]) -> str:
        name, value = attribute.groups()
        needed = next((v for n, v in _PRINTED.items() if re.fullmatch(n, name)), None)
        kind = name.partition("-")[0]
        if not (needed and any(re.fullmatch(needed.replace("KIND", kind), w) for w in words)):
            return attribute[0]
        captions.append(re.sub(r"\\(\W)", r"\1", value[1:-1]) if value[0] in "\"'" else value)
        return f'{name}=""'

    return _ATTRIBUTE.sub(take, opening) if "@" in opening else opening, captions


def _list_included(text: str) -> Iterator[str]:
    if "{{<" not in text:
        return
    code = [(fence.start, fence.end) for fence in chunks.find_fences(text)]
    code += [comment.span() for comment in re.finditer(r"(?s)<!--.*?-->", text)]
    for found in _INCLUDE.finditer(text):
        if not any(start <= found.start() < end for start, end in code):
            yield found[1] or found[2] or found[3]
