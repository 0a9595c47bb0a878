"""Splitting the text of a record into its tags and values."""

import re
from collections.abc import Collection, Iterable, Iterator
from unicodedata import is_normalized, normalize

from refman_core.system.limits import FIELD_CHARACTERS, TOO_LONG
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

Lines = list[tuple[str, str]]  # tag and value
_FILE_MARKS = ("\ufeff", "\x1a")  # left where files were joined: a byte order mark, and Ctrl-Z


def split_lines(tagged: re.Pattern[str], text: str, listing: Collection[str]) -> Lines:
    """Returns the fields of one record. `tagged` matches a tag, which is its only group."""
    pieces = tagged.split(text)
    return join_run_ons(zip(pieces[1::2], pieces[2::2], strict=True), listing)


def join_run_ons(fields: Iterable[tuple[str, str]], listing: Collection[str]) -> Lines:
    """Makes one line of each value that runs on. Under a tag in `listing`, each line is a value."""
    lines: Lines = []
    for tag, written in fields:
        value = written.strip()
        if value.endswith(_FILE_MARKS):
            value = value.rstrip("".join(_FILE_MARKS) + " \t\n")
        if "\n" not in value:
            lines.append((tag, value))
            continue
        parts = [part for line in value.split("\n") if (part := line.strip())]
        lines += [(tag, part) for part in parts] if tag in listing else [(tag, " ".join(parts))]
    return lines


def compose(lines: Lines) -> Lines:
    """Returns the lines with each accent joined to its letter, which is Unicode's form NFC."""
    if is_normalized("NFC", "\n".join([value for _, value in lines])):
        return lines
    return [(tag, normalize("NFC", value)) for tag, value in lines]


def check_lengths(lines: Lines, path: str, line: int) -> None:
    """Raises RefmanError if a value of the record at this line is past the limit."""
    for tag, value in lines:
        if len(value) > FIELD_CHARACTERS:
            raise refusal("limit", f"{tag} is {TOO_LONG}", path, line)


def cut_at(file: TextFile, starts: Iterable[int]) -> Iterator[tuple[int, str]]:
    """Yields the line and the text of each stretch from one of the offsets to the next."""
    text, offsets = file.text, list(starts)
    line, counted = 1, 0
    for start, end in zip(offsets, [*offsets[1:], len(text)], strict=False):
        line, counted = line + text.count("\n", counted, start), start
        yield line, text[start:end]


def find_starts(
    text: str,
    tagged: re.Pattern[str],
    after_gap: re.Pattern[str],
    single: re.Pattern[str],
    opening: re.Pattern[str],
) -> Iterator[int]:
    """Yields the offsets of records that have no closing tag, and whose first tag may be any.

    An empty line mostly ends such a record, but may also stand in an abstract, or be missing.
    `after_gap` matches up to a tag that follows an empty line. `single` matches the tags that
    a record has only once, and `opening` the one of them that usually comes first.
    """
    if not (first := tagged.search(text)):
        return
    blocks = [first.start(), *(gap.end() for gap in after_gap.finditer(text, first.start()))]
    seen: set[str] = set()
    for start, end in zip(blocks, [*blocks[1:], len(text)], strict=False):
        tags = set(single.findall(text, start, end))
        if start == blocks[0] or tags & seen:
            seen = set()
            yield start
        seen |= tags
        yield from [found.start() for found in opening.finditer(text, start, end)][1:]
