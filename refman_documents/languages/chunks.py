"""The code chunks of Quarto and R Markdown: their captions are text, and their code never is."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from refman_core.project.configuration import parse_yaml, texts
from refman_core.system.problems import RefmanError

# Backticks later in the line make inline code, unless they are inside a chunk's header.
OPENING = re.compile(
    r"(?m)^(?P<indent>[ \t>]*)(?P<fence>`{3,}+(?=[^`\n]*$| *\{.*\} *$|\{[\w:-]+\})|~{3,}+)"
    r"(?P<info>.*)\n"
)
_HEADER = re.compile(r"[ \t]*\{(\{?[A-Za-z]\w*)(.*)\}[ \t]*")
_OPTION_LINE = re.compile(r"(?m)^[ \t>]*(?:#|//|%%|--|%|!)[ \t]?\| ?(.*)")
QUOTED = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'"""
_CAPTIONS = [
    f"{kind}-{part}" for kind in ("fig", "tbl", "tab", "lst") for part in ("cap", "subcap")
] + ["code-summary", "title"]  # a dashboard prints a cell's title
# The engines of knitr and bookdown whose "code" is Markdown.
_PROSE = re.compile(
    r"asis|block2?|theorem|lemma|corollary|proposition|conjecture|definition|example|exercise"
    r"|hypothesis|proof|remark|solution|marginfigure"
)


class Fence(NamedTuple):
    """A fenced block, with the offsets of its first and past its last character."""

    start: int
    end: int
    indent: str
    marks: str
    info: str  # what follows the opening marks
    content: str


def find_fences(text: str) -> Iterator[Fence]:
    """Yields the outermost fenced blocks. As for Pandoc, one that is never closed is none."""
    at = 0
    while opening := OPENING.search(text, at):
        marks, at = opening["fence"], opening.end()
        if closing := re.compile(rf"^[ \t>]*{marks}{marks[0]}*[ \t]*$", re.M).search(text, at):
            content, at = text[at : closing.start()], closing.end()
            yield Fence(opening.start(), at, opening["indent"], marks, opening["info"], content)


def as_pandoc_markdown(text: str) -> str:
    """Returns the text with each chunk as an empty code block, followed by its captions."""
    parts, done = [], 0
    for fence in find_fences(text):
        if header := _HEADER.fullmatch(fence.info):
            if _PROSE.fullmatch(header[1]):
                block = f"{fence.indent}\n{fence.content}{fence.indent}"
            else:
                block = f"{fence.indent}{fence.marks}\n{fence.indent}{fence.marks}"
            captions = as_paragraphs(_read_options(fence, *_CAPTIONS), fence.indent)
            parts += [text[done : fence.start], block, captions]
            done = fence.end
    return "".join([*parts, text[done:]])


def as_paragraphs(captions: Iterable[str], indent: str) -> str:
    """Returns the captions that may cite as Markdown, to go at the end of a line."""
    # A word goes first, so that a caption cannot open a list or a block.
    lines = [f"Caption: {' '.join(each.split())}" for each in captions if "@" in each]
    return "".join(f"\n{indent}\n{indent}{line}" for line in lines) + f"\n{indent}" * bool(lines)


def is_prose_chunk(info: str) -> bool:
    """Whether a fence with this text after its marks is a chunk that holds Markdown."""
    header = _HEADER.fullmatch(info)
    return bool(header and _PROSE.fullmatch(header[1]))


def is_in_caption(line: str) -> bool:
    """Whether this start of a chunk's line ends inside a caption, such as that of `#| fig-cap:`."""
    names = "|".join(name.replace("-", "[-.]") for name in _CAPTIONS)
    option = _OPTION_LINE.match(line)
    in_header = re.match(rf"""[ \t>]*```.*\b(?:{names}) *= *["'][^"']*$""", line)
    in_table = re.search(r'data-qmd="[^"]*$', line)
    return bool(in_header or in_table or (option and re.match(f"(?:{names}) *[:=]", option[1])))


def find_children(text: str) -> list[str]:
    """Returns the names of the documents that the chunks knit as children."""
    chunks = [fence for fence in find_fences(text) if _HEADER.fullmatch(fence.info)]
    names = [name for chunk in chunks for name in _read_options(chunk, "child")]
    code = "\n".join([*(chunk.content for chunk in chunks), *re.findall(r"`r [^`]*`", text)])
    return names + re.findall(r"""\bknit_child\( *["']([^"'\n]+)""", code)


def _read_options(chunk: Fence, *names: str) -> Iterator[str]:
    """Yields the texts of these options, from the chunk's header and from its #| lines."""
    header = _HEADER.fullmatch(chunk.info)
    if not header or header[1].startswith("{"):  # a chunk that is shown, and not run
        return
    lines = "\n".join(_OPTION_LINE.findall(chunk.content))
    with suppress(RefmanError):
        options = parse_yaml(lines, "") if lines else {}
        yield from (t for n in options if n.replace(".", "-") in names for t in texts(options[n]))
    choices = "|".join(name.replace("-", "[-.]") for name in names)
    value = rf"""{QUOTED}|(?:if *\(.*?\) *)?(?:(?:c|paste0?)\((?:{QUOTED}|[^()"'])*\)|{QUOTED})"""
    for found in re.findall(rf"\b(?:{choices}) *= *({value})", f"{header[2]}\n{lines}"):
        yield from (re.sub(r"\\(.)", r"\1", each[1:-1]) for each in re.findall(QUOTED, found))
