"""The citations of a Word file, as `package.to_text` lists them, as a library."""

import json
from collections.abc import Iterator
from typing import Any

from refman_core.csl import items
from refman_core.csl.keys import is_plain
from refman_core.csl.note_variables import take_from_note
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import NAMES, Item
from refman_core.formats.endnote_xml.reader import to_reading
from refman_core.formats.item_file import NOTE_DISAGREES
from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.tagged.xml import read_xml
from refman_core.records.record import Doubt
from refman_core.syntax import json_text
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile

_DAMAGED = "this citation's data is damaged; insert the citation again in Word"
_NO_DATA = "this citation does not hold its work; refresh the citations in Word, and save the file"


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`. A work that is cited several times is one record.

    Works are told apart by their fields, because Mendeley numbers those of each citation from 1.
    """
    records: dict[object, tuple[int, Reading]] = {}
    for line, code in enumerate(file.text.split("\n")[:-1], 1):
        for reading in _read_citation(file._replace(text=code), line):
            identity = line if reading.fault else json.dumps(reading.item, sort_keys=True)
            records.setdefault(identity, (line, reading))
    return assemble(file, "word", records.values())


def _read_citation(code: TextFile, line: int) -> list[Reading]:
    try:
        if code.text.startswith("ADDIN EN.CITE"):
            readings = [reading for _, reading in read_xml(code, "record", to_reading)]
        else:
            readings = list(_read_csl(code))
    except RefmanError as error:
        if error.problems[0].rule == "limit":
            raise RefmanError(error.problems[0]._replace(line=line)) from None
        return [Reading(code.text, fault=_DAMAGED)]
    return readings or [Reading(code.text, fault=_NO_DATA)]


def _read_csl(code: TextFile) -> Iterator[Reading]:
    written = code.text[code.text.find("{") : code.text.rfind("}") + 1]
    citation = json_text.load(code._replace(text=written))
    cited = citation.get("citationItems") if isinstance(citation, dict) else None
    if isinstance(cited, list):
        for each in cited:
            if isinstance(each, dict) and isinstance(each.get("itemData"), dict):
                yield require_content(_to_reading(each["itemData"]), code.text)
            else:
                yield Reading(code.text, fault=_NO_DATA)


def _to_reading(data: Item) -> Reading:
    """Returns the item without the manager's own id, and without Mendeley's empty name parts."""
    item, clashes = take_from_note(items.normalize(data))
    del item["custom"]["uuid"]
    item.pop("id", None)
    for role in NAMES & item.keys():
        item[role] = [_drop_empty(name) for name in item[role]]
    if is_plain(key := item.get("citation-key", "")):
        item["id"] = key
    doubts = [Doubt(variable, value, NOTE_DISAGREES) for variable, value in clashes]
    return Reading(RawItem(_drop_empty(item)), doubts)


def _drop_empty(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value or type(value) is int}
