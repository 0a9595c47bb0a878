"""Finding where one record runs into the next, as in files joined without a final line end."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from refman_core.formats.mapped_file import Reading
from refman_core.records.record import Doubt

_MAY_BE_TWO = Doubt("", "", "may be two records; if so, put an empty line between them")
_APART = " \t\n([{\"'`“‘"  # what stands before a tag that a text only mentions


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
