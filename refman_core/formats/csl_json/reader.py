"""A CSL-JSON file as a library."""

from collections.abc import Collection, Sequence
from typing import Any

from refman_core.csl import items
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import words
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import LibraryFile, Packed, Rows
from refman_core.syntax import json_text
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

_WRAPPERS = ("items", "references")
_ONLY_CSL = words("issued container-title custom DOI URL page author.family author.literal")
_ONLY_BIBJSON = words("year journal identifier link booktitle author.name author.lastname")


class JsonFile(ItemFile):
    """A CSL-JSON library.

    `wrapper` is the name under which the list of records stands, or None. `is_array` says that the
    file is a plain list, which is the only form that Pandoc reads.
    """

    def __init__(
        self, file: TextFile, raw: Sequence[Any], wrapper: str | None, is_array: bool
    ) -> None:
        super().__init__(
            file.path, raw, lambda: json_text.member_lines(file.text, wrapper), file.notes
        )
        self.wrapper, self._is_array = wrapper, is_array
        self._is_plain = is_array and file.encoding == "utf-8" and file.path.endswith(".json")

    def items_for_pandoc(self, positions: Sequence[int], cited: Collection[str]) -> list[RawItem]:
        return [
            RawItem(items.prepare_for_pandoc(self.raw[position], cited)) for position in positions
        ]

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str]:
        return json_text.dump(self.items_for_pandoc(positions, cited)), ".json"

    def content(self, position: int) -> object:
        from refman_core.csl.canonical import (
            canonicalize,  # which no build needs
            stamp_for_saving,
        )

        # `refman fmt` stamps a record that has no time yet, which is no change to the work.
        item = stamp_for_saving(canonicalize(self.raw[position]), time="")
        return item | {"custom": item["custom"] | {"timestamp": "", "created_at": ""}}

    def is_tidy(self) -> bool:
        readable = (isinstance(r, dict) and items.is_readable(RawItem(r)) for r in self.raw)
        return self._is_plain and self.lookup.get_or_compute("tidy", lambda: all(readable))

    def pack(self) -> Packed:
        return Packed({"is_array": self._is_array}, self.raw)


def unpack(rows: Rows) -> LibraryFile:
    """See `row.Reader`. A file stored with no facts was an answer from Crossref's API."""
    if not rows.facts:
        return ItemFile(rows.file.path, rows.values, notes=rows.file.notes).use_index_rows(rows)
    return JsonFile(rows.file, rows.values, None, rows.facts["is_array"]).use_index_rows(rows)


def read(file: TextFile, is_for_index: bool = False) -> LibraryFile:
    """See `row.Reader`. This also reads answers from Crossref's API, and BibJSON."""
    if not file.text.strip():
        return JsonFile(file, [], None, is_array=False)
    repeating: json_text.Repeating = []
    source = _read_data(file, json_text.load(file, repeating))
    source.repeating = repeating
    return source


def _read_data(file: TextFile, data: Any) -> ItemFile:
    if isinstance(data, dict) and "status" in data and isinstance(data.get("message"), dict):
        works = data["message"].get("items", [data["message"]])  # an answer from Crossref's API
        return ItemFile(file.path, works if isinstance(works, list) else [works], notes=file.notes)
    if _is_bibjson(data):
        from refman_core.formats.bibjson.reader import from_data

        return from_data(file, data)
    if isinstance(data, list):
        return JsonFile(file, data, None, is_array=True)
    if isinstance(data, dict):
        for wrapper in _WRAPPERS:
            if isinstance(data.get(wrapper), list) and "id" not in data:
                return JsonFile(file, data[wrapper], wrapper, is_array=False)
        if items.is_item(data):
            return JsonFile(file, [data], None, is_array=False)
    message = 'not a bibliography: expected a list of records, as in [{"id": …, "title": …}]'
    raise refusal("format", message, file.path)


def _is_bibjson(data: Any) -> bool:
    """Whether some record has what only BibJSON has, and none has what only CSL has."""
    if isinstance(data, dict) and isinstance(data.get("records"), list):
        return True
    records = [r for r in (data if isinstance(data, list) else [data]) if isinstance(r, dict)]
    return not any(map(is_surely_csl, records)) and any(
        _field_names_of(r) & _ONLY_BIBJSON for r in records
    )


def is_surely_csl(record: dict[str, Any]) -> bool:
    """Whether the record has a field that CSL has and BibJSON does not."""
    return bool(_field_names_of(record) & _ONLY_CSL)


def _field_names_of(record: dict[str, Any]) -> set[str]:
    people = record.get("author") if isinstance(record.get("author"), list) else []
    return {*record, *(f"author.{part}" for p in people or () if isinstance(p, dict) for part in p)}
