"""Where the records and values of a CSL-JSON file stand in its text."""

from collections.abc import Iterator
from functools import cached_property

from refman_core.csl.canonical import canonicalize, write_library
from refman_core.csl.items import has_repeated_variable
from refman_core.csl.stages import CanonicalItem
from refman_core.formats import validation
from refman_core.formats.csl_json.reader import JsonFile
from refman_core.formats.item_file import ItemFile
from refman_core.formats.json_source_map import JsonSourceMap, place_at
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.records.record import LibraryFile
from refman_core.syntax.positions import Finding
from refman_core.system.problems import listing, refusal
from refman_core.system.text_file import TextFile


def map_source(file: TextFile, source: LibraryFile) -> "CslJsonSourceMap":
    if isinstance(source, JsonFile):
        return CslJsonSourceMap(file, source, source.wrapper)
    assert isinstance(source, ItemFile)
    return _CrossrefAnswer(file, source, None)


class CslJsonSourceMap(JsonSourceMap):
    """The source map of a CSL-JSON file, the only kind whose records refman edits."""

    def format_text(self, sort: bool) -> str:
        """The layout is the form in which refman saves a library."""
        works = self.editable_items()
        return write_library(works[position] for position in self.order(sort))

    def schema_errors(self) -> Iterator[Finding]:
        if self.file.text.strip() and not self.file.text.lstrip().startswith("["):
            message = "CSL-JSON is a list of records, and Pandoc reads no other; put them in [ ]"
            yield self.lines.finding("schema", self.file.text.index("{"), message)

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        return validation.validate_item(entry, self.raw[entry.position])

    def refused_values(self, entry: Entry) -> Iterator[RecordProblem]:
        return validation.find_refused_values(entry)

    def editable_items(self) -> list[CanonicalItem]:
        data, path = self.exact_data(), self.file.path
        if self._wrapper and isinstance(data, dict) and len(data) > 1:
            rest = listing(sorted(data.keys() - {self._wrapper}))
            message = f"CSL-JSON is a list of records, with no place for {rest}"
            raise refusal("format", f"{message}; remove that, or use `refman convert`", path)
        for position, raw in enumerate(self.raw):
            if has_repeated_variable(raw):
                message = "this record has a field twice, in different letter cases; keep one"
                raise refusal("duplicate-field", message, path, self.source.line(position))
        return list(map(canonicalize, self.raw))


class _CrossrefAnswer(CslJsonSourceMap):
    """An answer from Crossref's API, which has its records under `message`."""

    def editable_items(self) -> list[CanonicalItem]:
        message = "this is an answer from Crossref's API; make a library of it"
        raise refusal("format", f"{message} with `refman convert`", self.file.path)

    @cached_property
    def _starts(self) -> list[int]:
        text = self.file.text
        message = dict(place_at(text, text.index("{")).members)["message"]
        works = dict(message.members).get("items", message)
        is_list = text[works.start] == "["
        return [work.start for _, work in works.members] if is_list else [works.start]
