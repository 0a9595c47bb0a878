"""A RIS file as a library."""

import os
import re
from collections.abc import Collection, Sequence

from refman_core.csl import identifiers
from refman_core.csl.dates import year_of
from refman_core.formats.item_file import ItemFile
from refman_core.formats.ris import mapping
from refman_core.formats.ris.vocabulary import SINGLE_TAGS
from refman_core.formats.ris.writer import record_text
from refman_core.records.record import Packed
from refman_core.records.repeats import Repeat, Repeats
from refman_core.records.rows import Rows, map_lazily
from refman_core.system.limits import FIELD_CHARACTERS, TOO_LONG
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

TAGGED = re.compile(
    r"^\ufeff?([A-Z][A-Z0-9]|[A-Za-z][a-z0-9](?=  ))[^\S\n]{1,4}[-–](?:[^\S\n]|$)", re.M
)
_FIRST_PANDOC_WITH_RIS = (2, 18)

_Record = list[tuple[str, str]]


class RisFile(ItemFile):
    """A RIS library. `keyed` has each record's key and tagged lines, `lines` where it starts."""

    format = "ris"

    def __init__(
        self, file: TextFile, keyed: Sequence[tuple[str, _Record]], lines: Sequence[int]
    ) -> None:
        self._keyed, self._records = keyed, map_lazily(lambda pair: pair[1], keyed)
        raw = map_lazily(lambda pair: mapping.to_item(*pair), keyed)
        super().__init__(file.path, raw, lambda: lines, file.notes)

    def pack(self) -> Packed:
        return Packed({}, self._keyed)

    def repeats(self, positions: Sequence[int]) -> Repeats:
        """Returns the repeats of `SINGLE_TAGS` only. Other tags, such as notes, often repeat."""

        found: dict[int, list[Repeat]] = {}
        for position in positions:
            first: dict[str, str] = {}
            for tag, value in dict.fromkeys(self._records[position]):
                if tag in SINGLE_TAGS and value and first.setdefault(tag, value) != value:
                    found.setdefault(position, []).append(Repeat(tag, value))
        return Repeats("first", "custom.ris", found, are_in_items=True)

    def has_written_key(self, position: int) -> bool:
        return any(tag == "ID" and value for tag, value in self._records[position])

    def has_unstable_key(self, position: int) -> bool:
        stem = _make_key_stem(self._records[position])
        seconds = self.lookup.with_key(f"{stem}a") if stem else ()
        return any(_make_key_stem(self._records[other]) == stem for other in seconds)

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str] | None:
        running = tuple(map(int, re.findall("[0-9]+", os.environ.get("PANDOC_VERSION", ""))))
        if running < _FIRST_PANDOC_WITH_RIS:
            return None
        return "\n".join(record_text(self._prepare_for_pandoc(at)) for at in positions), ".ris"

    def _prepare_for_pandoc(self, position: int) -> _Record:
        """Returns the record with an ID and a plain year: Pandoc takes 2020/05/01 for a range."""
        year = year_of(self.item(position, ("issued",)))
        changes = {"DO": identifiers.doi, "TY": str.upper}
        lines = [
            (tag, str(year) if year and tag in ("PY", "Y1") else changes.get(tag, str)(value))
            for tag, value in self._records[position]
            if tag != "ID"
        ]
        return [*lines, ("ID", self.keys[position] or f"line-{self.line(position)}")]


def read(file: TextFile, is_for_index: bool = False) -> RisFile:
    """See `row.Reader`. A record starts at TY, or at any tag after an ER.

    Text between records is passed over.
    """
    text, tags = file.text, list(TAGGED.finditer(file.text))
    records: list[_Record] = []
    lines: list[int] = []
    line, counted, is_open = 1, 0, False
    for found, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(text)], strict=False):
        tag, value = found[1].upper(), text[found.end() : end]
        if tag == "ER":
            is_open = False
            continue
        if not is_open or (tag == "TY" and any(t == "TY" for t, _ in records[-1])):
            line += text.count("\n", counted, found.start())
            counted, is_open = found.start(), True
            records.append([])
            lines.append(line)
        if len(value) > FIELD_CHARACTERS:
            raise refusal("limit", f"{tag} is {TOO_LONG}", file.path, file.line_at(found.start()))
        # A long value runs on over several lines; EndNote lists keywords and links so.
        parts = [part.strip() for part in value.split("\n") if part.strip()]
        records[-1] += [
            (tag, part) for part in (parts if tag in ("KW", "UR") else [" ".join(parts)])
        ]
    if text.strip() and not any(found[1].upper() == "TY" for found in tags):
        raise refusal("format", "no RIS records here: expected lines like `TY  - JOUR`", file.path)
    return RisFile(file, list(zip(_make_keys(records), records, strict=True)), lines)


def unpack(rows: Rows) -> RisFile:
    keyed = map_lazily(lambda pair: (pair[0], list(map(tuple, pair[1]))), rows.values)
    return RisFile(rows.file, keyed, rows.lines).use_index_rows(rows)


def _make_key_stem(record: _Record) -> str:
    if key := next((value for tag, value in record if tag == "ID"), ""):
        return key
    authors = [re.split(r"[,\s]", value)[0] for tag, value in record if tag in ("AU", "A1")]
    return "_".join(authors) + "".join(f"_{v}" for tag, v in record if tag in ("PY", "Y1"))


def _make_keys(records: Sequence[_Record]) -> list[str]:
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
