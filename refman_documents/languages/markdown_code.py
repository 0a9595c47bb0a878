"""Whether a place in Markdown is in code, or elsewhere where an @ cites nothing.

Pandoc decides that for diagnostics. Completion cannot wait for it, and its text is half typed.
"""

import re

from refman_core.project.configuration import match_front_matter
from refman_documents.languages import chunks, roles

_BLANK = re.compile(r"\n[ \t>]*\n")
# What is no text inside a paragraph. A link's address and a tag count even before they are closed.
_INLINE = re.compile(
    r"\\.|(?<!`)(`++)(?:[^`]|`++)+?(?<!`)\1(?!`)|`++"
    r"|\$\$.+?\$\$|\$(?=\S)(?:[^$\\]|\\.)+(?<=\S)\$(?!\d)"
    r"|(?:\]\([^()\s]*|\b(?:https?|ftp)://[^\s\]]*|</?[A-Za-z][\w-]*\s[^<>\n]*=[^<>\n]*)",
    re.S,
)
_ITEM = re.compile(r" *(?:[-*+:~]|\(?(?:\d+|[A-Za-z#]|[ivxIVX]+|@[\w-]*)[.)]) +")
_BULLET = re.compile(r"^ *(?:[-*+]|\d+\.) ", re.M)
_WITH_INDENTED_TEXT = re.compile(r" *(?:\[\^[^\]]+\]:|<\w|:::)")
_MOST_LOOKBACK = 20_000


def is_code(text: str, at: int) -> bool:
    """Whether the character at this offset is in code, math, a comment, a tag or an address."""
    start, line_start = 0, text.rfind("\n", 0, at) + 1
    for fence in chunks.find_fences(text):
        if fence.start > at:
            break
        if at < fence.end:
            return _is_code_in_fence(fence, text, at)
        start = fence.end
    if _is_in_comment(text, start, at):
        return True
    blanks = list(_BLANK.finditer(text, max(start, at - _MOST_LOOKBACK), at))
    start = blanks[-1].end() if blanks else max(start, at - _MOST_LOOKBACK)
    # A fence that is not closed yet holds code as far as the next empty line.
    if opening := chunks.OPENING.search(text, start, line_start):
        return not (_holds_text(opening["info"]) or chunks.is_in_caption(text[line_start:at]))
    end = found.start() if (found := _BLANK.search(text, at)) else len(text)
    items = [item.end() for item in _BULLET.finditer(text, start, min(end, at + _MOST_LOOKBACK))]
    first = max((each for each in items if each <= at), default=start)
    last = min((each for each in items if each > at), default=min(end, at + _MOST_LOOKBACK))
    for token in _INLINE.finditer(text, first, last):
        if token.start() < at < token.end() and token[0].strip("`"):
            return True
    return _is_indented(text, start, at)


def _holds_text(info: str) -> bool:
    is_chunk = re.match(r"\s*\{(?:r|python|julia|ojs|bash|sh|sql|dot|stata|\w+ )", info, re.I)
    is_directive = roles.is_prose_directive(info) and not is_chunk
    return is_directive or chunks.is_prose_chunk(info) or info.strip() in ("{=latex}", "{=tex}")


def _is_code_in_fence(fence: chunks.Fence, text: str, at: int) -> bool:
    if not _holds_text(fence.info):
        return not chunks.is_in_caption(text[text.rfind("\n", 0, at) + 1 : at])
    inside = at - text.index("\n", fence.start) - 1
    return inside >= 0 and is_code(fence.content, inside)


def _is_in_comment(text: str, start: int, at: int) -> bool:
    opening = text.rfind("<!--", start, at)
    return opening >= 0 and text[opening - 1 : opening] != "`" and text.find("-->", opening) >= at


def _is_indented(text: str, start: int, at: int) -> bool:
    """Whether the paragraph at `start` is a code block by its indent, as far as the offset."""
    lines = re.sub("(?m)^(?: {0,3}> ?)+", "", text[start : at + 1]).expandtabs(4).split("\n")
    indent = min(len(line) - len(line.lstrip(" ")) for line in lines if line or len(lines) == 1)
    metadata = match_front_matter(text) if indent >= 4 else None
    if indent < 4 or (metadata and at < metadata.end()):
        return False
    for line in reversed(text[max(0, start - _MOST_LOOKBACK) : start].expandtabs(4).split("\n")):
        if item := _ITEM.match(line):
            if len(line) - len(line.lstrip(" ")) < indent:
                return indent >= max(item.end(), 4 * (item[0].strip() in ":~")) + 4
        elif _WITH_INDENTED_TEXT.match(line):
            return indent >= 8
        elif line[:1].strip():
            break
    return True
