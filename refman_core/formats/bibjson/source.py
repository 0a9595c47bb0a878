"""A BibJSON file as a library: one record, an array of them, or a collection."""

from collections.abc import Collection
from typing import Any
from unicodedata import normalize

from refman_core import items
from refman_core.formats import json_text
from refman_core.formats.bibjson import mapping, riders
from refman_core.formats.item_file import ItemFile
from refman_core.problems import refusal
from refman_core.text_file import TextFile
from refman_core.variables import Item


class BibjsonFile(ItemFile):
    """`raw` has the plain mapping, which is quick. What rides along is added when asked for."""

    format = "bibjson"

    def __init__(self, file: TextFile, data: Any) -> None:
        wrapper = "records" if isinstance(data, dict) and "records" in data else None
        self.data, self.wrapper = data, wrapper
        metadata = data.get("metadata") if wrapper else None
        self.metadata: dict[str, Any] = metadata if isinstance(metadata, dict) else {}
        self.records = mapping.members(data[wrapper] if wrapper else data)
        if wrapper and not isinstance(data[wrapper], list):
            raise refusal("format", "not a bibliography: `records` must be a list", file.path)
        raw = [
            (riders.item_of(r) if riders.CSL_FIELD in r else mapping.to_item(r))
            if isinstance(r, dict)
            else r
            for r in self.records
        ]
        super().__init__(
            file.path, raw, lambda: json_text.member_lines(file.text, wrapper), file.notes
        )

    def item(self, position: int, only: Collection[str] | None = None) -> Item:
        if only is not None:
            return super().item(position, only)
        return items.normalized(riders.item_of(_composed(self.records[position])))


def _composed(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: part if name == "id" else _composed(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_composed, value))
    return normalize("NFC", value) if isinstance(value, str) else value


def read(file: TextFile) -> BibjsonFile:
    return BibjsonFile(file, json_text.load(file) if file.text.strip() else [])
