"""A three-way merge of BibTeX files, by entry and field, with their macros and comments."""

import re
from collections.abc import Hashable, Sequence

from refman_core.editing.bibtex.consistency import Repairs
from refman_core.editing.bibtex.entries import Entries
from refman_core.editing.bibtex.entry_merge import Conflicts, merge_entries
from refman_core.editing.bibtex.folding import Version, fold_entries
from refman_core.editing.bibtex.pieces import Piece, Row, split_into_pieces
from refman_core.editing.merging import check_doubtful_pairs, check_reused_keys
from refman_core.editing.pairing import Versions, merge_orders, pair_versions
from refman_core.editing.record_merge import merge_sets
from refman_core.formats.bibtex.draft import Draft, Drafts
from refman_core.system.problems import Problem, refusal, shorten
from refman_core.system.splices import readable, to_bytes

_NEWLINE = re.compile(r"\r\n?|\n")


def merge(files: Sequence[tuple[str, bytes]], prefer: str | None) -> tuple[bytes, list[Problem]]:
    """Merges the paths and contents of the base, ours and theirs. See `merging.merge`."""
    base, ours, theirs = (data for _, data in files)
    if theirs in (base, ours) or ours == base:
        return theirs if ours == base else ours, []
    return _Merge([Entries(Drafts(Draft(*file)), None) for file in files], prefer).run()


