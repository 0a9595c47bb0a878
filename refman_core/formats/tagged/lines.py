"""Splitting a file into its records, even where one runs into the next, and those into fields."""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple
from unicodedata import is_normalized, normalize

from refman_core.formats.mapped_file import Reading
from refman_core.records.record import Doubt
from refman_core.system.limits import FIELD_CHARACTERS, TOO_LONG
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

Lines = list[tuple[str, str]]  # tag and value
_FILE_MARKS = ("\ufeff", "\x1a")  # left where files were joined: a byte order mark, and Ctrl-Z
_MAY_BE_TWO = Doubt("", "", "may be two records; if so, put an empty line between them")
_APART = " \t\n([{\"'`“‘"  # what stands before a tag that a text only mentions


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


class Seams(NamedTuple):
    """How to tell that the text of one record holds two.

    Text may look like a tag, so a record is cut only where both sides have a field that a record
    has once, or at a byte order mark.
    """

    opening: re.Pattern[str]  # a record's first line, wherever in a line it starts
    once: re.Pattern[str]  # the tags that no record repeats, as group 1
    title: str  # the one of them that is enough for a doubt
    other_opening: re.Pattern[str] | None = None  # a first line that may also be a later one

    def _rank_openings(self, text: str) -> dict[int, int]:
        """Returns each offset at which a further record may start, and how likely that is."""
        first = len(text) - len(text.lstrip("\ufeff \t\n"))
        openings = [found.start() for found in self.opening.finditer(text, first + 1)]
        others = self.other_opening.finditer(text, first + 1) if self.other_opening else ()
        places = {
            found.start(): 0
            for found in others
            if text[found.start() - 1] != "\n" or text.startswith(found[0], first)
        }
        return places | {at: 1 if text[at - 1] in _APART else 2 for at in openings}

    def find(self, text: str) -> list[int]:
        """Returns the offsets at which further records start."""
        if not (places := self._rank_openings(text)):
            return []
        events = [(at, "") for at in places] + [(t.start(), t[1]) for t in self.once.finditer(text)]
        seams: list[int] = []
        seen: dict[str, int] = {}  # where each tag stood last
        waiting: list[int] = []
        for at, tag in sorted(events):
            if not tag and places[at] and text[max(at - 4, 0) : at].rstrip().endswith("\ufeff"):
                seams, seen, waiting = [*seams, at], {}, []
            elif not tag:
                waiting.append(at)
            else:
                if tag in seen and waiting and waiting[-1] > seen[tag]:
                    between = [place for place in waiting if place > seen[tag]]
                    seams.append(seam := max(between, key=places.__getitem__))
                    seen = {name: place for name, place in seen.items() if place >= seam}
                    waiting = []
                seen[tag] = at
        return seams

    def cut(self, records: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        """Yields the line and the text of each record that these lines and texts hold."""
        for line, text in records:
            seams = self.find(text)
            for start, end in zip([0, *seams], [*seams, len(text)], strict=True):
                yield line, text[start:end]
                line += text.count("\n", start, end)

    def check(self, reading: Reading, text: str) -> Reading:
        """Returns the reading, with a doubt if its text may still hold a second record."""
        tags = self.once.findall(text)
        is_doubled = len(tags) - len(set(tags)) > 1 or tags.count(self.title) > 1
        openings = self.opening.finditer(text, len(text) - len(text.lstrip("\ufeff \t\n")) + 1)
        if is_doubled or any(text[found.start() - 1] not in _APART for found in openings):
            return reading._replace(doubts=[*reading.doubts, _MAY_BE_TWO])
        return reading
