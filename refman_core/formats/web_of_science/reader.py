"""A file of Web of Science's plain text as a library."""

import re
from collections.abc import Iterator

from refman_core.formats.mapped_file import (
    CUT_SHORT,
    MappedFile,
    Reading,
    assemble,
    require_content,
)
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.tagged.lines import check_lengths, cut_at, split_lines
from refman_core.formats.tagged.seams import Seams
from refman_core.formats.web_of_science.mapping import to_reading
from refman_core.system.text_file import TextFile

_TAGGED = re.compile(r"^\ufeff?([A-Z][A-Z0-9])(?:[^\S\n]|$)", re.M)
_OPENING = r"PT [A-Z][^\S\n]*$"
# A record's first line, its last, and the lines that open and close the file. The first line of
# a file may follow the last of another without a line end.
_BOUND = re.compile(
    rf"^\ufeff?(?:(PT)[^\S\n]|E[RF][^\S\n]*[\ufeff\x1a]*(?=$|{_OPENING}|FN )|FN .*|VR .*)", re.M
)
_GLUED_HEADER = re.compile(r"FN .*\s*\Z")
_SEAMS = Seams(re.compile(_OPENING, re.M), re.compile(r"\n(TI|PY|SO|UT) "), "TI")
_LISTING = frozenset(("AU", "AF", "BA", "BF", "BE", "ED", "CA", "GP", "CR", "C1"))


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    return assemble(file, "web-of-science", _read_records(file))


def _read_records(file: TextFile) -> Iterator[tuple[int, Reading]]:
    starts = (bound.start() if bound[1] else bound.end() for bound in _BOUND.finditer(file.text))
    for line, stretch in cut_at(file, starts):
        end = _BOUND.search(stretch, 1)
        text = stretch[: end.start()] if end else stretch
        if end and end[0].startswith("VR"):
            text = _GLUED_HEADER.sub("", text)
        if not (first := _TAGGED.search(text)):
            continue
        line += text.count("\n", 0, first.start())
        records = list(_SEAMS.cut([(line, text[first.start() :])]))
        for number, (line, text) in enumerate(records, 1):
            lines = split_lines(_TAGGED, text, _LISTING)
            check_lengths(lines, file.path, line)
            reading = to_reading(lines)
            if number < len(records) or not (end and end[0].startswith("ER")):
                reading = reading._replace(doubts=[*reading.doubts, CUT_SHORT])
            yield line, require_content(reading, text)
