"""From the text of a file to its blocks. One broken entry costs that entry only."""

import re

from refman_core.formats.bibtex import repair
from refman_core.formats.bibtex.syntax import KEY, NAME, PART, SPACE, Block, TooDeepError
from refman_core.system import limits
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

_BETWEEN = re.compile(r"(?>(?:[^@%]++|%[^\n]*+)*)")
_VALUE = rf"(?>(?:{PART}{SPACE}(?:#{SPACE}(?![,}}])|(?=[,}}])))*)"
# Nearly every entry is matched whole by this, which is what makes a large file quick to open.
_TIDY_ENTRY = re.compile(
    rf"@(?!(?i:comment|string|preamble))([A-Za-z]++){SPACE}\{{{SPACE}({KEY}){SPACE},{SPACE}"
    rf"(?>(?:{NAME}{SPACE}={SPACE}{_VALUE}(?:,{SPACE}|(?=\}})))*)\}}",
    re.S,
)
_NEXT_BLOCK = re.compile(r"[\n})][ \t]*+(?=@[ \t]*+[\w-]++\s*+[{(])")


def scan(file: TextFile) -> tuple[list[Block], dict[int, repair.Reading]]:
    """The blocks, and how each @ that starts no usual entry was read, by its offset."""
    text, blocks, unusual = file.text, [], {}
    at = limit = counted = 0
    line = 1
    while (between := _BETWEEN.match(text, at)) and (at := between.end()) < len(text):
        line += text.count("\n", counted, at)
        counted = at
        entry = _TIDY_ENTRY.match(text, at)
        if entry and not repair.is_cut_short(text, entry.end()):
            blocks.append(Block(entry[1].lower(), entry[2], entry[0], line, None, at))
            at = entry.end()
            continue
        if limit <= at:
            following = _NEXT_BLOCK.search(text, at)
            limit = following.end() if following else len(text)
        try:
            reading = unusual[at] = repair.read_block(text, at, limit, line)
        except TooDeepError:
            raise refusal("limit", f"braces are {limits.TOO_DEEP}", file.path, line) from None
        if reading.block:
            blocks.append(reading.block._replace(start=at))
        at = reading.end
    return blocks, unusual
