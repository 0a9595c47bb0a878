"""The text of an entry: its layout, and changing one thing by splicing at the parser's spans.

A file's layout is observed so that a new entry or field can look the same.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from refman_core.formats.bibtex.parser import FieldSpans, Parsed, parse_block
from refman_core.formats.bibtex.syntax import find_part_end
from refman_core.system.problems import refusal, shorten
from refman_core.system.splices import readable

Case = Literal["lower", "title", "upper"]
Value = TypeVar("Value")

# The types of several words, as JabRef spells them.
_WORDS = "InBook InCollection InProceedings InReference MastersThesis MvBook PhdThesis TechReport"
_CAMEL_CASE = {name.lower(): name for name in _WORDS.split()}
_NUMBER = re.compile("[0-9]+")
_REST_OF_LINE = re.compile(r"[ \t]*(?:%[^\r\n]*)?(?=[\r\n])")
_UP_TO_COMMA = re.compile(r"(?:\s|%[^\r\n]*)*+,")


class Layout(NamedTuple):
    """The habits of a file or of one entry. The defaults are those of `refman fmt`."""

    is_one_line: bool = False
    indent: str = "  "  # in an entry on one line, what follows each comma
    before: str = " "  # the least space before the =
    after: str = " "
    # What stands in one column: the ends of the names, the = signs, or the values.
    aligned: Literal["", "names", "equals", "values"] = ""
    width: int = 0  # of what comes before that column; 0 to fit each entry's longest name
    type_case: Case = "lower"
    name_case: Case = "lower"
    has_quotes: bool = False
    has_bare_numbers: bool = False
    has_final_comma: bool = False
    closing: str = "\n"  # before the final brace

    def write_entry(self, kind: str, key: str, values: dict[str, str]) -> str:
        """Returns an entry. The values have their delimiters already."""
        longest = max(map(len, values), default=0)
        fitted = longest + (len(self.indent) if self.aligned == "names" else len(self.before))
        fitted += 1 + len(self.after) if self.aligned == "values" else 0
        layout = self._replace(width=self.width or fitted)
        fields = ",".join(layout.write_field(name, value) for name, value in values.items())
        comma = "," if self.has_final_comma and values else ""
        return f"@{self.write_type(kind)}{{{key},{fields}{comma}{self.closing}}}"

    def write_field(self, name: str, value: str) -> str:
        """Returns a field with the line break or space before it, and no comma."""
        name = name if self.name_case == "lower" else getattr(name, self.name_case)()
        if self.aligned == "names":
            return f"\n{name:>{self.width}}{self.before}={self.after}{value}"
        head = (name + self.before).ljust(self.width * (self.aligned == "equals"))
        head = f"{head}={self.after}".ljust(self.width * (self.aligned == "values"))
        return ("" if self.is_one_line else "\n") + self.indent + head + value

    def write_type(self, kind: str) -> str:
        """Returns an entry's type in the file's letter case."""
        if self.type_case == "title":
            return _CAMEL_CASE.get(kind, kind.title())
        return kind.upper() if self.type_case == "upper" else kind

    def delimit(self, tex: str) -> str:
        """Returns the TeX in the file's braces or quotes, or bare if it is a number."""
        if self.has_bare_numbers and _NUMBER.fullmatch(tex):
            return tex
        quoted = '"' + re.sub(r'(?<![\\{])"', '{"}', tex) + '"'
        # To BibTeX, even the " of \" ends a value.
        fits = self.has_quotes and find_part_end(quoted, 0, len(quoted)) == len(quoted)
        return quoted if fits and not re.search(r'(?<!\{)\\"', tex) else f"{{{tex}}}"


