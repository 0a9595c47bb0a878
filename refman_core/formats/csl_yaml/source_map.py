"""Where the records and values of a CSL-YAML file stand in its text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from refman_core.csl import dates
from refman_core.csl.variables import DATES, NAMES, TEXTS, VERBATIM, Item
from refman_core.formats import validation
from refman_core.formats.csl_yaml import formatter, markdown_text
from refman_core.formats.csl_yaml.markdown_text import verbatim_text
from refman_core.formats.csl_yaml.reader import YamlFile
from refman_core.formats.item_source_map import ItemSourceMap
from refman_core.formats.source_map import Change, Entry, Path, Place, RecordProblem, Rename
from refman_core.formats.yaml_places import find_yaml_place
from refman_core.syntax import yaml_nodes
from refman_core.syntax.positions import Edit, Finding
from refman_core.syntax.yaml_nodes import ScalarNode
from refman_core.system.text_file import TextFile

_LOSES_ZEROS = re.compile(r"0[0-9]+|[0-9]+\.[0-9]*0")
_EXACT = ("ID", "ISBN", "ISSN", "NUMBER", "PAGE", "VERSION")


class YamlSourceMap(ItemSourceMap):
    """The source map of a CSL-YAML file, made from the positions of its YAML nodes."""

    source: YamlFile

    def __init__(self, file: TextFile, source: YamlFile) -> None:
        super().__init__(file, source)
        self._nodes, self._is_wrapped = source.nodes, source.wrapped

    def start(self, position: int) -> int:
        return int(self._nodes[position].start_mark.index)

    def may_repeat_fields(self, position: int) -> bool:
        return yaml_nodes.has_repeats(self._nodes[position])

    def schema_errors(self) -> Iterator[Finding]:
        if self._nodes and not self._is_wrapped:
            message = "Pandoc may find no records here; make them a list under `references:`"
            yield self.lines.finding("schema", self.start(0), message)

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        yield from validation.validate_item(entry, _to_csl_json(entry.item))
        for key, value in self._nodes[entry.position].value:
            is_bare = isinstance(value, ScalarNode) and not value.style
            if is_bare and _LOSES_ZEROS.fullmatch(value.value) and str(key.value).upper() in _EXACT:
                said = f"{entry.name}'s {key.value} {value.value} is a number to Pandoc"
                yield RecordProblem((key.value,), f"{said}, and loses its zero; put it in quotes")

    def format_text(self, sort: bool) -> str:
        return formatter.format_text(self.file, self.source, self.order(sort))

    def _place(self, position: int) -> Place:
        return find_yaml_place(self._nodes[position], None)

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        value = trail[-1]
        old = self.file.text[value.name_end : value.end].rstrip()
        # Other variables are Markdown here, which their plain text would lose.
        is_plain = path[0] in VERBATIM or path[0] in ("keyword", "custom")
        if not is_plain or isinstance(fix, Rename | Change) or not old.startswith(":"):
            return None
        if any(sign in old for sign in (" #", " &", " !", " *")):
            return None
        if path[0] != "custom":
            fix = markdown_text.escape(fix) if path[0] == "keyword" else verbatim_text(fix)
        text = json.dumps(fix, ensure_ascii=False)
        is_bare = self.file.text[value.start] not in "\"'" and isinstance(fix, str)
        if is_bare and _needs_no_quotes(fix):
            text = fix
        return Edit(value.name_end, value.name_end + len(old), f": {text}")


map_source = YamlSourceMap


def _needs_no_quotes(text: str) -> bool:
    is_word = text.startswith("PMC") or (text.startswith("10.") and "/" in text)
    return is_word and all(letter.isalnum() or letter in "./-_()" for letter in text)


def _to_csl_json(item: Item) -> Item:
    """Returns the item as CSL-JSON would have it, for checking against the schema.

    In YAML, Pandoc itself writes or accepts dates as text, bare numbers and `other-ids`, so these
    must not be reported.
    """
    result = {}
    for name, value in item.items():
        if name in DATES:
            value = dates.repair(value) or value
        elif name in TEXTS and type(value) in (int, float):
            value = str(value)
        elif name in NAMES and isinstance(value, list):
            value = [_turn_numbers_to_text(person) for person in value]
        if name != "other-ids" and value is not None:
            result[name] = value
    return result


def _turn_numbers_to_text(person: object) -> object:
    if not isinstance(person, dict):
        return person
    return {part: str(text) if type(text) is int else text for part, text in person.items()}
