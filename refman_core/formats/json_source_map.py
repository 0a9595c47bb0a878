"""What the source maps of CSL-JSON and BibJSON have in common."""

import json
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from refman_core.formats.item_file import ItemFile
from refman_core.formats.item_source_map import ItemSourceMap
from refman_core.formats.source_map import Change, Entry, Members, Path, Place, Rename
from refman_core.syntax import json_errors, json_text
from refman_core.syntax.positions import Edit, Finding, as_errors
from refman_core.system.problems import Problem, RefmanError, refusal
from refman_core.system.text_file import TextFile


class JsonSourceMap(ItemSourceMap):
    """The base of the source maps of JSON files."""

    first_wins = True

    def __init__(self, file: TextFile, source: ItemFile, wrapper: str | None) -> None:
        """`wrapper` is the name under which the list of records stands, if any."""
        super().__init__(file, source)
        self._wrapper = wrapper

    def syntax_errors(self) -> Iterator[Finding]:
        if not self._strictness.is_strict:
            yield from json_errors.find_errors(self.lines)
        yield from super().syntax_errors()

    def start(self, position: int) -> int:
        return self._starts[position]

    def may_repeat_fields(self, position: int) -> bool:
        return self._strictness.repeats_names

    def exact_data(self) -> object:
        """Returns the parsed file, for writing it out again.

        Raises RefmanError if that would lose something: a repeated name, or digits of a number.
        """
        file = self.file

        def parse_number(text: str) -> float:
            if len(text) > 400 or Decimal(repr(float(text))) != Decimal(text):
                message = f"the number {text[:40]} would be rounded; put it in quotes"
                raise refusal("limit", message, file.path, file.line_at(file.text.find(text)))
            return float(text)

        if self._strictness.repeats_names:
            found = [finding for entry in self.entries for finding in self.repeated_fields(entry)]
            message = "a name stands twice; keep one"
            outside = Problem("duplicate-field", "error", message, file.path)
            raise RefmanError(*as_errors(found) or [outside])
        return json.loads(file.text, parse_float=parse_number)

    @cached_property
    def _strictness(self) -> json_errors.Strictness:
        return json_errors.check_strictness(self.file.text)

    @cached_property
    def _starts(self) -> list[int]:
        return json_text.member_starts(self.file.text, self._wrapper)

    def _place(self, position: int) -> Place:
        return place_at(self.file.text, self.start(position))

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        value = trail[-1]
        if isinstance(fix, Rename):
            return Edit(value.at, value.name_end, json.dumps(fix.name))
        if fix is not Change.REMOVE:
            return Edit(value.start, value.end, json_text.dump_exactly(fix))
        members = [member for _, member in trail[-2].members]
        index = members.index(value)
        # Remove the comma after the member. If only nulls follow, which may be removed too,
        # remove the comma before it instead.
        if any(self.file.text[m.start : m.end] != "null" for m in members[index + 1 :]):
            return Edit(value.at, members[index + 1].at, "")
        return Edit(members[index - 1].end, value.end, "") if index else None


def place_at(text: str, start: int) -> Place:
    """Returns the place of the JSON value that starts at the offset `start`."""
    end = json_text.value_at(text, start)[1]
    return Place(start, start, start, end, partial(_find_members, text, start))


def _find_members(text: str, opening: int) -> Members:
    inside = list(json_text.iter_members(text, opening)) if text[opening] in "[{" else []
    if text[opening] == "[":
        names = [(index, start, start) for index, (_, start, _) in enumerate(inside)]
    else:
        names, inside = inside[::2], inside[1::2]
    return [
        (name, Place(at, name_end, start, end, partial(_find_members, text, start)))
        for (name, at, name_end), (_, start, end) in zip(names, inside, strict=True)
    ]
