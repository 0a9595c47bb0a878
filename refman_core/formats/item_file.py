"""A library file whose records are held as CSL items: the base of all formats but BibTeX."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from refman_core.csl import dates, items, names
from refman_core.csl.stages import NormalizedItem, RichItem
from refman_core.csl.variables import DATES, NAMES, Item
from refman_core.records.record import (
    Converted,
    Doubt,
    LibraryFile,
    Packed,
    Repeats,
    Rows,
    map_lazily,
)
from refman_core.records.scan import Scan
from refman_core.system.problems import Problem

if TYPE_CHECKING:
    from refman_core.syntax.json_text import Repeating

NOTE_DISAGREES = "stands in the note, and stays there, as the record has another value"
_IMPOSSIBLE = "has a month or day that does not exist"


class ItemFile(LibraryFile):
    """A library file whose records are CSL items, or are mapped to CSL items when read.

    `raw` has the records before normalization. `find_lines` returns the line of each record, and is
    called only when a line is first needed.
    """

    format = "csl-json"

    def __init__(
        self,
        path: str,
        raw: Sequence[Any],
        find_lines: Callable[[], Sequence[int]] = tuple,
        notes: Sequence[Problem] = (),
    ) -> None:
        self.path, self.raw, self.notes = path, raw, notes
        self.keys = map_lazily(lambda r: items.key_of(r) if isinstance(r, dict) else "", raw)
        self.lookup = Scan(self)
        self.repeating: Repeating = []
        self._find_lines = find_lines

    def is_marked_retracted(self, position: int) -> bool:
        return items.has_retraction_mark(self.item(position, ("custom",))["custom"])

    def pack(self) -> Packed:
        return Packed({}, self.raw)

    def use_index_rows(self, rows: Rows) -> Self:
        """Takes the keys and lines from an index, so that they need no record read.

        Returns self.
        """
        self.keys, self._find_lines = rows.keys, lambda: rows.lines
        return self

    def former_keys(self) -> Iterator[tuple[str, int]]:
        for position, raw in enumerate(self.raw):
            custom = raw.get("custom") if isinstance(raw, dict) else None
            if isinstance(raw, dict) and (
                "other-ids" in raw or (isinstance(custom, dict) and "other-ids" in custom)
            ):
                keys = items.custom_strings(self.item(position, ("other-ids",)), "other-ids")
                yield from ((key, position) for key in keys)
            if isinstance(raw, dict) and (key := items.manager_key(raw)):
                yield key, position

    def line(self, position: int) -> int | None:
        return self._lines[position] if self._lines else None

    def fault(self, position: int) -> Problem | None:
        if isinstance(self.raw[position], dict):
            return None
        message = "this is no record: expected fields such as id and title; mend or remove it"
        return Problem("syntax", "error", message, self.path, self.line(position))

    def stored_uuid(self, position: int) -> str | None:
        custom = self.raw[position].get("custom")
        stored = custom.get("uuid") if isinstance(custom, dict) else None
        return stored if isinstance(stored, str) else None

    def broken_text(self, position: int) -> str:
        return str(self.raw[position])

    def item(self, position: int, only: Collection[str] | None = None) -> NormalizedItem:
        return items.normalize(self.raw[position], only)

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        return [Converted(RichItem(self.item(position))) for position in positions]

    def convert_to_keep(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        """Reads the variables in a note too, unless refman has saved the record before."""
        from refman_core.csl.note_variables import take_from_note

        results = self.convert(positions, language)
        for index, (position, result) in enumerate(zip(positions, results, strict=True)):
            if "note" in result.item and not self.stored_uuid(position):
                item, clashes = take_from_note(result.item)
                doubts = [Doubt(variable, value, NOTE_DISAGREES) for variable, value in clashes]
                result = Converted(RichItem(item), result.loss, doubts)
            results[index] = _with_doubts(result, self.raw[position])
        return results

    def repeats(self, positions: Sequence[int]) -> Repeats:
        from refman_core.formats.repeats import find_in_json

        return find_in_json(self.raw, self.repeating)

    @cached_property
    def _lines(self) -> Sequence[int]:
        return self._find_lines()


def _with_doubts(result: Converted, raw: Item) -> Converted:
    """Returns the converted record with its doubts. Names split by a guess are kept as written."""
    from refman_core.csl.date_checks import has_impossible_day  # which no build needs

    item, doubts = dict(result.item), list(result.doubts)
    written = items.with_standard_names(raw)
    for variable in sorted(NAMES & written.keys() & item.keys()):
        people = written[variable] if isinstance(written[variable], list) else [written[variable]]
        texts = [each for each in people if type(each) is str and each.strip()]
        if unsure := [(text, said) for text in texts if (said := names.read_name(text).doubt)]:
            item[variable] = names.repair(people)
            doubts.append(Doubt(variable, *unsure[0]))
        if any(said == names.TWO_ORDERS for _, said in unsure):
            item["custom"] = item["custom"] | {f"{variable} as written": people}
    for variable in sorted(DATES & item.keys()):
        date = item[variable]
        is_raw = date.keys() == {"raw"}
        ends = (dates.from_text(date["raw"]) if is_raw else date).get("date-parts", ())
        if is_raw and list(map(len, ends)) == [1, 1]:  # of 1993-94, Pandoc reads only 1993
            item[variable] = {"date-parts": ends} | date
        is_from_text = is_raw or isinstance(written.get(variable), str)
        for end in ends:
            if has_impossible_day(end, is_from_text):
                doubts.append(Doubt(variable, "-".join(map(str, end)), _IMPOSSIBLE))
    return result._replace(item=RichItem(item), doubts=doubts)
