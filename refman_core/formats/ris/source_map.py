"""Where the records and values of a RIS file stand in its text, and what Pandoc misreads."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from refman_core.csl import names
from refman_core.csl.dates import year_of
from refman_core.csl.names import read_name
from refman_core.csl.richtext import from_html
from refman_core.csl.variables import NAMES
from refman_core.formats.item_source_map import ItemSourceMap
from refman_core.formats.mapped_file import CUT_SHORT
from refman_core.formats.ris.reader import RisFile, is_named_for_pandoc, is_single, read
from refman_core.formats.ris.tags import Span, find_records, find_tags
from refman_core.formats.ris.vocabulary import CSL_TYPE_OF, DATE_TAGS, tags_for, tags_to_write
from refman_core.formats.source_map import Entry, Path, Place, RecordProblem, WrittenDate
from refman_core.formats.tagged.dates import parse_range
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.text import is_page
from refman_core.records.record import Doubt
from refman_core.syntax.positions import Edit, Finding
from refman_core.system.problems import closest, format_count, refusal, shorten
from refman_core.system.text_file import TextFile

_TAGS = {
    **DATE_TAGS,
    "DOI": ("DO", "M3", "L3"),
    "page": ("SP",),
    "id": ("ID",),
    "type": ("TY",),
    "ISBN": ("SN",),
    "ISSN": ("SN",),
    "PMID": ("AN",),
    "PMCID": ("C2",),
    "URL": ("UR", "LK"),
}
_DATES = {tag for tags in DATE_TAGS.values() for tag in tags}
_SLASHED_DATE = re.compile("([0-9]{4})/([0-9]{0,2})(?:/([0-9]{0,2}))?(?![0-9])")
_CONTAINER_TAGS = ("T2", "JF", "JO", "BT")  # of which Pandoc reads the one that stands first
_IMPORT = "import the file with `refman add`"


class RisSourceMap(ItemSourceMap):
    """The source map of a RIS file. A record's members are its tagged lines."""

    first_wins = True

    def __init__(self, file: TextFile, source: RisFile) -> None:
        super().__init__(file, source)
        self._records = source.records
        self._spans = list(find_records(file.text))
        self._bounds = [*(span.start for span in self._spans), len(file.text)]

    def syntax_errors(self) -> Iterator[Finding]:
        yield from super().syntax_errors()
        findings = list(self._find_stray_text(0, self._bounds[0]))
        for position, key in enumerate(self.source.keys):
            start, closing, _ = self._spans[position]
            if all(tag != "TY" for tag, _ in self._records[position]):
                message = "this record has no type; start it with a line such as `TY  - JOUR`"
                yield self.lines.finding("syntax", start, message, key)
            if closing:
                findings += self._find_stray_text(closing[1], self._bounds[position + 1])
            else:
                message = "this record has no end; add `ER  - `, or Pandoc refuses the file"
                yield self.lines.finding("syntax", start, message, key)
        # Some databases write a line before every record.
        more = (
            f" (and {format_count(len(findings) - 1, 'more such place')})" if findings[1:] else ""
        )
        yield from (first._replace(message=first.message + more) for first in findings[:1])

    def start(self, position: int) -> int:
        return self._bounds[position]

    def label(self, entry: Entry, variable: str) -> str:
        tag = tags_to_write(entry.text("type")).get(variable) or _TAGS.get(variable, ("",))[0]
        return f"{variable} ({tag})" if tag else variable

    def doubts(self, entry: Entry) -> Iterable[Doubt]:
        """Leaves out a missing ER, which is a syntax error."""
        return (doubt for doubt in super().doubts(entry) if doubt != CUT_SHORT)

    def misread_values(self, entry: Entry) -> Iterable[RecordProblem]:
        if not is_named_for_pandoc(self.file.path):
            return ()
        return _find_misread_values(entry, self._records[entry.position])

    def former_keys(self) -> Iterable[tuple[str, int]]:
        return ()  # the reader makes them, and RIS has no tag for one

    def dates(self, entry: Entry) -> Iterator[WrittenDate]:
        """Reads the dates from the text, because the reader drops impossible months and days."""
        for tag, place in self.place(entry.position).members:
            text = self.file.text[place.start : place.end]
            # Beside a year, DA may hold a month or season alone.
            if tag not in _DATES or (tag == "DA" and not text[:4].isdecimal()):
                continue
            if parse_range(text):
                continue
            if found := _SLASHED_DATE.match(text):
                year, month, day = (int(part or 0) for part in found.groups())
                parts = [year, month, day if month else 0]
                yield WrittenDate(str(tag), "csl", {"date-parts": [parts]})
            else:
                yield WrittenDate(str(tag), "text", text)

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        for code in entry.custom.get("ris", {}).get("TY", ()):
            if near := closest(code.upper(), CSL_TYPE_OF, cutoff=0.75):
                said = f"{entry.name}'s type {shorten(code, 20)} is not in RIS"
                yield RecordProblem(("type",), f"{said}; did you mean {near}?")

    def format_text(self, sort: bool) -> str:
        """The layout is `TY  - value`, with an empty line after each record."""
        keys, text, order = self.source.keys, self.file.text, self.order(sort)
        result = "\n".join(
            _format_record(text, self._spans[at], self.start(at + 1)) for at in order
        )
        if list(read(self.file._replace(text=result)).keys) != [keys[at] for at in order]:
            message = "sorting would change the keys of records that have no ID; give them one"
            raise refusal("layout", message, self.file.path)
        return result

    def _key(self, position: int) -> str:
        """Returns the ID as written, without the letter that Pandoc adds to one that is taken."""
        written = dict(self.place(position).members).get("ID")
        own = self.file.text[written.start : written.end] if written else ""
        return own if own and "\n" not in own else super()._key(position)

    def _find_stray_text(self, start: int, end: int) -> Iterator[Finding]:
        found = re.compile(r"[^\s\ufeff]").search(self.file.text, start, end)
        if found and is_named_for_pandoc(self.file.path):
            message = "this text is in no record; remove it, or Pandoc refuses the file"
            yield self.lines.finding("syntax", found.start(), message)

    def _place(self, position: int) -> Place:
        text, tags = self.file.text, find_tags(self.file.text, self._spans[position])
        start, end = self._bounds[position : position + 2]
        last = self._spans[position].end
        members: list[tuple[str | int, Place]] = []
        counts: dict[str, int] = {}
        for found, stop in zip(tags, [*(tag.start for tag in tags[1:]), last], strict=True):
            tag, value = found.name, text[found.end : stop].rstrip()
            counts[tag] = counts.get(tag, -1) + 1
            # A tag that may stand many times is numbered, so that it is no repeated field.
            is_numbered = counts[tag] and not is_single(tag, value, self._records[position])
            name = f"{tag} {counts[tag]}" if is_numbered else tag
            members.append(
                (name, Place(found.start, found.start + 2, found.end, found.end + len(value)))
            )
        return Place(start, start, start, end, members)

    def _own_path(self, entry: Entry, path: Path) -> Path:
        present = dict(self.place(entry.position).members)
        table = {**tags_for(entry.text("type")), **_TAGS}
        tags = [tag for tag in table.get(str(path[0]), ()) if tag in present] if path else []
        if tags and path[0] in NAMES and path[1:] and f"{tags[0]} {path[1]}" in present:
            return (f"{tags[0]} {path[1]}",)
        return (tags[0],) if tags else path

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        return Edit(trail[-1].start, trail[-1].end, fix) if "\n" not in fix else None


