"""Cutting the text of a file into blocks. One broken entry costs that entry only."""

import re

from refman_core.formats.bibtex.parser import Parsed, is_cut_short, parse_block
from refman_core.formats.bibtex.syntax import KEY, NAME, PART, SPACE, Block, TooDeepError
from refman_core.system import limits
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

_BETWEEN = re.compile(r"(?>(?:[^@%]++|%[^\n]*+)*)")
_VALUE = rf"(?>(?:{PART}{SPACE}(?:#{SPACE}(?![,}}])|(?=[,}}])))*)"
# This finds the end of nearly every entry, which is then parsed only if it is needed. That is what
# makes a large file quick to open. A test checks that it agrees with the parser.
_TIDY_ENTRY = re.compile(
    rf"@(?!(?i:comment|string|preamble))([A-Za-z]++){SPACE}\{{{SPACE}({KEY}){SPACE},{SPACE}"
    rf"(?>(?:{NAME}{SPACE}={SPACE}{_VALUE}(?:,{SPACE}|(?=\}})))*)\}}",
    re.S,
)
_NEXT_BLOCK = re.compile(r"[\n})][ \t\ufeff]*+(?=@[ \t]*+[\w-]++\s*+[{(])")


def scan(file: TextFile, line: int = 1) -> tuple[list[Block], dict[int, Parsed]]:
    """Returns the file's blocks, and the parser's result for each unusual @, by its offset.

    An @ is unusual unless it starts a plainly well-formed entry. `line` is the text's first. Raises
    RefmanError if braces are nested too deeply.
    """
    text, blocks, unusual = file.text, [], {}
    at = limit = counted = 0
    while (between := _BETWEEN.match(text, at)) and (at := between.end()) < len(text):
        line += text.count("\n", counted, at)
        counted = at
        entry = _TIDY_ENTRY.match(text, at)
        if entry and not is_cut_short(text, entry.end()):
            blocks.append(Block(entry[1].lower(), entry[2], entry[0], line, None, at))
            at = entry.end()
            continue
        if limit <= at:
            following = _NEXT_BLOCK.search(text, at)
            limit = following.end() if following else len(text)
        try:
            parsed = unusual[at] = parse_block(text, at, limit, line)
        except TooDeepError:
            raise refusal("limit", f"braces are {limits.TOO_DEEP}", file.path, line) from None
        if parsed.block:
            blocks.append(parsed.block._replace(start=at))
        at = parsed.end
    return blocks, unusual
