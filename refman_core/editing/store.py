"""A library that is open for changes."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property

from refman_core import formats
from refman_core.csl.canonical import now, uuid_of, write_library
from refman_core.csl.stages import CanonicalItem
from refman_core.editing.changes import are_same, with_custom
from refman_core.editing.folding import find_extra_values
from refman_core.formats.formatting import encode_like
from refman_core.formats.item_file import ItemFile
from refman_core.formats.opening import OpenFile, open_bytes
from refman_core.index.catalog import Catalog
from refman_core.project.settings import DEFAULT_LIBRARY, Settings
from refman_core.records import removed
from refman_core.records.record import origin
from refman_core.system import provenance, safe_writes
from refman_core.system.problems import Problem, RefmanError, refusal, shorten
from refman_core.system.text_file import read_bytes


class Store:
    """A CSL-JSON library that is open for changes. With `dry_run`, nothing is written.

    `works` stays as it was read. A command makes a new list, and hands that to `save`.
    """

    def __init__(self, path: str, settings: Settings, dry_run: bool, may_create: bool) -> None:
        self.path, self._settings, self._dry_run = path, settings, dry_run
        is_new = may_create and not os.path.exists(path)
        self._opened = None if is_new else open_bytes(path, read_bytes(path))
        self.works = works_in(self._opened) if self._opened else []
        self.notes: Sequence[Problem] = (
            self._opened.file.notes if self._opened and self._opened.file else ()
        )
        self.backup: str | None = None

    @cached_property
    def catalog(self) -> Catalog:
        """The records as they were read, for searching and for looking up keys."""
        return Catalog([ItemFile(self.path, self.works)])

    @cached_property
    def removed(self) -> "Store":
        """The records that were removed from the library. There may be no such file yet."""
        return Store(removed.path_beside(self.path), self._settings, self._dry_run, may_create=True)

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
        near = self.catalog.near_keys(key)
        advice = f"did you mean {' or '.join(near)}?" if near else "find it with `refman search`"
        raise refusal("unknown-key", f"{shorten(key)} is not in the library; {advice}", self.path)

    def keys_elsewhere(self) -> list[str]:
        """The keys and former keys in the other files of the library that this one is part of."""
        named = {os.path.realpath(path): path for path in self._settings.library}
        is_part = named.pop(os.path.realpath(self.path), None)
        others = filter(os.path.isfile, named.values()) if is_part else ()
        paths = (each for path in others for each in (path, removed.path_beside(path)))
        sources = list(map(formats.open_file, filter(os.path.isfile, paths)))
        return [k for s in sources for k in (*s.keys, *(former for former, _ in s.former_keys()))]

    def remove(self, positions: Collection[int]) -> None:
        """Moves records to the file of removed ones, which is written first, so none is lost."""
        gone = [with_custom(self.works[at], "removed_at", now()) for at in positions]
        self.removed.save([*self.removed.works, *gone])
        try:
            self.save([work for at, work in enumerate(self.works) if at not in positions])
        except RefmanError:
            Store(self.removed.path, self._settings, False, False).save(self.removed.works)
            raise

    def forget_restored(self, works: Sequence[CanonicalItem]) -> None:
        """Drops from the file of removed records those that are back in `works`, complete."""
        present = {uuid_of(work): work for work in works} if self.removed.works else {}
        kept = [
            work
            for work in self.removed.works
            if uuid_of(work) not in present
            or find_extra_values(present[uuid_of(work)], with_custom(work, "removed_at", None))
        ]
        if len(kept) < len(self.removed.works):
            self.removed.save(kept)

    def save(self, works: Sequence[CanonicalItem]) -> None:
        """Writes `works` as the library, and sets `backup` to the path of any backup.

        If no record has changed, the file is not rewritten.
        """
        if self._opened and len(works) == len(self.works) and all(map(are_same, works, self.works)):
            return
        if self._dry_run:
            return
        text = write_library(works)
        data = encode_like(text, self._opened) if self._opened else text.encode()
        old = self._opened.data if self._opened else None
        self.backup = safe_writes.replace(self.path, old, data, self._settings)
        provenance.note_library(self.path, self._settings)


def works_in(opened: OpenFile) -> list[CanonicalItem]:
    """Returns a library's records for editing. An empty file has none.

    Raises RefmanError for a file that is not CSL-JSON, or that saving would damage.
    """
    if opened.source_map and not formats.of(opened.source_map.source).is_native:
        advice = f"make one with `refman convert {opened.path} -o {DEFAULT_LIBRARY}`"
        raise refusal("format", f"refman changes only CSL-JSON libraries; {advice}", opened.path)
    if opened.file and not opened.file.text.strip():
        return []
    return opened.checked_source_map().editable_items()


@contextmanager
def open_library(
    named: str | None, settings: Settings, dry_run: bool, may_create: bool = False
) -> Iterator[Store]:
    """Yields the Store for the file `named`, or else for the library in the settings.

    Unless `dry_run` is set, the file is locked before it is read, so that parallel commands take
    turns. `may_create` allows a file that does not exist yet. Raises RefmanError if there is no
    library to change.
    """
    path = named or _choose_library(settings, may_create)
    if path == "-" or not (may_create or os.path.exists(path)):
        raise refusal("unreadable", "no such file; check the path", path)
    if not os.path.exists(path) and formats.by_extension(path) is not formats.NATIVE:
        raise refusal("usage", "a new library is CSL-JSON; end its name in .json", path)
    if may_create and not dry_run:
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with nullcontext() if dry_run else safe_writes.lock(path):
        yield Store(path, settings, dry_run, may_create)


def _choose_library(settings: Settings, may_create: bool) -> str:
    paths = settings.library
    if len(paths) > 1:
        paths = tuple(path for path in paths if formats.by_extension(path) is formats.NATIVE)
        if len(paths) != 1:
            raise refusal("usage", "the library has several files; name the one to change with -l")
    if not (paths or may_create):
        raise refusal("no-library", "no library; name one with -l FILE, or in refman.yaml")
    return paths[0] if paths else DEFAULT_LIBRARY