map_source = RisSourceMap


def _format_record(text: str, span: Span, end: int) -> str:
    tags = find_tags(text, span)
    lines = []
    for tag, stop in zip(tags, [*(tag.start for tag in tags[1:]), end], strict=True):
        written = text[tag.end : stop].rstrip("\ufeff \t" if stop < end else "\ufeff \t\n")
        first, *more = written.removesuffix("\n").split("\n")
        lines += [f"{tag.name}  - {first.strip()}", *map(str.rstrip, more)]
    return "".join(f"{line}\n" for line in lines)


def _find_misread_values(entry: Entry, lines: Lines) -> Iterator[RecordProblem]:
    """Yields a problem for each kind of value that a build from this record would get wrong."""
    for tag, value, said, advice in chain(
        _find_misread_name(lines), _find_misread_fields(entry, lines)
    ):
        message = f"a build prints {entry.name}'s {tag} `{shorten(value, 40)}` {said}"
        yield RecordProblem((tag,), f"{message}; {advice}, or {_IMPORT}")


def _find_misread_name(lines: Lines) -> Iterator[tuple[str, str, str, str]]:
    for tag, value in lines:
        is_unsplit = tag in ("AU", "A1") and " " in value and "," not in value
        if is_unsplit and (how := _check_name(value)):
            yield tag, value, *how
            return


def _first_tag(lines: Lines, tags: tuple[str, ...]) -> str:
    return next((tag for tag, value in lines if tag in tags and value), "")


def _find_misread_fields(entry: Entry, lines: Lines) -> Iterator[tuple[str, str, str, str]]:
    first = {tag: value for tag, value in reversed(lines) if value}
    tag = _first_tag(lines, _CONTAINER_TAGS)
    container, short = entry.text("container-title"), entry.text("container-title-short")
    if tag and container and from_html(first[tag]) not in (container, short):
        yield tag, first[tag], f"in place of `{shorten(container, 40)}`", "remove that line"
    if "ET" in first and re.match("[0-9]{4}[/-]", first["ET"]):
        yield "ET", first["ET"], "as an edition", "remove that line"
    tag = _first_tag(lines, ("PY", "Y1"))
    year = year_of(entry.item)
    if tag and re.fullmatch("[0-9]{4}", first[tag]) and int(first[tag]) != year:
        yield tag, first[tag], f"as the year, and not {year}", "remove that line"
    if first.get("SN") and first["SN"] == entry.text("number"):
        yield "SN", first["SN"], "as an ISSN or not at all", "put the number in IS"
    if "SP" in first and not is_page(first["SP"]):
        yield "SP", first["SP"], "as a page", "remove SP and EP"
    for tag in first.keys() & ("TI", "T1"):
        if re.search(r"</\w+>|&#?\w+;", first[tag]):
            yield tag, first[tag], "with its HTML as text", "remove the HTML"


def _check_name(written: str) -> tuple[str, str] | None:
    name = read_name(written).name
    if "literal" in name:
        is_whole = name["literal"] == written
        return "as a person's name", "end it with a comma" if is_whole else "list all the names"
    if not written.endswith(name.get("family", "")):
        advice = f"write `{names.surname(name)}, {names.given(name)}`"
        return "with the initials as the family name", advice
    return None
