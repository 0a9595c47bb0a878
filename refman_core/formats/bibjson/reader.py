"""A BibJSON file as a library: one record, an array of them, or a collection."""

from collections.abc import Collection, Sequence
from typing import Any
from unicodedata import normalize

from refman_core.csl import items
from refman_core.csl.stages import NormalizedItem
from refman_core.formats.bibjson import mapping
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import Packed, Repeats, Rows, map_lazily
from refman_core.syntax import json_text
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile


class BibjsonFile(ItemFile):
    """A BibJSON library. `data` is the parsed file, and `records` has its records as written.

    `raw` has the plain mapping to CSL, which is quick. `item` adds the fields that this mapping
    would lose, when the whole item is asked for.
    """

    format = "bibjson"

    def __init__(self, file: TextFile, data: Any, records: Sequence[Any]) -> None:
        self.data, self.wrapper, self.records = data, _find_wrapper(data), records
        wrapper = self.wrapper
        metadata = data.get("metadata") if wrapper else None
        self.metadata: dict[str, Any] = metadata if isinstance(metadata, dict) else {}
        raw = map_lazily(_map_quickly, records)
        super().__init__(
            file.path, raw, lambda: json_text.member_lines(file.text, wrapper), file.notes
        )

    def item(self, position: int, only: Collection[str] | None = None) -> NormalizedItem:
        if only is not None:
            return super().item(position, only)
        return items.normalize(mapping.item_of(_compose_unicode(self.records[position])))

    def repeats(self, positions: Sequence[int]) -> Repeats:
        from refman_core.formats.repeats import find_in_json

        return find_in_json(self.records, self.repeating)

    def collection_data(self) -> dict[str, Any]:
        return {mapping.METADATA: self.metadata} if self.metadata else {}

    def item_without_spellings(self, position: int) -> NormalizedItem:
        item = self.item(position)
        item["custom"].pop("bibjson", None)
        return item

    def pack(self) -> Packed:
        return Packed({"metadata": self.metadata}, self.records)


def _find_wrapper(data: Any) -> str | None:
    return "records" if isinstance(data, dict) and "records" in data else None


def _map_quickly(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    return mapping.item_of(record) if mapping.CSL_FIELD in record else mapping.to_item(record)


def _compose_unicode(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            name: part if name == "id" else _compose_unicode(part) for name, part in value.items()
        }
    if isinstance(value, list):
        return list(map(_compose_unicode, value))
    return normalize("NFC", value) if isinstance(value, str) else value


def read(file: TextFile, is_for_index: bool = False) -> BibjsonFile:
    repeating: json_text.Repeating = []
    source = from_data(file, json_text.load(file, repeating) if file.text.strip() else [])
    source.repeating = repeating
    return source


def from_data(file: TextFile, data: Any) -> BibjsonFile:
    """Returns parsed JSON as a library. Raises RefmanError if its `records` is not a list."""
    wrapper = _find_wrapper(data)
    if wrapper and not isinstance(data[wrapper], list):
        raise refusal("format", "not a bibliography: `records` must be a list", file.path)
    return BibjsonFile(file, data, mapping.to_list(data[wrapper] if wrapper else data))


def unpack(rows: Rows) -> BibjsonFile:
    return BibjsonFile(rows.file, rows.facts | {"records": []}, rows.values).use_index_rows(rows)
