"""The last step of a merge: making the changes of the two sides fit each other.

That includes the order that BibTeX needs: macros before their uses, parents after children.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain

from refman_core.csl.keys import KeyMaker
from refman_core.duplicates.fields import values_agree
from refman_core.editing import merging
from refman_core.editing.bibtex import lists
from refman_core.editing.bibtex.entries import Entries, find_links, is_same_key, with_links
from refman_core.editing.bibtex.entry_merge import Conflicts, content_of, merge_fields
from refman_core.editing.bibtex.pieces import Piece, Row
from refman_core.editing.pairing import Versions
from refman_core.editing.record_merge import conflict
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.system.problems import Problem, listing, shorten


class Repairs:
    """Changes the `text` of the merged rows, and tells `conflicts` of each conflict."""

    def __init__(self, rows: Sequence[Row], sides: Sequence[Entries], conflicts: Conflicts) -> None:
        self._rows, self._sides, self._entry = rows, sides, cache(sides[1].draft.as_entry)
        self._conflicts, self._problems = conflicts, conflicts.problems

    def run(self) -> list[Row]:
        """Returns the rows that are kept, in their order."""
        self._settle_removals()
        for row in self._rows:
            if not row.works and row.ours and row.theirs and row.ours.position is not None:
                self._keep_macro_meanings(row, row.ours, row.theirs)
        self._restore_what_is_needed()
        self._make_keys_unique()
        self._follow_links()
        return Ordering(self._rows, self._sides, self._entry).run()

    def _settle_removals(self) -> None:
        """Keeps a piece that one side removed if the other side changed it."""
        hosts = self._find_hosts()
        removed = {}
        for number, row in enumerate(self._rows):
            if not row.base or (row.ours and row.theirs):
                continue
            old, new = self._entry(row.base.text), self._entry(row.piece.text)
            host = hosts.get(old.key) if row.works else None
            is_edited = old.text != new.text
            if is_edited and row.base.position is not None:
                is_edited = content_of(old) != content_of(new)
            if is_edited and host and host.text:  # the other side folded it, and the edit follows
                kept = self._entry(host.text)
                host.text = merge_fields(old, kept, new, self._conflicts, kept).text
            elif is_edited:
                name = new.key or f"`{shorten(new.text, 40)}`"
                self._restore(row, merging.report_edit_of_removed(name, bool(row.ours)))
            elif row.works and row.works.base and not host:
                removed[number] = row.works.base
        versions = [row.works or Versions(None, None, None) for row in self._rows]
        for number, problem in merging.find_removed_crosswise(removed, versions):
            self._restore(self._rows[number], problem)

    def _restore(self, row: Row, problem: Problem) -> None:
        row.text = row.piece.text
        self._problems.append(problem)

    def _kept_entries(self) -> list[Row]:
        return [row for row in self._rows if row.works and row.text]

    def _find_hosts(self) -> dict[str, Row]:
        """Returns the kept entries by their former keys."""
        return {key: row for row in self._kept_entries() for key in self._former_keys(row)}

    def _former_keys(self, row: Row) -> list[str]:
        text = row.text or ""
        return lists.members_of(self._entry(text), "ids") if "ids" in text.lower() else []

    def _keep_macro_meanings(self, macro: Row, ours: Piece, theirs: Piece) -> None:
        """Keeps the meaning of the new uses on the side whose text for a macro has lost."""
        winner = self._entry(macro.text or "")
        is_ours = content_of(winner) == content_of(self._entry(ours.text))
        loser, name = self._entry((theirs if is_ours else ours).text), winner.key
        if content_of(loser) == content_of(winner):
            return
        value = self._find_new_name(loser.parts[name]) if macro.base else loser.values[name]
        users = self._write_out_new_uses(name, value, is_theirs=is_ours)
        texts = (_texts_of(each)[name] for each in (winner, loser))
        if users and not value and not values_agree("container-title", *texts):
            said = f"one side changed the macro {name}, which the other side now uses"
            self._problems.append(Problem("merge", "warning", f"{said}; check {listing(users)}"))

    def _write_out_new_uses(self, name: str, value: str | None, is_theirs: bool) -> list[str]:
        """Returns the entries in which only one side uses the macro, and puts any value there."""
        users = []
        for row in (row for row in self._rows if row.works and name in (row.text or "").lower()):
            own, other = (row.theirs, row.ours) if is_theirs else (row.ours, row.theirs)
            entry = self._entry(row.text or "")
            known = self._entry(other.text).parts if other else {}
            shared = [field for field, parts in entry.parts.items() if known.get(field) == parts]
            changed = _write_out(entry, name, value or "{}", shared)
            if own and changed.text != entry.text:
                users.append(entry.key)
                row.text = changed.text if value else row.text
        return users

    def _find_new_name(self, parts: tuple[str, ...]) -> str | None:
        """Returns the name of a new macro with this value. A side may have renamed an old one."""
        new = (row for row in self._rows if row.text and not (row.works or row.base))
        macros = (self._entry(row.text or "") for row in new if row.piece.position is not None)
        return next((macro.key for macro in macros if macro.parts[macro.key] == parts), None)

    def _make_keys_unique(self) -> None:
        """Leaves to our work each key that the sides use for different works."""
        rows = self._kept_entries()
        keys = [[self._entry(row.text or "").key, *self._former_keys(row)] for row in rows]
        maker = KeyMaker(chain(*(side.draft.outline.keys for side in self._sides), *keys))
        for at, key in merging.find_taken_keys([row.works for row in rows if row.works], keys):
            entry = self._entry(rows[at].text or "")
            is_own = key == entry.key
            if is_own:
                entry = entry.with_key(maker.like(key))
            else:
                others = [each for each in lists.members_of(entry, "ids") if each != key]
                entry = lists.with_members(entry, "ids", others)
            rows[at].text = entry.text
            self._problems.append(merging.report_taken_key(key, entry.key, is_own))

    def _follow_links(self) -> None:
        """Gives each link the present key of the entry that it named for the side that made it."""
        rows, hosts = self._kept_entries(), self._find_hosts()
        tables = [self._map_keys(side, hosts) for side in range(3)]
        if all(old == new for table in tables for old, new in table.items()):
            return
        for row in rows:
            entry = self._entry(row.text or "")
            made = [
                set(find_links(_texts_of(self._entry(piece.text)))) if piece else set()
                for piece in (row.base, row.ours, row.theirs)
            ]
            follow = partial(_follow_link, tables, made)
            row.text = with_links(entry, _texts_of(entry), follow).text

    def _map_keys(self, side: int, hosts: Mapping[str, Row]) -> dict[str, str]:
        """Returns the present key for each key of the base, ours or theirs."""
        table = {}
        for row in self._rows:
            if row.works and (piece := (row.base, row.ours, row.theirs)[side]):
                key = self._entry(piece.text).key
                now = row if row.text else hosts.get(key)
                table[key] = self._entry(now.text or "").key if now else key
        return table

    def _restore_what_is_needed(self) -> None:
        """Keeps a macro or a parent that one side removed, if the other side now uses it."""
        blocks = [row for row in self._rows if row.piece.position is not None]
        gone = {self._name(row): row for row in blocks if row.text is None}
        if not gone:
            return
        waiting = [row for row in blocks if row.text]
        present = {*map(self._name, waiting), *((key.lower(), True) for key in self._find_hosts())}
        # A key that went to a new entry still means the removed one to the side that kept that.
        present -= {self._name(row) for row in waiting if row.works and not row.base} & gone.keys()
        while waiting and gone:
            row = waiting.pop()
            entry = self._entry(row.text or "")
            for need in (_needs_of(entry) - present) & gone.keys():
                # A side that removed it while it still used it meant that, or has it elsewhere.
                remover = row.theirs if gone[need].ours else row.ours
                if not (remover and need in _needs_of(self._entry(remover.text))):
                    said = f"{entry.key} needs {need[0]}, which one side has removed"
                    self._restore(
                        gone[need], conflict(f"{said}; it is kept, so remove it if you wish")
                    )
                    waiting.append(gone.pop(need))

    def _name(self, row: Row) -> tuple[str, bool]:
        """Returns the name of an entry or a macro, as `_needs_of` has it."""
        return self._entry(row.text or row.piece.text).key.lower(), bool(row.works)


def _follow_link(
    tables: Sequence[Mapping[str, str]], made: Sequence[set[tuple[str, str]]], field: str, key: str
) -> str:
    """`tables` is from `_map_keys`, and `made` has an entry's links, for base, ours and theirs."""

    def look_up(table: Mapping[str, str]) -> str:
        if key in table:
            return table[key]
        spelling = next((own for own in table if is_same_key(field, key, own)), None)
        return key if spelling is None or table[spelling] == spelling else table[spelling]

    base, ours, theirs = (
        look_up(table) if (field, key) in own else None
        for table, own in zip(tables, made, strict=True)
    )
    return (theirs if ours in (None, base) else ours) or ours or key