class _Merge:
    def __init__(self, sides: Sequence[Entries], prefer: str | None) -> None:
        self._sides, self._draft, self._spelling = sides, sides[1].draft, sides[1].spelling
        self._conflicts = Conflicts(prefer)
        self._problems = self._conflicts.problems
        split = list(map(split_into_pieces, sides))
        self._end = split[1][1] or split[2][1]
        fitted = [
            [self._fit(piece, side) for piece in pieces]
            for (pieces, _), side in zip(split, sides, strict=True)
        ]
        self._rows = self._pair(fitted)

    def run(self) -> tuple[bytes, list[Problem]]:
        for row in self._rows:
            if row.ours and row.theirs:
                row.text = self._merge_piece(row, row.ours, row.theirs)
            elif not row.base:
                row.text = row.piece.text
        self._warn_of_broken_entries()
        kept = Repairs(self._rows, self._sides, self._conflicts).run()
        entries = [row.works for row in self._rows if row.works and row.text]
        works = [work for row in entries if (work := row.ours or row.theirs or row.base)]
        self._problems += [*check_reused_keys(entries), *check_doubtful_pairs(entries, works)]
        source = self._draft.source
        return source.restore(self._join(kept)), [*source.notes, *self._problems]

    def _warn_of_broken_entries(self) -> None:
        """Names each entry that a side has broken, as the merge takes it for a removed one."""
        known = {block.text.strip() for block in self._sides[0].database.blocks if block.fault}
        for whose, side in zip(("our", "their"), self._sides[1:], strict=True):
            for block in side.database.blocks:
                if block.fault and block.text.strip() not in known:
                    message = f"{whose} {block.key or 'entry'} cannot be read, as {block.fault}"
                    self._problems.append(Problem("syntax", "warning", f"{message}; mend it"))

    def _fit(self, piece: Piece, side: Entries) -> Piece:
        """Returns a piece with our line ends and encoding."""
        source, ours = side.draft.source, self._draft.source
        text = piece.text
        if (source.encoding, bool(source.notes)) != (ours.encoding, bool(ours.notes)):
            text = self._spelling.fit(readable(text))
        if source.newline == ours.newline:
            return piece._replace(text=text)
        return piece._replace(
            text=_NEWLINE.sub(ours.newline, text), space=_NEWLINE.sub(ours.newline, piece.space)
        )

    def _pair(self, sides: Sequence[list[Piece]]) -> list[Row]:
        """Returns a row for each piece of any version, in the merged order."""
        versions = pair_versions(*(side.works for side in self._sides))
        rows_of = [{id(row[n]): row for row in versions if row[n]} for n in range(3)]
        rows: dict[Hashable, Row] = {}
        orders: list[list[Hashable]] = [[], [], []]
        for n, (pieces, part) in enumerate(zip(sides, ("base", "ours", "theirs"), strict=True)):
            for piece in pieces:
                name, works = piece.name, None
                if isinstance(name, int):
                    work = self._sides[n].works[name]
                    works = rows_of[n].get(id(work)) or Versions(work, None, None)
                    name = id(works.base or works.ours or works.theirs)
                setattr(rows.setdefault(name, Row(None, None, None, works)), part, piece)
                orders[n].append(name)
        numbers = {name: number for number, name in enumerate(rows)}
        ours, theirs = ([numbers[name] for name in order] for order in orders[1:])
        listed = list(rows.values())
        return [listed[number] for number in merge_orders(ours, theirs, len(orders[0]))]

    def _merge_piece(self, row: Row, our_piece: Piece, their_piece: Piece) -> str:
        base, ours, theirs = row.base and row.base.text, our_piece.text, their_piece.text
        if theirs in (base, ours) or ours == base:
            return theirs if ours == base else ours
        if our_piece.position is None:
            return self._merge_lines(base or "", ours, theirs)
        mine, other = self._draft.as_entry(ours), self._draft.as_entry(theirs)
        if not base and mine.key != other.key:  # each side added the work, in its own spelling
            first, second = self._version_of(1, our_piece), self._version_of(2, their_piece)
            folded = fold_entries(mine, first, second, self._spelling)
            return folded.with_comments(other.comments()).text
        old = self._draft.as_entry(base) if base else None
        return merge_entries(old, mine, other, self._conflicts).text

    def _version_of(self, side: int, piece: Piece) -> Version:
        entries = self._sides[side]
        assert isinstance(piece.name, int)
        return Version(entries.works[piece.name], entries.database, entries.place_of(piece.name))

    def _merge_lines(self, base: str, ours: str, theirs: str) -> str:
        """Merges a comment in which both sides only added or removed lines, as JabRef's groups."""
        old, mine, other = (_NEWLINE.split(text) for text in (base, ours, theirs))
        are_lists = all(len(set(lines)) == len(lines) > 2 for lines in (mine, other))
        is_framed = are_lists and (mine[0], mine[-1]) == (other[0], other[-1])
        if is_framed and set(old) <= {*mine, *other} and ours.lower().startswith("@comment"):
            kept = set(merge_sets(old, mine, other))
            names = {line: n for n, line in enumerate(dict.fromkeys([*old, *mine, *other]))}
            order = merge_orders([names[n] for n in mine], [names[n] for n in other], len(set(old)))
            lines = list(names)
            return self._draft.source.newline.join(lines[n] for n in order if lines[n] in kept)
        sides = (" ".join(base.split()), " ".join(ours.split()), " ".join(theirs.split()))
        what = f"`{shorten(mine[0], 40)}`"
        return theirs if self._conflicts.takes_theirs(what, sides) else ours

    def _join(self, rows: Sequence[Row]) -> bytes:
        """Returns the merged file. Raises RefmanError unless it has just the blocks meant."""
        texts, is_after_comment = [], False
        for number, row in enumerate(rows):
            space = row.merged_space()
            if number and (not space or (is_after_comment and not space.strip(" \t"))):
                space = self._draft.gap
            texts += [space if number or row is self._rows[0] else "", row.text or ""]
            is_after_comment = row.piece.position is None
        text = "".join(texts) + self._end
        meant = [block[:2] for row in rows for block in self._draft.read_blocks(row.text or "")]
        if [block[:2] for block in self._draft.read_blocks(text)] != meant:
            message = "the merged entries would run into each other; run `refman lint` on each side"
            raise refusal("layout", message, self._draft.path)
        mark = "\ufeff" if self._draft.source.data.startswith("\ufeff".encode()) else ""
        return to_bytes(mark + text)
