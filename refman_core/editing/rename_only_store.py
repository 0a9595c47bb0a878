"""A library in which refman changes nothing but a key, as it does in Hayagriva."""

from collections.abc import Sequence

from refman_core.csl.canonical import canonicalize
from refman_core.csl.stages import CanonicalItem
from refman_core.editing import nearby
from refman_core.editing.changes import are_same, key_of, with_key, without_stamps
from refman_core.editing.json_store import ReadOnlyStore
from refman_core.editing.store import Changes
from refman_core.formats.opening import encode_like, open_bytes
from refman_core.formats.source_map import RecordProblem
from refman_core.system.problems import RefmanError, refusal


class RenameOnlyStore(ReadOnlyStore):
    """The key is replaced in the text. The format has no place for the former one."""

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
