"""Where the blocks of a BibTeX file start in its bytes, found without parsing most of them."""

import re
from collections.abc import Sequence
from itertools import pairwise

from refman_core.formats.bibtex.scanner import scan
from refman_core.formats.outline import Outline
from refman_core.system.splices import readable, to_bytes, to_text
from refman_core.system.text_file import TextFile

_LINE_WITH_AT = re.compile(rb"\n@")
_ENTRY = re.compile(
    rb"@(?!(?i:comment|string|preamble))([A-Za-z]+)[ \t]*\{\s*([\w!$&'()*+./:;?\[\]`-]+)\s*,"
)


class BibtexOutline(Outline):
    """The positions are those of blocks: entries, macros and preambles. `kinds` tells them apart.

    The file is cut before each line that starts with an @. A stretch with one @ and balanced braces
    is one entry. Any other goes to the scanner. If it is left open, so does the rest of the file.
    """

    title = re.compile(
        rb"title(?<![a-z]title)\s*=\s*"
        rb'(\{(?>[^{}]+|\{(?>[^{}]+|\{(?>[^{}]+|\{[^{}]*\})*\})*\})*\}|"[^\n]*|[^\n]*)'
    )

    def __init__(self, path: str, data: bytes) -> None:
        super().__init__(data)
        self.kinds: list[str] = []
        cuts = [0, *(found.start() + 1 for found in _LINE_WITH_AT.finditer(data)), len(data)]
        for start, end in pairwise(cuts):
            entry = _ENTRY.match(data, start)
            is_alone = entry and data.find(b"@", start + 1, end) < 0
            if entry and is_alone and data.count(b"{", start, end) == data.count(b"}", start, end):
                self.starts.append(start)
                self.kinds.append(entry[1].decode().lower())
                self.keys.append(entry[2].decode())
            elif not self._scan(path, start, end):
                self._scan(path, start, len(data))
                break

    def _scan(self, path: str, start: int, end: int) -> bool:
        """Adds the blocks of a stretch. Returns False instead if one may go on past its end."""
        text, done = to_text(self.data[start:end]), 0
        blocks, unusual = scan(TextFile(path, readable(text), "utf-8"))
        if end < len(self.data):
            for at, each in unusual.items():
                is_open = each.objection and (each.objection.at == at or each.end >= len(text))
                if each.error or (is_open and each.end > at + 1):
                    return False
        for block in blocks:
            start, done = start + len(to_bytes(text[done : block.start])), block.start
            self.starts.append(start)
            self.kinds.append(block.kind)
            self.keys.append(block.key)
        return True


def join_outlines(outlines: Sequence[BibtexOutline]) -> BibtexOutline:
    """Returns the outline of the files, one after the other."""
    if len(outlines) == 1:
        return outlines[0]
    whole, offset = BibtexOutline("", b""), 0
    whole.data = b"".join(each.data for each in outlines)
    for each in outlines:
        whole.starts += (offset + start for start in each.starts)
        whole.kinds += each.kinds
        whole.keys += each.keys
        offset += len(each.data)
    return whole
