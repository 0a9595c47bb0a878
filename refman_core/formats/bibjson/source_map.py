"""Where the records and values of a BibJSON file stand in its text."""

from collections.abc import Iterator

from refman_core.formats import validation
from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.json_source_map import JsonSourceMap, place_at
from refman_core.formats.source_map import Entry, Path, RecordProblem
from refman_core.syntax import json_text
from refman_core.syntax.positions import Finding
from refman_core.system.text_file import TextFile

_BIBJSON_FIELDS = {
    **{variable: field for field, variable in mapping.BORROWED_FIELDS.items()},
    **{variable: field for field, variable in mapping.TEXT_FIELDS.items()},
    "issued": "year",
}


class BibjsonSourceMap(JsonSourceMap):
    """The source map of a BibJSON file, which translates CSL's names into BibJSON's."""

    def __init__(self, file: TextFile, source: BibjsonFile) -> None:
        super().__init__(file, source, source.wrapper)
        self._records, self._data = source.records, source.data

    def schema_errors(self) -> Iterator[Finding]:
        if self._wrapper:
            for path, message in validation.validate_bibjson_metadata(self._data):
                place = place_at(self.file.text, self.file.text.index("{"))
                for step in path:
                    place = dict(place.members)[step]
                yield self.lines.finding("schema", place.at, message)

    def label(self, entry: Entry, variable: str) -> str:
        if variable == "container-title" and entry.item["type"].startswith("article"):
            return "journal"
        return _BIBJSON_FIELDS.get(variable, variable)

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        return validation.validate_bibjson_record(entry, self._records[entry.position])

    def format_text(self, sort: bool) -> str:
        data, records = self.exact_data(), [self._records[at] for at in self.order(sort)]
        if not isinstance(data, dict):
            data = records
        elif self._wrapper:
            data["records"] = records
        return json_text.dump_exactly(data, indented=True) + "\n"

    def _own_path(self, entry: Entry, path: Path) -> Path:
        record, name = self._records[entry.position], str(path[0]) if path else ""
        kind = "arxiv" if path == ("custom", "arxiv_id") else name.lower()
        if name in mapping.IDENTIFIER_TYPES.values() or kind == "arxiv":
            journal = record["journal"] if isinstance(record.get("journal"), dict) else {}
            for stem, holder in (((), record), (("journal",), journal)):
                for index, one in enumerate(mapping.to_list(holder.get("identifier"))):
                    if isinstance(one, dict) and str(one.get("type")).lower() == kind:
                        is_list = isinstance(holder["identifier"], list)
                        return (*stem, "identifier", *([index] if is_list else []), "id")
        if name == "URL" and "url" not in record:
            return ("link",)
        if name in ("custom", *_BIBJSON_FIELDS):
            return ("csl", *path) if name == "custom" else (_BIBJSON_FIELDS[name],)
        return path


map_source = BibjsonSourceMap
