"""Applying fixes to a file's bytes, so that nothing else in it changes."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from refman_core import formats
from refman_core.records.record import LibraryFile, Record, fault_of
from refman_core.syntax.positions import Edit, Finding
from refman_core.system.problems import RefmanError
from refman_core.system.recoding import count_stray_bytes, encode_as_before
from refman_core.system.text_file import as_utf8, decode


def drop_overlaps(findings: Iterable[Finding]) -> list[Finding]:
    """Returns the findings whose edits can be applied together, in the order of the text.

    A finding is left out if it has no edit, or if its edit overlaps an earlier, different one. The
    next round of fixing picks the latter up.
    """
    chosen, last = [], Edit(0, 0, "")
    for finding in sorted((f for f in findings if f.edit), key=lambda f: f.edit or last):
        assert finding.edit
        if finding.edit == last or finding.edit.start >= last.end:
            chosen.append(finding)
            last = finding.edit
    return chosen


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """Returns the text with the edits made. They must not overlap, but equal edits count as one."""
    pieces, done = [], 0
    for edit in sorted(set(edits)):
        pieces += [text[done : edit.start], edit.text]
        done = edit.end
    return "".join(pieces) + text[done:]


def apply_fixes(path: str, data: bytes, findings: Sequence[Finding]) -> bytes | None:
    """Returns the file's bytes with the findings' edits made, keeping its encoding and line ends.

    A fix for the rule `encoding` converts the file to UTF-8. Returns None if the text cannot be
    encoded again without changing more than the edits.
    """
    file = decode(path, data, keep_line_ends=True)
    # Offsets count a CRLF as one character.
    ends = [found.start() - n for n, found in enumerate(re.finditer("\r\n", file.text))]
    edits = [finding.edit for finding in findings if finding.edit]
    text = apply_edits(
        file.text,
        (Edit(a + bisect_left(ends, a), b + bisect_left(ends, b), new) for a, b, new in edits),
    )
    if file.is_guessed:
        new = encode_as_before(text, [data])
        return new if count_stray_bytes(new) == count_stray_bytes(data) else None
    if any(finding.rule == "encoding" for finding in findings):
        return as_utf8(re.sub("\r(?!\n)", "\n", text), file)
    try:
        return text.encode(file.encoding) if file.text.encode(file.encoding) == data else None
    except UnicodeError:
        return None


def reads_the_same(before: LibraryFile, path: str, data: bytes) -> bool:
    """Whether the fixed `data` has the same keys and records as `before`.

    This is the last check before a fixed library is written.
    """
    try:
        after = formats.open_text(decode(path, data))
    except RefmanError:
        return False
    return list(before.keys) == list(after.keys) and all(
        bool(fault_of(Record(after, at)))
        if fault_of(Record(before, at))
        else before.item_without_spellings(at) == after.item_without_spellings(at)
        for at in range(len(before.keys))
    )
