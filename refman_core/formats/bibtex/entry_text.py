"""Changing one thing in the text of an entry, by splicing at the parser's spans."""

import re
from functools import cached_property
from typing import Any

from refman_core.formats.bibtex.layout import Layout, observe
from refman_core.formats.bibtex.parser import FieldSpans, Parsed, parse_block
from refman_core.system.problems import refusal, shorten
from refman_core.system.splices import readable

_REST_OF_LINE = re.compile(r"[ \t]*(?:%[^\r\n]*)?(?=[\r\n])")
_UP_TO_COMMA = re.compile(r"(?:\s|%[^\r\n]*)*+,")


class EntryText:
    """An entry or a macro as it stands in a file. Each `with_…` returns a changed copy.

    `layout` and `newline` are the file's. They serve where the entry shows no habit of its own.
    """

    def __init__(self, text: str, layout: Layout, newline: str = "\n") -> None:
        self.text, self._file_layout, self._newline = text, layout, newline

    @cached_property
    def parsed(self) -> Parsed:
        return parse_block(readable(self.text), 0, len(self.text))

    @property
    def key(self) -> str:
        return self.parsed.block.key if self.parsed.block else ""

    @property
    def kind(self) -> str:
        return self.parsed.block.kind if self.parsed.block else ""

    @cached_property
    def values(self) -> dict[str, str]:
        """Each field's value as written, by its name in lower case. Of two, the last counts."""
        return {name: self.text[slice(*_span_of(field))] for name, field in self._fields}

    @cached_property
    def parts(self) -> dict[str, tuple[str, ...]]:
        """As `values`, but as the parser reads them: in the parts that # joins."""
        return {field.name.lower(): field.parts for field in self.parsed.fields}

    @cached_property
    def habits(self) -> dict[str, Any]:
        """What the entry shows of a `Layout`."""
        text = readable(self.text).replace("\r\n", "\n")
        return observe(text, parse_block(text, 0, len(text)))

    @cached_property
    def layout(self) -> Layout:
        """The entry's own layout, and the file's where the entry shows none."""
        own = {name: value for name, value in self.habits.items() if name in Layout._fields}
        return self._file_layout._replace(**own)

    def comments(self) -> list[str]:
        """Returns the % comments between the entry's fields."""
        parts = [span for _, field in self._fields for span in field.parts]
        gaps = zip(
            [0, *(b for _, b in parts)], [*(a for a, _ in parts), len(self.text)], strict=True
        )
        return [found for a, b in gaps for found in re.findall(r"%[^\r\n]*", self.text[a:b])]

    def repeats(self) -> list[tuple[str, tuple[str, ...]]]:
        """Returns the names and values that a later field of the same name overrides."""
        named = [(field.name.lower(), field.parts) for field in self.parsed.fields]
        return [each for each in named if self.parts[each[0]] is not each[1]]

    def with_tex(self, name: str, tex: str) -> "EntryText":
        """Sets a field to this TeX, between the delimiters that it has, or else the usual ones."""
        layout, old = self.layout, self.values.get(name.lower(), "")
        if old[:1] in ('"', "{"):
            layout = layout._replace(has_quotes=old[0] == '"')
        if old.strip('{}"').isdecimal():
            layout = layout._replace(has_bare_numbers=old.isdecimal())
        return self.with_value(name, layout.delimit(tex))

    def with_value(self, name: str, value: str) -> "EntryText":
        """Sets a field to a value as it is to be written. A new field goes last."""
        spans = [_span_of(field) for own, field in self._fields if own == name.lower()]
        changes = [(*span, value) for span in spans] or self._append(name, value)
        return self._check(self._splice(changes), name.lower(), is_there=True)

    def without(self, name: str) -> "EntryText":
        """Removes a field. A comment beside it stays."""
        number = next((n for n, (own, _) in enumerate(self._fields) if own == name), None)
        if number is None:
            return self
        field, text = self._fields[number][1], self.text
        comma = _UP_TO_COMMA.match(text, field.end)
        end = comma.end() if comma and "%" not in comma[0] else field.end
        start = len(text[: field.name[0]].rstrip())
        lead = text[start : field.name[0]]
        if "\n" in readable(lead) and not _REST_OF_LINE.match(text, end):
            # What follows on its line must not move up behind a comment.
            is_last = number == len(self._fields) - 1
            if not is_last or re.search(r"%[^\r\n]*\Z", text[self._end_before(number) : start]):
                start, end = field.name[0], len(text) - len(text[end:].lstrip(" \t"))
        elif "\n" in readable(lead):
            start += len(lead) - len(lead.lstrip(" \t"))
        changes = [(start, end, "")]
        if comma and end < comma.end():
            changes.append((comma.end() - 1, comma.end(), ""))
        elif not comma and number and (last := _UP_TO_COMMA.match(text, self._end_before(number))):
            changes.append((last.end() - 1, last.end(), ""))
        shorter = self._splice(changes)
        return self._check(
            shorter.without(name) if name in shorter.values else shorter, name, False
        )

    def with_comments(self, comments: list[str]) -> "EntryText":
        """Adds the % comments that the entry lacks, each on a line before its last brace."""
        new = [each for each in dict.fromkeys(comments) if each not in self.comments()]
        if not new:
            return self
        end = len(self.text[: self.parsed.end - 1].rstrip())
        lines = "".join(f"{self._newline}{self.layout.indent}{each}" for each in new)
        return self._check(self._splice([(end, self.parsed.end - 1, lines + self._newline)]))

    def with_key(self, key: str) -> "EntryText":
        start, end = self.parsed.key
        lacks_comma = start == end and not _UP_TO_COMMA.match(self.text, end)
        return self._check(self._splice([(start, end, key + "," * lacks_comma)]))

    def with_kind(self, kind: str) -> "EntryText":
        written = re.match(r"@\s*([\w-]+)", self.text)
        assert written
        return self._check(self._splice([(*written.span(1), self.layout.write_type(kind))]))

    def with_text(self, text: str) -> "EntryText":
        """Returns another entry of the same file."""
        return EntryText(text, self._file_layout, self._newline)

    @cached_property
    def _fields(self) -> list[tuple[str, FieldSpans]]:
        pairs = zip(self.parsed.fields, self.parsed.spans, strict=True)
        return [(field.name.lower(), spans) for field, spans in pairs]

    def _end_before(self, number: int) -> int:
        """Returns the offset at which the field before this one ends, or else the key."""
        return self._fields[number - 1][1].end if number else self.parsed.key[1]

    def _append(self, name: str, value: str) -> list[tuple[int, int, str]]:
        text = self.text
        field = self.layout.write_field(name, "").replace("\n", self._newline) + value
        end = self._end_before(len(self._fields))
        comma = _UP_TO_COMMA.match(text, end)
        at = comma.end() if comma else end
        if field[0] in "\r\n" and (rest := _REST_OF_LINE.match(text, at)):
            at = rest.end()
        if comma:
            return [(at, at, field + ("," if self._fields else ""))]
        return [(end, end, ","), (at, at, field)]

    def _splice(self, changes: list[tuple[int, int, str]]) -> "EntryText":
        text = self.text
        for start, end, new in sorted(changes, key=lambda change: change[0])[::-1]:
            text = text[:start] + new + text[end:]
        return self.with_text(text)

    def _check(self, new: "EntryText", name: str = "", is_there: bool = False) -> "EntryText":
        """Returns `new`. Raises RefmanError if it differs in more than the field `name`."""
        others = [[f for f in e.parsed.fields if f.name.lower() != name] for e in (self, new)]
        is_whole = not new.parsed.error and not new.text[new.parsed.end :].strip()
        if is_whole and others[0] == others[1] and (name in new.values) == is_there:
            return new
        what = (f"the {name} of " if name else "") + shorten(self.key, 60)
        message = f"cannot change {what} without harming the entry, so nothing was written"
        raise refusal("layout", f"{message}; change it by hand")


def _span_of(field: FieldSpans) -> tuple[int, int]:
    return field.parts[0][0] if field.parts else field.end, field.end
