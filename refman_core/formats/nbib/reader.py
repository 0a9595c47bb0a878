"""A file of PubMed's tagged text as a library."""

import re
from collections.abc import Iterator

from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.nbib.mapping import to_reading
from refman_core.formats.tagged.lines import check_lengths, cut_at, find_starts, split_lines
from refman_core.formats.tagged.seams import Seams
from refman_core.system.text_file import TextFile

_TAG = r"([A-Z][A-Z0-9]{1,3})[^\S\n]{0,3}(?:-|(?<=[^\S\n])–)(?:[^\S\n]|$|(?<=PMID-))"
_TAGGED = re.compile(rf"^\ufeff?{_TAG}", re.M)
_AFTER_GAP = re.compile(rf"\n[^\S\n]*\n(?=\ufeff?{_TAG})", re.M)
_SINGLE = re.compile(r"^\ufeff?(PMID|OWN|TI)[^\S\n]{0,3}-", re.M)
_OPENING = re.compile(r"^\ufeff?PMID[^\S\n]{0,3}-", re.M)
_SEAMS = Seams(
    re.compile(r"PMID ?- ?[0-9]+[^\S\n]*$", re.M),
    re.compile(r"\n(TI|DP|JT|STAT)[^\S\n]{0,3}-"),
    "TI",
    re.compile("OWN - ERIC"),
)


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    return assemble(file, "nbib", _read_records(file))


def _read_records(file: TextFile) -> Iterator[tuple[int, Reading]]:
    starts = find_starts(file.text, _TAGGED, _AFTER_GAP, _SINGLE, _OPENING)
    for line, text in _SEAMS.cut(cut_at(file, starts)):
        lines = split_lines(_TAGGED, text, ())
        check_lengths(lines, file.path, line)
        yield line, require_content(_SEAMS.check(to_reading(lines), text), text)
