"""Where the entries and values of a Hayagriva file stand in its text."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from refman_core.csl.stages import RawItem
from refman_core.formats.hayagriva import checks, formatter, layout, mapping, values
from refman_core.formats.hayagriva.reader import HayagrivaFile
from refman_core.formats.hayagriva.vocabulary import VARIABLES
from refman_core.formats.item_source_map import ItemSourceMap
from refman_core.formats.source_map import Entry, Path, Place, RecordProblem, WrittenDate
from refman_core.formats.yaml_places import find_yaml_place
from refman_core.syntax import yaml_nodes
from refman_core.syntax.positions import Edit
from refman_core.system.text_file import TextFile

_LABELS = {
    **{variable: field for field, variable in VARIABLES.items()},
    "container-title": "parent with a title",
    "URL": "url",
}
_ONE_SCALAR = re.compile(r"""[^\s"'&*!|>\[{][^\n]*|"[^\n]*"|'[^\n]*'""")


class HayagrivaSourceMap(ItemSourceMap):
    """The source map of a Hayagriva file. A variable's place may be in one of the parents."""

    source: HayagrivaFile

    def __init__(self, file: TextFile, source: HayagrivaFile) -> None:
        super().__init__(file, source)
        self._pairs, self._records = source.pairs, source.records

    def start(self, position: int) -> int:
        return int(self._pairs[position][0].start_mark.index)

    def may_repeat_fields(self, position: int) -> bool:
        return yaml_nodes.has_repeats(self._pairs[position][1])

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        return _name_subjects(entry, checks.find_refused(self._pairs[entry.position][1]))

    def misread_values(self, entry: Entry) -> Iterator[RecordProblem]:
        return _name_subjects(entry, checks.find_misread(self._pairs[entry.position][1]))

    def dates(self, entry: Entry) -> Iterator[WrittenDate]:
        """Leaves out those that Typst refuses, which are against the schema."""
        return (date for date in super().dates(entry) if "raw" not in date.value)

    def label(self, entry: Entry, variable: str) -> str:
        return _LABELS.get(variable, variable)

    def format_text(self, sort: bool) -> str:
        return formatter.format_text(self.file, self.source, self.order(sort))

    def _items(self) -> Iterator[tuple[int, RawItem]]:
        for position, item in super()._items():
            if "URL" in item and not values.is_url(item["URL"]):
                item["URL"] = [item["URL"]]  # rules leave what is not text to the schema check
            yield position, item

    def _place(self, position: int) -> Place:
        key, fields = self._pairs[position]
        return find_yaml_place(fields, key)

    def _own_path(self, entry: Entry, path: Path) -> Path:
        if isinstance(path, _OwnPath) or not path:
            return path
        variable, *rest = path[1:] if path[0] == "custom" else path
        own = mapping.Reading(self._records[entry.position]).paths.get(str(variable))
        return (*own, *rest) if own else ()

    def _make_edit(self, entry: Entry, problem: RecordProblem) -> Edit | None:
        if problem.path == ("id",):
            place = self.place(entry.position)
            key = layout.dump((yaml_nodes.node_of(problem.fix), yaml_nodes.text_node("", None)))
            return Edit(place.at, place.name_end, key.rstrip(": \n"))
        return super()._make_edit(entry, problem)

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        value = trail[-1]
        if isinstance(fix, str) and _ONE_SCALAR.fullmatch(self.file.text, value.start, value.end):
            return Edit(value.start, value.end, json.dumps(fix, ensure_ascii=False))
        return None


map_source = HayagrivaSourceMap


class _OwnPath(tuple[str | int, ...]):
    """A path of Hayagriva's names. Some, such as `volume`, lead elsewhere as CSL's."""


def _name_subjects(entry: Entry, problems: Iterable[RecordProblem]) -> Iterator[RecordProblem]:
    for path, said, fix, _ in problems:
        field = ".".join(step for step in path if isinstance(step, str))
        subject = f"{entry.name}'s {field}" if field else entry.name
        yield RecordProblem(_OwnPath(path), f"{subject} {said}", fix)
