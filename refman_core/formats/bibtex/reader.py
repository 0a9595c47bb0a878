"""A BibTeX file as a library."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property
from hashlib import sha256
from typing import TYPE_CHECKING
from unicodedata import normalize

from refman_core.csl import items
from refman_core.csl.items import CHECK_FIELD
from refman_core.csl.stages import NormalizedItem, RichItem
from refman_core.formats.bibtex import excerpt
from refman_core.formats.bibtex.database import LINKS, Database, Directory
from refman_core.formats.bibtex.syntax import Block
from refman_core.records.record import (
    Converted,
    Lazy,
    LibraryFile,
    Packed,
    Repeat,
    Repeats,
    Rows,
    map_lazily,
)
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
        # Where the entries' values are read. `copier.link` puts the whole library's blocks here.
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
        facts, values = _pack_blocks(self.database, self.places)
        return Packed(facts | {"as_written": self._as_written}, values)


def unpack(rows: Rows) -> BibtexFile:
    blocks, places, directory = _unpack_blocks(rows)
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


def _pack_blocks(database: Database, places: Sequence[int]) -> Packed:
    """Returns the file as data for an index. `places` has the block position of each record."""
    blocks, records = database.blocks, set(places)
    helpers = [(at, blocks[at][:4]) for at in range(len(blocks)) if at not in records]
    short = cache(_digest)  # a value may be long, and in every entry

    def macros(at: int) -> list[tuple[str, str]]:
        return [(name, short(value)) for name, value in database.macros.mentioned_in(at)]

    preambles = _digest(ascii([(blocks[at].text, macros(at)) for at in database.preambles()]))

    def values() -> Iterator[list[object]]:
        """Yields each record's row, with a digest of what else decides its item.

        That is its macros, the preambles, its parents, and whether it can be read.
        """
        for at in places:
            ties = [(blocks[other].text, macros(other)) for other in database.ancestors(at)]
            about = _digest(ascii((macros(at), preambles, ties, bool(database.fault(at)))))
            yield [blocks[at].kind, blocks[at].text, blocks[at].fault, about]

    return Packed({"helpers": helpers, "odd_spellings": database.odd_spellings()}, values())


def _digest(text: str) -> str:
    return sha256(text.encode(errors="surrogatepass")).hexdigest()[:16]


def _unpack_blocks(rows: Rows) -> tuple[Sequence[Block], Sequence[int], Directory]:
    """Returns the blocks, each record's block position and a `Directory`, all read on demand."""
    helpers = {at: Block(*parts) for at, parts in rows.facts["helpers"]}
    helper_places = list(helpers)
    records_before = [at - number for number, at in enumerate(helper_places)]
    xdata: dict[str, list[int]] = {}
    for at, helper in helpers.items():
        if helper.kind == "xdata":
            xdata.setdefault(helper.key, []).append(at)

    def block(at: int) -> Block:
        if at in helpers:
            return helpers[at]
        position = at - bisect_left(helper_places, at)
        kind, text, fault, _ = rows.values[position]
        return Block(kind, rows.keys[position], text, rows.lines[position], fault)

    @cache
    def with_key(key: str) -> list[int]:
        found = (places[position] for position in rows.lookup.with_key(key))
        entries = (at for at in found if blocks[at].kind not in ("string", "preamble"))
        return sorted((*entries, *xdata.get(key, ())))

    blocks = Lazy(len(rows.keys) + len(helpers), block)
    places = Lazy(
        len(rows.keys), lambda position: position + bisect_right(records_before, position)
    )
    return blocks, places, Directory(helper_places, with_key, rows.facts["odd_spellings"])
