"""A BibTeX file as a library."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING
from unicodedata import normalize

from refman_core.csl import items
from refman_core.csl.items import CHECK_FIELD
from refman_core.csl.stages import NormalizedItem, RichItem
from refman_core.formats.bibtex import excerpt, packing
from refman_core.formats.bibtex.database import LINKS, Database, Directory
from refman_core.formats.bibtex.syntax import Block
from refman_core.records.record import Converted, LibraryFile, Packed
from refman_core.records.repeats import Repeat, Repeats
from refman_core.records.rows import Rows, map_lazily
from refman_core.records.scan import Scan
from refman_core.system import pandoc
from refman_core.system.patterns import lazy_pattern
from refman_core.system.problems import Problem, refusal, shorten
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.formats.bibtex.habits import CorrectedDatabase
    from refman_core.formats.bibtex.parser import Parsed

_IDS = lazy_pattern(r"(?:ids|Ids|IDS|IDs)\s*=")


class BibtexFile(LibraryFile):
    """A BibTeX library. Its records are the entries, without @string, @preamble and @xdata."""

    format = "bib"

    def __init__(
        self,
        file: TextFile,
        blocks: Sequence[Block],
        places: Sequence[int],
        as_written: bool,
        directory: Directory | None = None,
    ) -> None:
        """`places` has each record's block position. `as_written` says that none was repaired."""
        self.path, self.places, self._as_written = file.path, places, as_written
        self.notes = file.notes
        self.database = Database(blocks, file.path, file.path.endswith(".bibtex"), directory)
        # Where the entries' values are read. `linking` puts the whole library's blocks here.
        self.whole, self.whole_places = self.database, places
        self.keys = map_lazily(lambda at: blocks[at].key, places)
        self.lookup = Scan(self)
        self.unusual: Mapping[int, Parsed] = {}
        self._is_plain = file.encoding == "utf-8" and file.path.endswith((".bib", ".bibtex"))

    def former_keys(self) -> Iterator[tuple[str, int]]:
        for position, at in enumerate(self.places):
            if _IDS.search(self.database.blocks[at].text):
                ids = self.database.own_fields(at).get("ids", "")
                yield from ((key, position) for key in items.split_list(ids, r",\s"))

    def line(self, position: int) -> int:
        return self.database.blocks[self.places[position]].line

    def fault(self, position: int) -> Problem | None:
        reason = self.database.fault(self.places[position])
        if reason is None:
            return None
        name = shorten(self.keys[position], 60) or "this entry"
        message = f"cannot read {name}: {reason}; mend the entry"
        return Problem(
            "syntax", "error", message, self.path, self.line(position), self.keys[position]
        )

    def has_poor_key(self, position: int) -> bool:
        return self.keys[position].isdecimal()  # as IEEE Xplore has them

    def needed_by(self, positions: Collection[int]) -> set[int]:
        needed = set(self.database.needed_by(self.places[position] for position in positions))
        return {position for position, at in enumerate(self.places) if at in needed}

    def linked_keys(self, position: int) -> list[str]:
        fields = self.database.own_fields(self.places[position])
        return [key for name in LINKS for key in items.split_list(fields.get(name, ""), r",\s")]

    def content(self, position: int) -> object:
        at = self.places[position]
        return self.database.blocks[at].kind, self.database.all_fields(at)

    def other_content(self) -> dict[str, object]:
        preambles = [b.text.split() for b in self.database.blocks if b.kind == "preamble"]
        return {"@preamble": preambles} if preambles else {}

    def broken_text(self, position: int) -> str:
        return self.database.blocks[self.places[position]].text

    def item(self, position: int, only: Collection[str] | None = None) -> NormalizedItem:
        from refman_core.formats.bibtex.mapping import plain_item

        read = None if only is None else items.variables_behind(only)
        return items.normalize(plain_item(self.whole, self.whole_places[position], read), only)

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        from refman_core.formats.bibtex.conversion import convert

        if not pandoc.find():
            return [Converted(RichItem(self.item(at)), "formatting") for at in positions]
        return convert(self.whole, [self.whole_places[at] for at in positions], self.path, language)

    def convert_to_keep(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        from refman_core.formats.bibtex.conversion import convert_corrected
        from refman_core.formats.bibtex.habits import CorrectedDatabase

        corrected = self.corrected if self.whole is self.database else CorrectedDatabase(self.whole)
        places = [self.whole_places[at] for at in positions]
        return convert_corrected(corrected, places, self.path, language)

    @cached_property
    def corrected(self) -> "CorrectedDatabase":
        """The entries as their authors meant them, where Pandoc reads them otherwise."""
        from refman_core.formats.bibtex.habits import CorrectedDatabase

        return CorrectedDatabase(self.database)

    def repeats(self, positions: Sequence[int]) -> Repeats:
        """Returns, as TeX, the values of repeated fields that a later value overrides."""

        database, found = self.database, {}
        for position in positions:
            at = self.places[position]
            # An @xdata entry is no record, so its repeats go with the entries that use it.
            xdata = [p for p in database.ancestors(at) if database.blocks[p].kind == "xdata"]
            pairs = (pair for each in (at, *xdata) for pair in database.overridden_fields(each))
            if unique := dict.fromkeys((name, normalize("NFC", tex)) for name, tex in pairs):
                found[position] = [Repeat(*pair) for pair in unique]
        return Repeats("last", "custom.bibtex", found)

    def is_marked_retracted(self, position: int) -> bool:
        return self.database.own_fields(self.places[position]).get(CHECK_FIELD) == "retracted"

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str]:
        text = excerpt.copy_entries(self.database, [self.places[at] for at in positions], cited)
        return text, ".bibtex" if self.database.classic else ".bib"

    def is_tidy(self) -> bool:
        return self._as_written and self._is_plain

    def pack(self) -> Packed:
        facts, values = packing.pack(self.database, self.places)
        return Packed(facts | {"as_written": self._as_written}, values)


def unpack(rows: Rows) -> BibtexFile:
    blocks, places, directory = packing.unpack(rows)
    source = BibtexFile(rows.file, blocks, places, rows.facts["as_written"], directory)
    source.keys = rows.keys
    return source


def read(file: TextFile, is_for_index: bool = False) -> BibtexFile:
    from refman_core.formats.bibtex.scanner import scan  # which a build with an index does not need

    blocks, unusual = scan(file)
    # An @xdata entry only lends fields. A broken @string counts, so that it is reported.
    helping = ("string", "preamble", "xdata")
    places = [at for at, block in enumerate(blocks) if block.fault or block.kind not in helping]
    # Of an unusual entry, such as a @commentary, only Pandoc can say whether it reads it.
    entries = (each.block for each in unusual.values() if each.block)
    is_tidy = all(block.kind in ("string", "preamble") and not block.fault for block in entries)
    is_tidy = is_tidy and not any(each.objection for each in unusual.values())
    source = BibtexFile(file, blocks, places, is_tidy)
    source.unusual = unusual
    is_bare = not blocks and "@comment" not in file.text.lower()
    if is_bare and re.search(r"^[ \t]*[^%\s]", file.text, re.M):
        message = "no BibTeX entries here: expected the likes of @book{key, title = {…}}"
        raise refusal("format", message, file.path)
    return source
