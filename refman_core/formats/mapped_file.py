"""A library file whose records are mapped to CSL when read, as an export of a database is."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from refman_core.csl import items
from refman_core.csl.stages import RawItem, RichItem
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import Converted, Doubt, Packed, Rows, map_lazily
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile

NO_CONTENT = "this record has no title, name or identifier; export it again or remove it"
CUT_SHORT = Doubt("", "", "has no ER at its end, so it may be cut short")
_CONTENT = frozenset(("title", "author", "editor", "container-title", "DOI", "PMID", "ISBN", "URL"))


class Reading(NamedTuple):
    """What a mapping made of one record."""

    item: RawItem | str  # fit for `normalize_tidy`; or the text of a record that cannot be read
    doubts: Sequence[Doubt] = ()
    fault: str = ""  # why it cannot be read, and what to do
    key_kind: str = "written"  # or "generated", or "unstable" if that depends on the file's order


def require_content(reading: Reading, text: str) -> Reading:
    """Returns the reading, or a fault if nothing in it tells which work is meant."""
    if isinstance(reading.item, dict) and _CONTENT.isdisjoint(reading.item):
        return Reading(text, fault=NO_CONTENT)
    return reading


class MappedFile(ItemFile):
    """A library of `readings`, which start at `lines`."""

    def __init__(
        self, file: TextFile, format: str, readings: Sequence[Reading], lines: Sequence[int]
    ) -> None:
        self.format, self.readings = format, readings
        raw = map_lazily(lambda reading: reading.item, readings)
        super().__init__(file.path, raw, lambda: lines, file.notes)

    def pack(self) -> Packed:
        return Packed({"format": self.format}, self.readings)

    def fault(self, position: int) -> Problem | None:
        if not (message := self.readings[position].fault):
            return None
        return Problem("syntax", "error", message, self.path, self.line(position))

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        works = (RichItem(items.normalize_tidy(self.raw[at])) for at in positions)
        doubts = (self.readings[at].doubts for at in positions)
        return [Converted(work, None, each) for work, each in zip(works, doubts, strict=True)]

    def convert_to_keep(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        return self.convert(positions, language)

    def has_written_key(self, position: int) -> bool:
        return self.readings[position].key_kind == "written"

    def has_generated_key(self, position: int) -> bool:
        return not self.has_written_key(position)

    def has_poor_key(self, position: int) -> bool:
        return False

    def has_unstable_key(self, position: int) -> bool:
        return self.readings[position].key_kind == "unstable"


def assemble(file: TextFile, format: str, records: Iterable[tuple[int, Reading]]) -> MappedFile:
    """Returns the library of these lines and readings, with a key for each item that has no id."""
    from refman_core.csl.keys import KeyMaker, make_stem

    placed = list(records)
    readings = [reading for _, reading in placed]
    works = {at: each.item for at, each in enumerate(readings) if isinstance(each.item, dict)}
    maker = KeyMaker(work["id"] for work in works.values() if "id" in work)
    stems = {at: make_stem(work) for at, work in works.items() if "id" not in work}
    keys = {at: maker.like(stem) for at, stem in stems.items()}
    shared = {stems[at].lower() for at, key in keys.items() if key != stems[at]}
    for at, key in keys.items():
        kind = "unstable" if stems[at].lower() in shared else "generated"
        readings[at] = Reading(RawItem({"id": key, **works[at]}), readings[at].doubts, "", kind)
    return MappedFile(file, format, readings, [line for line, _ in placed])


def unpack(rows: Rows) -> MappedFile:
    """See `row.Reader`."""

    def restore(value: list[Any]) -> Reading:
        item, doubts, fault, key_kind = value
        return Reading(item, [Doubt(*doubt) for doubt in doubts], fault, key_kind)

    readings = map_lazily(restore, rows.values)
    return MappedFile(rows.file, rows.facts["format"], readings, rows.lines).use_index_rows(rows)