def observe(text: str, parsed: Parsed) -> dict[str, Any]:
    """Returns those fields of `Layout` that the text of one entry shows. Its lines end in LF."""
    seen: dict[str, Any] = {
        "type_case": _case_of(re.split("[{(]", text, maxsplit=1)[0][1:].strip())
    }
    fields = [each for each in parsed.spans if each.parts]
    if not fields:
        return seen
    values = [text[slice(*each.parts[0])] for each in fields]
    numbers = [value.isdecimal() for value in values if value.strip('{}"').isdecimal()]
    ending = re.sub("%.*", "", text[parsed.spans[-1].end : parsed.end - 1])
    seen |= {
        "name_case": most_common(_case_of(text[slice(*each.name)]) for each in fields),
        "has_quotes": most_common(value[0] == '"' for value in values if value[0] in '{"'),
        "has_bare_numbers": most_common(numbers),
        "has_final_comma": "," in ending,
        "closing": "\n" + ending.rpartition("\n")[2].strip(",")
        if "\n" in ending
        else ending.strip(","),
    }
    spaces = []
    for (start, end), parts, _ in fields:
        lead = text[len(text[:start].rstrip()) : start]
        before, _, after = text[end : parts[0][0]].partition("=")
        if not (before + after).strip(" \t"):
            spaces.append(
                _Spaces("\n" in lead, lead.rpartition("\n")[2], end - start, before, after)
            )
    seen |= _observe_spaces(spaces) if spaces else {}
    return {name: value for name, value in seen.items() if value is not None}


class _Spaces(NamedTuple):
    starts_line: bool
    indent: str
    length: int  # of the name
    before: str
    after: str


def _observe_spaces(fields: Sequence[_Spaces]) -> dict[str, Any]:
    is_one_line = not most_common(each.starts_line for each in fields)
    fields = [each for each in fields if each.starts_line != is_one_line]
    seen: dict[str, Any] = {"is_one_line": is_one_line}
    seen |= {n: most_common(getattr(f, n) for f in fields) for n in ("indent", "before", "after")}
    if len({each.length for each in fields}) < 2 and len(seen["before"] + seen["after"]) < 3:
        return seen
    return seen | {"aligned": "", "width": 0} | ({} if is_one_line else _observe_columns(fields))


def _observe_columns(fields: Sequence[_Spaces]) -> dict[str, Any]:
    columns = {
        "equals": ("before", [f.length + len(f.before) for f in fields]),
        "values": ("after", [f.length + len(f.before) + 1 + len(f.after) for f in fields]),
        "names": ("indent", [len(f.indent) + f.length for f in fields]),
    }
    for aligned, (padding, widths) in columns.items():
        width, count = Counter(widths).most_common(1)[0]
        pads = {
            getattr(f, padding) for f, each in zip(fields, widths, strict=True) if each == width
        }
        is_padded = len(pads) > 1 or (len(fields) == 1 and padding != "indent" and len(*pads) > 1)
        if is_padded and 2 * count > len(fields) and "\t" not in "".join(pads):
            least = min(pads, key=len)
            # With one space at the longest name, the column may be another in the next entry.
            is_fitted = len(least) <= 1 and width == max(widths) and aligned != "names"
            return {"aligned": aligned, "width": width, padding: least[:1], "is_fitted": is_fitted}
    return {}


def combine(observed: Sequence[dict[str, Any]]) -> Layout:
    """Returns the layout that most of the observed entries have."""

    def vote(name: str, among: Sequence[dict[str, Any]]) -> Any:
        return most_common(each[name] for each in among if name in each)

    shape = {name: vote(name, observed) for name in ("is_one_line", "aligned")}
    alike = [each for each in observed if all(each.get(n, v) == v for n, v in shape.items())]
    chosen = {name: vote(name, alike or observed) for name in Layout._fields}
    if all(each.get("is_fitted", True) for each in alike):
        chosen["width"] = 0
    return Layout(**{name: value for name, value in chosen.items() if value is not None})


def most_common(values: Iterable[Value]) -> Value | None:
    """Returns the commonest value, the earliest of equals, or None if there are no values."""
    return next((value for value, _ in Counter(values).most_common(1)), None)


def _case_of(name: str) -> Case:
    return "lower" if not name[:1].isupper() else "upper" if name.isupper() else "title"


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
        return EntryText(text, self._file_layout, self._newline)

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
