"""A RIS file as a library."""

import os
import re
from collections.abc import Collection, Sequence

from refman_core.csl import identifiers
from refman_core.csl.dates import year_of
from refman_core.csl.stages import RawItem
from refman_core.formats.mapped_file import CUT_SHORT, NO_CONTENT, MappedFile, Reading
from refman_core.formats.ris import mapping
from refman_core.formats.ris.tags import find_records, read_fields
from refman_core.formats.ris.vocabulary import SINGLE_TAGS
from refman_core.formats.ris.writer import record_text
from refman_core.formats.tagged.lines import Lines, check_lengths, join_run_ons
from refman_core.records.record import Packed, Repeat, Repeats, Rows, map_lazily
from refman_core.system.limits import FIELD_CHARACTERS
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

# EndNote lists keywords and links line by line, and the others are too short to run on.
_LISTING = frozenset(("KW", "UR", "TY", "PY", "Y1", "DA", "VL", "IS", "SP", "EP"))
_DATED_KEY = re.compile(r"^(.*_[0-9]{4})[/-][^_]*$")
_FIRST_PANDOC_WITH_RIS = (2, 18)


class RisFile(MappedFile):
    """A RIS library. `keyed` has each record's key and tagged lines, `lines` where it starts."""

    def __init__(
        self, file: TextFile, keyed: Sequence[tuple[str, Lines]], lines: Sequence[int]
    ) -> None:
        self._keyed, self.records = keyed, map_lazily(lambda pair: pair[1], keyed)
        super().__init__(file, "ris", map_lazily(lambda pair: _read_record(*pair), keyed), lines)

    def pack(self) -> Packed:
        return Packed({}, self._keyed)

    def repeats(self, positions: Sequence[int]) -> Repeats:
        """Returns the repeats of `SINGLE_TAGS` only. Other tags, such as notes, often repeat."""

        found: dict[int, list[Repeat]] = {}
        for position in positions:
            first: dict[str, str] = {}
            for tag, value in dict.fromkeys(self.records[position]):
                if (
                    is_single(tag, value, self.records[position])
                    and first.setdefault(tag, value) != value
                ):
                    found.setdefault(position, []).append(Repeat(tag, value))
        return Repeats("first", "custom.ris", found, are_in_items=True)

    def has_written_key(self, position: int) -> bool:
        return any(tag == "ID" and value for tag, value in self.records[position])

    def has_generated_key(self, position: int) -> bool:
        return False

    def has_poor_key(self, position: int) -> bool:
        return not self.has_written_key(position)

    def has_unstable_key(self, position: int) -> bool:
        stem = _make_key_stem(self.records[position])
        seconds = self.lookup.with_key(f"{stem}a") if stem else ()
        return any(_make_key_stem(self.records[other]) == stem for other in seconds)

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str] | None:
        running = tuple(map(int, re.findall("[0-9]+", os.environ.get("PANDOC_VERSION", ""))))
        if running < _FIRST_PANDOC_WITH_RIS or not is_named_for_pandoc(self.path):
            return None
        return "\n".join(record_text(self._prepare_for_pandoc(at)) for at in positions), ".ris"

    def _prepare_for_pandoc(self, position: int) -> Lines:
        """Returns the record with an ID and a plain year: Pandoc takes 2020/05/01 for a range."""
        year = year_of(self.item(position, ("issued",)))
        changes = {"DO": identifiers.doi, "TY": str.upper}
        lines: Lines = []
        for tag, value in self.records[position]:
            if year and tag in ("PY", "Y1") and not value.isdecimal():
                lines.append((tag, str(year)))
            elif tag not in ("ID", "ER") and not (tag == "TY" and "TY" in dict(lines)):
                lines.append((tag, changes.get(tag, str)(value)))
        return [*lines, ("ID", self.keys[position] or f"line-{self.line(position)}")]


def is_named_for_pandoc(path: str) -> bool:
    """Whether Pandoc would read the file as RIS, which it judges by the name alone."""
    return path.lower().endswith(".ris")


def is_single(tag: str, value: str, record: Lines) -> bool:
    """Whether a record should have no second value like this. Ovid repeats CY as a PB."""
    return tag in SINGLE_TAGS and bool(value) and not (tag == "PB" and ("CY", value) in record)


def read(file: TextFile, is_for_index: bool = False) -> RisFile:
    """See `row.Reader`. Text between records is passed over."""
    records: list[Lines] = []
    lines: list[int] = []
    line, counted = 1, 0
    for span in find_records(file.text):
        line, counted = line + file.text.count("\n", counted, span.start), span.start
        records.append(join_run_ons(read_fields(file.text, span), _LISTING))
        lines.append(line)
        if span.end - span.start > FIELD_CHARACTERS:
            check_lengths(records[-1], file.path, line)
    if file.text.strip() and not any(tag == "TY" for record in records for tag, _ in record):
        raise refusal("format", "no RIS records here: expected lines like `TY  - JOUR`", file.path)
    return RisFile(file, list(zip(_make_keys(records), records, strict=True)), lines)


def _read_record(key: str, lines: Lines) -> Reading:
    reading = mapping.to_reading([line for line in lines if line[0] not in ("ID", "ER")])
    assert isinstance(reading.item, dict)
    ids = [value for tag, value in lines if tag == "ID" and value]
    item = RawItem({"id": key, **reading.item} if key else reading.item)
    if others := [other for other in ids if other != ids[0]]:
        item.setdefault("custom", {}).setdefault("ris", {})["ID"] = others
    # Pandoc's key for a record dated 2020/03/04 has the whole date in it.
    if not ids and (short := _DATED_KEY.findall(key)) and key == _make_key_stem(lines):
        item.setdefault("custom", {})["other-ids"] = short
    if not key and item.keys() <= {"type", "custom"}:
        return Reading(record_text(lines), fault=NO_CONTENT)
    return Reading(item, [*reading.doubts, *([] if ("ER", "") in lines else [CUT_SHORT])])


def unpack(rows: Rows) -> RisFile:
    keyed = map_lazily(lambda pair: (pair[0], list(map(tuple, pair[1]))), rows.values)
    return RisFile(rows.file, keyed, rows.lines).use_index_rows(rows)


def _make_key_stem(record: Lines) -> str:
    if key := next((value for tag, value in record if tag == "ID"), ""):
        return key
    authors = [re.split(r"[,\s]", value)[0] for tag, value in record if tag in ("AU", "A1")]
    return "_".join(authors) + "".join(f"_{v}" for tag, v in record if tag in ("PY", "Y1"))


def _make_keys(records: Sequence[Lines]) -> list[str]:
    """Returns keys as Pandoc makes them: the ID, or else the authors and the year.

    A key that is taken gets a letter added.
    """
    keys = []
    repeats: dict[str, int] = {}
    for record in records:
        key = _make_key_stem(record)
        repeats[key] = number = repeats.get(key, -1) + 1
        suffix = "" if not (key and number) else chr(96 + number) if number <= 26 else f"-{number}"
        keys.append(key + suffix)
    return keys
