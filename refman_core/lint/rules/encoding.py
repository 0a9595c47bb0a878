"""The rule encoding."""

import re
from collections.abc import Iterator

from refman_core.lint.rule import Rule
from refman_core.syntax.positions import Edit, Finding, LineMap
from refman_core.system.text_file import CONVERT_ADVICE, TextFile

_ENCODINGS = {
    "utf-8-sig": "starts with a byte order mark",
    "utf-8 with CR": "has bare CRs for line ends",
}


def _check(file: TextFile) -> Iterator[Finding]:
    lines = LineMap(file)
    if file.is_guessed:  # which has no fix, as that would store the guess
        odd = re.compile("[^\0-\x7f]").search(file.text, lines.start_of(file.notes[0].line or 1))
        message = "the file is not UTF-8 from here on, and is read as Windows-1252"
        yield lines.finding("encoding", odd.start() if odd else 0, f"{message}; {CONVERT_ADVICE}")
    elif file.encoding != "utf-8":
        name = re.sub("-[bl]e| with CR", "", file.encoding).upper()
        said = _ENCODINGS.get(file.encoding, f"is in {name}")
        message = f"the file {said}; save it as plain UTF-8"
        yield lines.finding("encoding", 0, message, edit=Edit(0, 0, ""))


RULE = Rule(
    name="encoding",
    severity="warning",
    topic="files",
    summary="The file is not plain UTF-8.",
    reason="""
        The file has a byte order mark, is in UTF-16 or Windows-1252, or ends its lines with a
        bare CR. Other tools may then misread it. CRLF line ends are fine. Each file is reported
        once.
    """,
    example={
        "library.bib": """
            @book{Goedel-1940, author = {Gödel, Kurt}}
        """,
    },
    fix="""
        Saves the whole file as UTF-8. A file that is read as Windows-1252 is not fixed, because
        that encoding is only a guess: use [`refman fmt
        --encoding`](lint.md#files-that-are-not-utf-8).
    """,
    example_encoding="windows-1252",
    check_text=_check,
)
