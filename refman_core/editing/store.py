"""A library that is open for changes, whatever its format."""

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from refman_core import formats
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import Item
from refman_core.editing.adding import FOLDED, Added
from refman_core.editing.changes import with_custom
from refman_core.editing.fields import Path
from refman_core.editing.folding import find_extra_values
from refman_core.editing.importing import Incoming
from refman_core.editing.key_register import KeyRules
from refman_core.editing.nearby import Scope
from refman_core.formats.item_file import ItemFile
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.records.record import origin
from refman_core.system import provenance, safe_writes
from refman_core.system.problems import Problem, RefmanError, refusal, shorten
from refman_core.system.text_file import read_bytes

Changes = Mapping[int, CanonicalItem | None]  # by position in `Store.works`; None removes a record


class Store(ABC):
    """A library that is open for changes. With `dry_run`, nothing is written.

    `works` has the records in `scope` and perhaps more, or all if that is None. It stays as it was
    read, and each method that saves is called once at most. A file that is not there is empty.
    """

    values_home = FOLDED  # where a folded record's other values are kept

    def __init__(self, path: str, settings: Settings, dry_run: bool, scope: Scope | None) -> None:
        self.path, self._settings, self._dry_run = path, settings, dry_run
        self._data = read_bytes(path) if os.path.exists(path) else None
        self.notes: list[Problem] = []
        self.backup: str | None = None
        self.changed: bytes | None = None  # the new content, which a dry run does not write
        self._other_keys: list[str] = []  # the keys and former keys of the records not in `works`
        self.works = self._read(scope)

    @abstractmethod
    def _read(self, scope: Scope | None) -> list[CanonicalItem]:
        """Returns the records. Raises RefmanError for a file that saving would damage."""

    @abstractmethod
    def save(self, changes: Changes) -> set[int]:
        """Writes the library if a record really changes, and returns the positions of those."""

    @abstractmethod
    def save_added(self, incoming: Sequence[Incoming], added: Added) -> None:
        """Saves what `adding.add` made of `works` and of the records from `prepare`."""

    @abstractmethod
    def save_folded(self, groups: Sequence[Sequence[int]]) -> None:
        """Folds the records of each group into the first."""

    @abstractmethod
    def with_values(self, position: int, values: Sequence[tuple[Path, Any]]) -> CanonicalItem:
        """Returns the record with these values, for `save`. A value of None removes its field."""

    @abstractmethod
    def name_of(self, work: CanonicalItem) -> str:
        """Returns what another record stores to refer to this one."""

    @abstractmethod
    def _keep_removed(self, positions: Collection[int]) -> None:
        """Saves these records in `removed`. Raises RefmanError if one must stay."""

    def with_missing(self, position: int, values: Item) -> tuple[CanonicalItem, list[str]]:
        """Like `with_values`, but replaces nothing. Also returns the variables that were new."""
        new = [name for name in values if not self.works[position].get(name)]
        return self.with_values(position, [((name,), values[name]) for name in new]), new

    def with_check(self, position: int, work: CanonicalItem, check: Item) -> CanonicalItem:
        """Returns the work at the position with this value of `custom.check`, for `save`."""
        return with_custom(work, "check", check)

    def is_own_field(self, name: str, value: str = "") -> bool:
        """Whether this is the format's own name for a field, and not to be read as CSL."""
        return False

    def prepare(self, incoming: Sequence[Incoming]) -> list[Incoming]:
        """Returns the incoming records as the library would have them, to compare with its own."""
        return list(incoming)

    @property
    def key_rules(self) -> KeyRules:
        return KeyRules(self._settings.key_pattern)

    @cached_property
    def catalog(self) -> Catalog:
        """The records as they were read, for searching and for looking up keys."""
        return Catalog([ItemFile(self.path, self.works)])

    @cached_property
    def removed(self) -> Self:
        """The records that were removed from the library. There may be no such file yet."""
        return type(self)(removed.path_beside(self.path), self._settings, self._dry_run, None)

    def position_of(self, key: str) -> int:
        """Returns the position in `works` of the record with this key or former key.

        Raises RefmanError if there is no such record, or if several have it as a former key.
        """
        found = self.catalog.cited_by(key)
        if len(found) == 1:
            return origin(found[0])[1]
        if found:
            keys = " and ".join(record.key for record in found)
            raise refusal("usage", f"{key} is a former key of {keys}; name one of those", self.path)
        if gone := self.removed.catalog.cited_by(key):
            raise refusal("unknown-key", f"{key} {removed.describe_removal(gone[0])}", self.path)
        others = ItemFile(self.path, [{"id": other} for other in self._other_keys])
        near = Catalog([*self.catalog.files, others]).near_keys(key)
        advice = f"did you mean {' or '.join(near)}?" if near else "find it with `refman search`"
        raise refusal("unknown-key", f"{shorten(key)} is not in the library; {advice}", self.path)

    def keys_elsewhere(self) -> list[str]:
        """The keys and former keys outside `works`, in this file and in the library's others."""
        named = {os.path.realpath(path): path for path in self._settings.library}
        is_part = named.pop(os.path.realpath(self.path), None)
        others = filter(os.path.isfile, named.values()) if is_part else ()
        paths = (each for path in others for each in (path, removed.path_beside(path)))
        sources = list(map(formats.open_file, filter(os.path.isfile, paths)))
        keys = [k for s in sources for k in (*s.keys, *(former for former, _ in s.former_keys()))]
        return keys + self._other_keys

    def remove(self, positions: Collection[int]) -> None:
        """Moves records to the file of removed ones, which is written first, so none is lost."""
        before = self.removed._data
        self._keep_removed(positions)
        try:
            self.save(dict.fromkeys(positions))
        except RefmanError:
            if before is None and not self._dry_run:
                os.remove(self.removed.path)
            elif before is not None:
                self.removed._write(before)
            raise

    def forget_restored(self, works: Sequence[CanonicalItem]) -> None:
        """Drops from the file of removed records those that are back in `works`, complete."""
        present = {self.name_of(work): work for work in works} if self.removed.works else {}
        back = [
            at
            for at, work in enumerate(self.removed.works)
            if self.name_of(work) in present
            and not find_extra_values(
                present[self.name_of(work)], with_custom(work, "removed_at", None)
            )
        ]
        if back:
            self.removed.save(dict.fromkeys(back))

    def _write(self, data: bytes) -> None:
        """Replaces the file, and sets `backup` to the path of any backup."""
        self.changed = data
        if not self._dry_run and data != self._data:
            self.backup = safe_writes.replace(self.path, self._data, data, self._settings)
            self._data = data
            provenance.note_library(self.path, self._settings)
