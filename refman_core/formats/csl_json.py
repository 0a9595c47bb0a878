"""CSL-JSON."""

from collections.abc import Collection, Sequence
from typing import Any

from refman_core import items
from refman_core.formats import Options, json_text
from refman_core.formats.item_file import ItemFile
from refman_core.problems import Problem, refusal
from refman_core.records import LibraryFile
from refman_core.text_file import TextFile
from refman_core.variables import Item, words

_WRAPPERS = ("items", "references")
_ONLY_CSL = words("issued container-title custom DOI URL page author.family author.literal")
_ONLY_BIBJSON = words("year journal identifier link booktitle author.name author.lastname")


class JsonFile(ItemFile):
    def __init__(self, file: TextFile, raw: list[Any], wrapper: str | None, is_array: bool) -> None:
        super().__init__(
            file.path, raw, lambda: json_text.member_lines(file.text, wrapper), file.notes
        )
        self.wrapper = wrapper
        self._is_plain = is_array and file.encoding == "utf-8" and file.path.endswith(".json")

    def written(self, positions: Sequence[int], cited: Collection[str]) -> list[Item]:
        """The items that Pandoc reads as it would here."""
        return [items.for_pandoc(self.raw[position], cited) for position in positions]

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str]:
        return json_text.dump(self.written(positions, cited)), ".json"

    def is_tidy(self) -> bool:
        return self._is_plain and all(
            isinstance(r, dict) and items.is_readable(r) for r in self.raw
        )


def read(file: TextFile) -> LibraryFile:
    if not file.text.strip():
        return JsonFile(file, [], None, is_array=False)
    data = json_text.load(file)
    if isinstance(data, dict) and "status" in data and isinstance(data.get("message"), dict):
        works = data["message"].get("items", [data["message"]])  # an answer from Crossref's API
        return ItemFile(file.path, works if isinstance(works, list) else [works], notes=file.notes)
    if _is_bibjson(data):
        from refman_core.formats.bibjson.source import BibjsonFile

        return BibjsonFile(file, data)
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
    found = False
    for record in data if isinstance(data, list) else [data]:
        if isinstance(record, dict):
            people = record.get("author") if isinstance(record.get("author"), list) else []
            fields = {
                *record,
                *(f"author.{part}" for p in people or () if isinstance(p, dict) for part in p),
            }
            if fields & _ONLY_CSL:
                return False
            found = found or bool(fields & _ONLY_BIBJSON)
    return found


def write(works: Sequence[Item], options: Options) -> tuple[str, list[Problem]]:
    return json_text.dump(list(works)), []
