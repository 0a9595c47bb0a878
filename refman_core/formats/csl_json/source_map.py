"""CSL-JSON and BibJSON files as written."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from refman_core.formats import validation
from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.csl_json.reader import JsonFile
from refman_core.formats.item_file import ItemFile
from refman_core.formats.item_source_map import ItemSheet
from refman_core.formats.source_map import Change, Check, Entry, Flaw, Members, Path, Place, Rename
from refman_core.lint.findings import Edit, Finding
from refman_core.syntax import json_errors, json_text
from refman_core.system.text_file import TextFile

_BIBJSON_FIELDS = {
    **{variable: field for field, variable in mapping.BORROWED_FIELDS.items()},
    **{variable: field for field, variable in mapping.TEXT_FIELDS.items()},
    "issued": "year",
}


class JsonSheet(ItemSheet):
    first_wins = True

    def __init__(self, file: TextFile, source: ItemFile) -> None:
        super().__init__(file, source)
        self._wrapper = source.wrapper if isinstance(source, JsonFile | BibjsonFile) else None
        # An answer from Crossref's API has its records in a place of their own.
        self._is_answer = not isinstance(source, JsonFile | BibjsonFile)

    def syntax(self) -> Iterator[Finding]:
        if not self._survey.is_strict:
            yield from json_errors.findings(self.page)
        yield from super().syntax()

    def start(self, position: int) -> int:
        return self._starts[position]

    def may_repeat_fields(self, position: int) -> bool:
        return self._survey.repeats_names

    def checks(self) -> Mapping[str, Check]:
        return {"schema": self._against_schema, "syntax": validation.refused_by_pandoc}

    def of_the_file(self) -> Iterator[Finding]:
        if self.file.text.strip() and not self.file.text.lstrip().startswith("["):
            message = "CSL-JSON is a list of records, and Pandoc reads no other; put them in [ ]"
            yield self.page.finding("schema", self.file.text.index("{"), message)

    def _against_schema(self, entry: Entry) -> Iterator[Flaw]:
        return validation.of_item(entry, self.raw[entry.position])

    @cached_property
    def _survey(self) -> json_errors.Survey:
        return json_errors.survey(self.file.text)

    @cached_property
    def _starts(self) -> list[int]:
        text = self.file.text
        if not self._is_answer:
            return json_text.member_starts(text, self._wrapper)
        message = dict(_place(text, text.index("{")).members)["message"]
        works = dict(message.members).get("items", message)
        is_list = text[works.start] == "["
        return [work.start for _, work in works.members] if is_list else [works.start]

    def _place(self, position: int) -> Place:
        return _place(self.file.text, self.start(position))

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        value = trail[-1]
        if isinstance(fix, Rename):
            return Edit(value.at, value.name_end, json.dumps(fix.name))
        if fix is not Change.REMOVE:
            return Edit(value.start, value.end, json_text.exact(fix))
        members = [member for _, member in trail[-2].members]
        index = members.index(value)
        # It goes with the comma after it, unless all that follow it may go too.
        if any(self.file.text[m.start : m.end] != "null" for m in members[index + 1 :]):
            return Edit(value.at, members[index + 1].at, "")
        return Edit(members[index - 1].end, value.end, "") if index else None


class BibjsonSheet(JsonSheet):
    def __init__(self, file: TextFile, source: BibjsonFile) -> None:
        super().__init__(file, source)
        self._records, self._data = source.records, source.data

    def checks(self) -> Mapping[str, Check]:
        return {"schema": self._against_schema}

    def of_the_file(self) -> Iterator[Finding]:
        for path, message in validation.of_bibjson_metadata(self._data) if self._wrapper else ():
            place = _place(self.file.text, self.file.text.index("{"))
            for step in path:
                place = dict(place.members)[step]
            yield self.page.finding("schema", place.at, message)

    def label(self, entry: Entry, variable: str) -> str:
        if variable == "container-title" and entry.item["type"].startswith("article"):
            return "journal"
        return _BIBJSON_FIELDS.get(variable, variable)

    def _against_schema(self, entry: Entry) -> Iterator[Flaw]:
        return validation.of_bibjson_record(entry, self._records[entry.position])

    def _own_path(self, entry: Entry, path: Path) -> Path:
        record, name = self._records[entry.position], str(path[0]) if path else ""
        kind = "arxiv" if path == ("custom", "arxiv_id") else name.lower()
        if name in mapping.IDENTIFIER_TYPES.values() or kind == "arxiv":
            journal = record["journal"] if isinstance(record.get("journal"), dict) else {}
            for stem, holder in (((), record), (("journal",), journal)):
                for index, one in enumerate(mapping.members(holder.get("identifier"))):
                    if isinstance(one, dict) and str(one.get("type")).lower() == kind:
                        is_list = isinstance(holder["identifier"], list)
                        return (*stem, "identifier", *([index] if is_list else []), "id")
        if name == "URL" and "url" not in record:
            return ("link",)
        if name in ("custom", *_BIBJSON_FIELDS):
            return ("csl", *path) if name == "custom" else (_BIBJSON_FIELDS[name],)
        return path


def _place(text: str, start: int) -> Place:
    end = json_text.value_at(text, start)[1]
    return Place(start, start, start, end, partial(_members, text, start))


def _members(text: str, opening: int) -> Members:
    inside = list(json_text.inside(text, opening)) if text[opening] in "[{" else []
    if text[opening] == "[":
        names = [(index, start, start) for index, (_, start, _) in enumerate(inside)]
    else:
        names, inside = inside[::2], inside[1::2]
    return [
        (name, Place(at, name_end, start, end, partial(_members, text, start)))
        for (name, at, name_end), (_, start, end) in zip(names, inside, strict=True)
    ]
