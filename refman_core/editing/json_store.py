"""A CSL-JSON library that is open for changes, and files of other formats that are read as one."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from refman_core import formats
from refman_core.csl.canonical import canonicalize, now, stamp_for_saving, uuid_of, write_library
from refman_core.csl.stages import CanonicalItem
from refman_core.editing import fields, folding, nearby
from refman_core.editing.adding import AddResult
from refman_core.editing.changes import are_same, key_of, with_custom, with_key, without_stamps
from refman_core.editing.store import Changes, Held, Store
from refman_core.formats.csl_json.streamer import JsonOutline
from refman_core.formats.opening import OpenFile, encode_like, open_bytes
from refman_core.formats.row import NotStreamableError
from refman_core.formats.source_map import RecordProblem
from refman_core.index.catalog import Catalog
from refman_core.project.settings import DEFAULT_LIBRARY
from refman_core.records.record import fault_of
from refman_core.syntax import json_text
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.splices import Splice, apply_splices


class JsonStore(Store):
    """A small library is saved whole, which normalizes and stamps each of its records.

    In a large one, only the records in the scope are read, and the others keep their bytes.
    """

    _opened: OpenFile | None = None
    _outline: JsonOutline | None = None

    def _read(self, scope: nearby.Scope | None) -> list[CanonicalItem]:
        if self._data is None:
            return []
        size = len(self._data)
        is_partly = scope and self.path not in scope.files and not scope.needs_all(size)
        if scope and is_partly and size > nearby.SMALL_BYTES:
            # Reading all of an unusual file finds out what is wrong with it, and on which line.
            with suppress(NotStreamableError, RefmanError):
                return self._read_some(JsonOutline(self._data), scope)
        self._opened = open_bytes(self.path, self._data)
        self.notes += self._opened.file.notes if self._opened.file else ()
        return works_in(self._opened)

    def _read_some(self, outline: JsonOutline, scope: nearby.Scope) -> list[CanonicalItem]:
        chosen = nearby.find_in_scope(outline, outline.former_keys, scope)
        outline.forget_lowered()
        self._places = sorted(chosen)
        texts = (outline.data[outline.starts[at] : outline.ends[at]] for at in self._places)
        works = works_in(open_bytes(self.path, b"[%b]" % b",".join(texts)))
        self._outline = outline
        self.unread_keys = [key for at, key in enumerate(outline.keys) if at not in chosen]
        self.unread_keys += [key for key, at in outline.former_keys if at not in chosen]
        return works

    def with_values(
        self, position: int, values: Sequence[tuple[fields.Path, Any]]
    ) -> CanonicalItem:
        work = self.works[position]
        for path, value in values:
            work = CanonicalItem(fields.with_value(work, path, value))
        return canonicalize(work)

    def name_of(self, work: CanonicalItem) -> str:
        return uuid_of(work)

    def save(self, changes: Changes, new: Sequence[CanonicalItem] = ()) -> set[int]:
        changes = {at: work for at, work in changes.items() if not are_same(work, self.works[at])}
        if changes or new or self._data is None:
            data = self._splice(changes, new) if self._outline else self._lay_out(changes, new)
            self._saver.save_library(self.path, self._data, data)
        return set(changes)

    def save_added(
        self, changes: Changes, new: Sequence[CanonicalItem], results: Sequence[AddResult]
    ) -> None:
        self.save(changes, new)

    def save_folded(self, groups: Sequence[Sequence[Held]]) -> None:
        changes: dict[int, CanonicalItem | None] = {}
        for host, *others in groups:
            changes |= {held.position: None for held in others if held.store is self}
            if host.store is self:
                changes[host.position] = folding.fold([held.work for held in (host, *others)])
        self.save(changes)

    def _keep_removed(self, positions: Collection[int]) -> None:
        self.removed_from(self.path).save(
            {}, [with_custom(self.works[at], "removed_at", now()) for at in positions]
        )

    def _lay_out(self, changes: Changes, new: Sequence[CanonicalItem]) -> bytes:
        works = (changes.get(at, work) for at, work in enumerate(self.works))
        text = write_library([*(work for work in works if work is not None), *new])
        return encode_like(text, self._opened) if self._opened else text.encode()

    def _splice(self, changes: Changes, new: Sequence[CanonicalItem]) -> bytes:
        assert self._outline
        data, starts, ends = self._outline.data, self._outline.starts, self._outline.ends
        time, margin = now(), "\r\n  " if b"\r\n" in data[:1000] else "\n  "

        def write(work: CanonicalItem) -> bytes:
            text = json_text.dump_exactly(stamp_for_saving(work, time), indented=True)
            return text.replace("\n", margin).encode()

        gone = {self._places[at] for at, work in changes.items() if work is None}
        first = next((at for at in range(len(starts)) if at not in gone), len(starts))
        # A record goes with the comma before it, or after it if no record is left before it.
        splices = [Splice(ends[at - 1], ends[at], b"") for at in gone if at > first]
        splices.append(Splice(starts[0], starts[first] if starts[first:] else ends[-1], b""))
        for at, work in changes.items():
            place = self._places[at]
            splices += [Splice(starts[place], ends[place], write(work))] if work else []
        splices += [Splice(ends[-1], ends[-1], f",{margin}".encode() + write(work)) for work in new]
        return apply_splices(data, splices)


class ReadOnlyStore(JsonStore):
    """A file of the library that refman can compare works with, but not change."""

    def _read(self, scope: nearby.Scope | None) -> list[CanonicalItem]:
        records = Catalog([formats.open_file(self.path)]).everything()
        return [canonicalize(record.item) for record in records if not fault_of(record)]

    def save(self, changes: Changes, new: Sequence[CanonicalItem] = ()) -> set[int]:
        return set()


def works_in(opened: OpenFile) -> list[CanonicalItem]:
    """Returns a library's records for editing. An empty file has none.

    Raises RefmanError for a file that is not CSL-JSON, or that saving would damage.
    """
    if opened.source_map and not formats.of(opened.source_map.source).is_native:
        message = "refman changes only CSL-JSON and BibTeX libraries"
        advice = f"make one with `refman convert {opened.path} -o {DEFAULT_LIBRARY}`"
        raise refusal("format", f"{message}; {advice}", opened.path)
    if opened.file and not opened.file.text.strip():
        return []
    return opened.checked_source_map().editable_items()


class RenameOnlyStore(ReadOnlyStore):
    """Only a key can change, in the text. Hayagriva has no place for the former one."""

    keeps_former_keys = False

    def _read(self, scope: nearby.Scope | None) -> list[CanonicalItem]:
        self._opened = open_bytes(self.path, self._data or b"")
        self._entries = self._opened.checked_source_map().entries if self._data else []
        return [canonicalize(entry.item) for entry in self._entries]

    def save(self, changes: Changes, new: Sequence[CanonicalItem] = ()) -> set[int]:
        if new or len(changes) != 1:
            raise self._refuse()
        ((position, work),) = changes.items()
        old, entry = self.works[position], self._entries[position]
        if not (work and are_same(*map(without_stamps, (work, with_key(old, key_of(work)))))):
            raise self._refuse()
        edit = entry.source_map.finding("", entry, RecordProblem(("id",), "", key_of(work))).edit
        assert edit
        assert self._opened
        text = entry.source_map.file.text
        changed = text[: edit.start] + edit.text + text[edit.end :]
        self._saver.save_library(self.path, self._data, encode_like(changed, self._opened))
        return {position}

    def _refuse(self) -> RefmanError:
        message = "refman changes only the keys of a Hayagriva library; edit the file by hand"
        advice = "`refman convert FILE --to hayagriva` prints entries to paste in"
        return refusal("format", f"{message} ({advice})", self.path)