def _texts_of(entry: EntryText) -> dict[str, str]:
    """Returns the entry's fields as TeX, leaving out any macros."""
    return {
        name: "".join(p[1:-1] for p in parts if p[0] in '{"') for name, parts in entry.parts.items()
    }


def _needs_of(entry: EntryText) -> set[tuple[str, bool]]:
    """Returns the macros and the keys that an entry names, each with whether it is a key."""
    macros = {
        (part.lower(), False)
        for parts in entry.parts.values()
        for part in parts
        if part[0] not in '{"'
    }
    return macros | {(key.lower(), True) for _, key in find_links(_texts_of(entry))}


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
                    row.text = _write_out(self._entry(row), name, f"{{{min(meanings)}}}").text
            if not row.works and row.piece.position is not None:
                in_force[self._entry(row).key] = row

    def _list_texts(self, definition: Row | None, name: str) -> Iterator[str]:
        """Yields the text that each version gives a macro by this definition."""
        pieces = (definition.base, definition.ours, definition.theirs) if definition else ()
        for piece, side in zip(pieces, self._sides, strict=False):
            if piece:
                yield side.database.macros.expand([name], side.places[piece.position or 0] + 1)


def _write_out(entry: EntryText, macro: str, value: str, but: Sequence[str] = ()) -> EntryText:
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
