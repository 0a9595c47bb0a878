"""The order that BibTeX needs in a merge: macros before their uses, parents after children."""

from collections.abc import Callable, Iterator, Sequence

from refman_core.editing.bibtex.entries import Entries
from refman_core.editing.bibtex.pieces import Row
from refman_core.formats.bibtex.entry_text import EntryText


class Ordering:
    """`entry_of` parses a row's text. `sides` has the base, ours and theirs."""

    def __init__(
        self, rows: Sequence[Row], sides: Sequence[Entries], entry_of: Callable[[str], EntryText]
    ) -> None:
        self._rows, self._sides, self._entry_of = [row for row in rows if row.text], sides, entry_of
        self._blocks = [row for row in self._rows if row.piece.position is not None]
        self._macros: dict[str, list[Row]] = {}
        for row in self._blocks:
            if not row.works:
                self._macros.setdefault(self._entry(row).key, []).append(row)
        self._by_key = {self._entry(row).key.lower(): row for row in self._blocks if row.works}

    def run(self) -> list[Row]:
        """Returns the rows that have a text. Only those move that must."""
        rows = _put_first(self._rows[::-1], self._find_parent)[::-1]
        rows = _put_first(rows, self._find_definitions) if self._macros else rows
        self._keep_meanings(rows)
        return rows

    def _entry(self, row: Row) -> EntryText:
        return self._entry_of(row.text or "")

    def _find_parent(self, row: Row) -> Iterator[Row]:
        """Yields the row's parent, unless the sides have it first, which biber allows."""
        key = _parent_key_of(self._entry(row)) if row.works else ""
        if not (key and (parent := self._by_key.get(key))):
            return
        orders = [
            (child.position or 0) < (other.position or 0)
            for child, other in ((row.ours, parent.ours), (row.theirs, parent.theirs))
            if child and other
            if _parent_key_of(self._entry_of(child.text)) == self._entry_of(other.text).key.lower()
        ]
        if any(orders) or not orders:
            yield parent

    def _find_definitions(self, row: Row) -> Iterator[Row]:
        """Yields the macros that the row uses, as far as each has only one definition."""
        for name in self._list_macros(row):
            if len(self._macros[name]) == 1 and self._find_meanings(row, name) is not None:
                yield self._macros[name][0]

    def _list_macros(self, row: Row) -> list[str]:
        parts = self._entry(row).parts.values() if row.piece.position is not None else ()
        return [name for each in parts for name in map(str.lower, each) if name in self._macros]

    def _find_meanings(self, row: Row, name: str) -> set[str] | None:
        """Returns the macro's texts for the sides that use it in this row.

        That is empty if none does, and None if it is defined for none that does.
        """
        meanings, is_used = set(), False
        for piece, side in ((row.ours, self._sides[1]), (row.theirs, self._sides[2])):
            parts = self._entry_of(piece.text).parts.values() if piece else ()
            if piece and any(name in map(str.lower, each) for each in parts):
                macros, place = side.database.macros, side.places[piece.position or 0]
                is_used = True
                if macros.is_defined(name, place):
                    meanings.add(macros.expand([name], place))
        return None if is_used and not meanings else meanings

    def _keep_meanings(self, rows: Sequence[Row]) -> None:
        """Writes out a macro with several definitions, where the wrong one would now apply."""
        repeated = {name for name, definitions in self._macros.items() if definitions[1:]}
        in_force: dict[str, Row] = {}
        if not repeated:
            return
        for row in rows:
            for name in repeated.intersection(self._list_macros(row)):
                meanings = self._find_meanings(row, name)
                if meanings and meanings.isdisjoint(self._list_texts(in_force.get(name), name)):
                    row.text = write_out(self._entry(row), name, f"{{{min(meanings)}}}").text
            if not row.works and row.piece.position is not None:
                in_force[self._entry(row).key] = row

    def _list_texts(self, definition: Row | None, name: str) -> Iterator[str]:
        """Yields the text that each version gives a macro by this definition."""
        pieces = (definition.base, definition.ours, definition.theirs) if definition else ()
        for piece, side in zip(pieces, self._sides, strict=False):
            if piece:
                yield side.database.macros.expand([name], side.places[piece.position or 0] + 1)


def write_out(entry: EntryText, macro: str, value: str, but: Sequence[str] = ()) -> EntryText:
    """Puts a value in the place of a macro, in all fields `but` these."""
    for name, parts in entry.parts.items():
        if macro in map(str.lower, parts) and name not in but:
            written = " # ".join(value if part.lower() == macro else part for part in parts)
            entry = entry.with_value(name, written)
    return entry


def _parent_key_of(entry: EntryText) -> str:
    return entry.values.get("crossref", "").strip('{}" ').lower()


def _put_first(rows: Sequence[Row], find_needed: Callable[[Row], Iterator[Row]]) -> list[Row]:
    """Moves each row that an earlier one needs to just before that one."""
    ordered, seen = [], set()
    for start in rows:
        if id(start) in seen:
            continue
        seen.add(id(start))
        path = [(start, find_needed(start))]
        while path:
            needed = next((row for row in path[-1][1] if id(row) not in seen), None)
            if needed:
                seen.add(id(needed))
                path.append((needed, find_needed(needed)))
            else:
                ordered.append(path.pop()[0])
    return ordered
