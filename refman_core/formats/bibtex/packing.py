"""Storing a BibTeX file's blocks in an index, and getting them back.

Each record is one row. The other blocks, such as macros, are stored and read all together.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from hashlib import sha256

from refman_core.formats.bibtex.database import Database, Directory
from refman_core.formats.bibtex.syntax import Block
from refman_core.records.record import Packed
from refman_core.records.rows import Lazy, Rows


def pack(database: Database, places: Sequence[int]) -> Packed:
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


def unpack(rows: Rows) -> tuple[Sequence[Block], Sequence[int], Directory]:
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
