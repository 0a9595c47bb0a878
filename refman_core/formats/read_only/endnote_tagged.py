"""EndNote's tagged text (Refer format), with lines such as `%T Title`, as a library."""

import re
from collections.abc import Iterator

from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.ris import endnote
from refman_core.formats.tagged.lines import Seams, check_lengths, cut_at, find_starts, split_lines
from refman_core.system.text_file import TextFile

# Each sign after the %, followed by its tag in RIS.
_SIGNS = """
    0TY AAU BT2 CCY DPY EA2 GLA IPB JJF KKW LCN MAN NM1 OJ2 PSP RDO ST3 TTI UUR VVL WDP XAB YA3 ZN1
    1C1 2C2 3C3 4C4 6NV 7ET 8DA 9M3 ?A4 @SN !ST ]C7 &SE [Y2 ~DB
"""
_TAGS = {f"%{each[0]}": each[1:] for each in _SIGNS.split()}
_TAG = r"(%[^\s%])(?:[^\S\n]|$)"
_TAGGED = re.compile(rf"^\ufeff?{_TAG}", re.M)
_AFTER_GAP = re.compile(rf"\n[^\S\n]*\n(?=\ufeff?{_TAG})", re.M)
_SINGLE = re.compile(r"^\ufeff?%([0T])\s", re.M)
_OPENING = re.compile(r"^\ufeff?%0\s", re.M)
_SEAMS = Seams(
    re.compile(r"%0 [A-Z][A-Za-z ]{2,30}$", re.M),
    re.compile(r"%([TDJV]) (?<![ \t]...)"),
    "T",
    re.compile(r"%[AT] (?<![ \t]...)"),
)
_LISTING = ("%A", "%E", "%Y", "%?", "%K", "%U", "%>")


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    return assemble(file, "endnote-tagged", endnote.with_labels_as_keys(_read_records(file), "%F"))


def _read_records(file: TextFile) -> Iterator[tuple[int, Reading]]:
    starts = find_starts(file.text, _TAGGED, _AFTER_GAP, _SINGLE, _OPENING)
    for line, text in _SEAMS.cut(cut_at(file, starts)):
        lines = split_lines(_TAGGED, text.replace(" %A ", "\n%A "), _LISTING)  # as CNKI joins names
        check_lengths(lines, file.path, line)
        yield line, require_content(_SEAMS.check(endnote.to_reading(lines, _TAGS), text), text)
