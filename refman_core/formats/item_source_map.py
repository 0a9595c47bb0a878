"""What the source maps of all formats but BibTeX share, and that of the formats only read."""

from collections.abc import Iterable, Iterator

from refman_core.csl import items
from refman_core.csl.stages import RawItem
from refman_core.formats.item_file import ItemFile
from refman_core.formats.mapped_file import MappedFile
from refman_core.formats.source_map import Entry, Place, SourceMap
from refman_core.records.record import Doubt
from refman_core.syntax.positions import Finding
from refman_core.system.text_file import TextFile


class ItemSourceMap(SourceMap):
    """The base of the source maps of files whose records are held as CSL items."""

    def __init__(self, file: TextFile, source: ItemFile) -> None:
        super().__init__(file, source)
        self.raw = source.raw

    def syntax_errors(self) -> Iterator[Finding]:
        for position in range(len(self.raw)):
            if fault := self.source.fault(position):
                yield self.lines.finding("syntax", self.start(position), fault.message)

    def doubts(self, entry: Entry) -> Iterable[Doubt]:
        source = self.source
        return source.readings[entry.position].doubts if isinstance(source, MappedFile) else ()

    def _items(self) -> Iterator[tuple[int, RawItem]]:
        for position, raw in enumerate(self.raw):
            if isinstance(raw, dict):
                yield position, RawItem(items.with_standard_names(raw))


class MappedSourceMap(ItemSourceMap):
    """Finds a value by looking for its text in its record. It makes no edits."""

    def start(self, position: int) -> int:
        if position == len(self.raw):
            return len(self.file.text)
        return self.lines.start_of(self.source.line(position) or 1)

    def may_repeat_fields(self, position: int) -> bool:
        return False

    def _place(self, position: int) -> Place:
        start, end = self.start(position), self.start(position + 1)
        members: list[tuple[str | int, Place]] = []
        for variable, value in self.raw[position].items():
            if text := "" if variable in ("id", "type", "custom") else _first_text(value)[:30]:
                at = self.file.text.find(text, start, end)
                members += [(variable, Place(at, at, at, at + len(text)))] if at >= 0 else []
        return Place(start, start, start, max(start, end), members)


map_source = MappedSourceMap


def _first_text(value: object) -> str:
    while isinstance(value, dict | list):
        value = next(iter(value.values() if isinstance(value, dict) else value), "")
    return str(value)
