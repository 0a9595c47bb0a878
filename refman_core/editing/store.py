"""Library files of one format that are open for changes."""

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import Item
from refman_core.editing.adding import FOLDED, AddResult, Incoming
from refman_core.editing.changes import with_custom
from refman_core.editing.fields import Path
from refman_core.editing.folding import find_extra_values
from refman_core.editing.key_register import KeyRules
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.formats.item_file import ItemFile
from refman_core.index.catalog import Catalog
from refman_core.records import removed
from refman_core.records.record import Record, origin
from refman_core.search.query import Query
from refman_core.system.problems import Problem, RefmanError, refusal, shorten
from refman_core.system.text_file import read_bytes

Changes = Mapping[int, CanonicalItem | None]  # by position in `Store.works`; None removes a record


class Held(NamedTuple):
    """A record by its store, and its position in that store's `works`."""

    store: "Store"
    position: int

    @property
    def work(self) -> CanonicalItem:
        return self.store.works[self.position]

    @property
    def file(self) -> str:
        return self.store.file_of(self.position)


def by_store(records: Iterable[Held]) -> dict["Store", list[int]]:
    """Groups the records' positions by store, in the order given."""
    positions: dict[Store, list[int]] = {}
    for store, position in records:
        positions.setdefault(store, []).append(position)
    return positions


class Store(ABC):
    """The files `paths`, open for changes. New records go to `path`, which is one of them.

    `works` has the records in `scope` and perhaps more, or all if that is None. It stays as it was
    read, and each method that saves is called once at most. A file that is not there is empty.
    """

    keeps_former_keys = True
    values_home = FOLDED  # where a folded record's other values are kept

    def __init__(self, path: str, saver: Saver, scope: Scope | None) -> None:
        self.path, self._saver, self._settings = path, saver, saver.settings
        self.paths: Sequence[str] = [path]
        self._data = read_bytes(path) if os.path.exists(path) else None
        self.notes: list[Problem] = []
        self.unread_keys: list[str] = []  # the keys and former keys of the records not in `works`
        self._catalogs: dict[str, Catalog] = {}
        self._removed: dict[str, Self] = {}
        self.works = self._read(scope)

    @abstractmethod
    def _read(self, scope: Scope | None) -> list[CanonicalItem]:
        """Returns the records. Raises RefmanError for a file that saving would damage."""

    @abstractmethod
    def save(self, changes: Changes) -> set[int]:
        """Writes the library if a record really changes, and returns the positions of those."""

    @abstractmethod
    def save_added(
        self, changes: Changes, new: Sequence[CanonicalItem], results: Sequence[AddResult]
    ) -> None:
        """Saves what `adding.add` made of `works`, and of the records from `prepare`."""

    @abstractmethod
    def save_folded(self, groups: Sequence[Sequence[Held]]) -> None:
        """Folds the records of each group into the first, as far as they are in this store."""

    @abstractmethod
    def with_values(self, position: int, values: Sequence[tuple[Path, Any]]) -> CanonicalItem:
        """Returns the record with these values, for `save`. A value of None removes its field."""

    @abstractmethod
    def name_of(self, work: CanonicalItem) -> str:
        """Returns what another record stores to refer to this one."""

    @abstractmethod
    def _keep_removed(self, positions: Collection[int]) -> None:
        """Saves copies in the files of removed records. Raises RefmanError if one must stay."""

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

    def file_of(self, position: int) -> str:
        return self.path

    def positions_in(self, path: str) -> range:
        """Returns the positions in `works` of the records in one of `paths`."""
        return range(len(self.works))

    def find_obstacle(self, host: int, other: int) -> str | None:
        """Returns why the record `other` cannot be folded into `host`, in another file."""
        return None

    def search(self, query: Query, path: str) -> list[int]:
        """Returns the positions of the file's records that match, as they were read."""
        return self._positions_of(self._catalog_of(path).search(query), path)

    def position_of(self, key: str, path: str) -> int:
        """Returns the position in `works` of the file's record with this key or former key.

        Raises RefmanError if there is no such record, or if several have it as a former key.
        """
        found = self._catalog_of(path).cited_by(key)
        if len(found) == 1:
            return self._positions_of(found, path)[0]
        if found:
            keys = " and ".join(record.key for record in found)
            raise refusal("usage", f"{key} is a former key of {keys}; name one of those", path)
        for other in self.paths:
            if self._catalog_of(other).cited_by(key):
                raise refusal("unknown-key", f"{key} is in {other}; name that file with -l", path)
            gone = self.removed_from(other)
            if found := gone._catalog_of(gone.path).cited_by(key):
                raise refusal("unknown-key", f"{key} {removed.describe_removal(found[0])}", other)
        keys_only = ItemFile(path, [{"id": other} for other in self.unread_keys])
        near = Catalog([ItemFile(path, self.works), keys_only]).near_keys(key)
        advice = f"did you mean {' or '.join(near)}?" if near else "find it with `refman search`"
        raise refusal("unknown-key", f"{shorten(key)} is not in the library; {advice}", path)

    def remove(self, positions: Collection[int]) -> None:
        """Moves records to the files of removed ones, which are written first, so none is lost."""
        kept = {path: self.removed_from(path) for path in map(self.file_of, positions)}
        try:
            self._keep_removed(positions)
            self.save(dict.fromkeys(positions))
        except RefmanError:
            for path in kept.keys() - self._saver.contents.keys():
                self._saver.undo(kept[path].path, kept[path]._data)
            raise

    def forget_restored(self, works: Sequence[CanonicalItem]) -> None:
        """Drops from this file of removed records those that are back in `works`, complete."""
        present = {self.name_of(work): work for work in works} if self.works else {}
        back = []
        for at, work in enumerate(self.works):
            host = present.get(self.name_of(work))
            if host and not find_extra_values(host, with_custom(work, "removed_at", None)):
                back.append(at)
        if back:
            self.save(dict.fromkeys(back))

    def _catalog_of(self, path: str) -> Catalog:
        if path not in self._catalogs:
            works = [self.works[position] for position in self.positions_in(path)]
            self._catalogs[path] = Catalog([ItemFile(path, works)])
        return self._catalogs[path]

    def _positions_of(self, records: Sequence[Record], path: str) -> list[int]:
        positions = self.positions_in(path)
        return [positions[origin(record)[1]] for record in records]

    def removed_from(self, path: str) -> Self:
        """Returns the records that were removed from a file. There may be no such file yet."""
        if path not in self._removed:
            self._removed[path] = type(self)(removed.path_beside(path), self._saver, None)
        return self._removed[path]
