"""All files of a library, open for changes, whatever their formats."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property

from refman_core import formats
from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.groups import compare_works
from refman_core.editing import adding, changes
from refman_core.editing.adding import Incoming
from refman_core.editing.changes import all_keys, key_of
from refman_core.editing.json_store import JsonStore, ReadOnlyStore, RenameOnlyStore
from refman_core.editing.libraries import (
    Parts,
    can_change,
    choose_file_with,
    is_bibtex,
    is_for_typst,
)
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.store import Changes, Held, Store
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.search.query import Query
from refman_core.system import files, safe_writes
from refman_core.system.problems import Problem, RefmanError, refusal


@contextmanager
def open_library(
    paths: Sequence[str], parts: Parts, saver: Saver, scope: Scope | None = None
) -> Iterator["WholeLibrary"]:
    """Yields the library to which these files belong. They are the ones that a command is about.

    Except in a dry run, its files are locked before they are read, so that parallel commands take
    turns.
    """
    path = paths[0]
    if not os.path.exists(path):
        saver.check(path)
        if not saver.dry_run:
            os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    locked = [each for each in parts.paths if each == path or _is_writable(each)]
    with nullcontext() if saver.dry_run else safe_writes.lock(*locked):
        yield WholeLibrary(paths, parts, saver, scope)


class WholeLibrary:
    """One store holds all BibTeX files, and each other file has its own, opened on demand."""

    def __init__(
        self, chosen: Sequence[str], parts: Parts, saver: Saver, scope: Scope | None
    ) -> None:
        self.chosen, self.path = chosen, chosen[0]
        self._parts, self._saver, self._scope = parts, saver, scope
        self._stores: dict[str, Store] = {}

    @cached_property
    def own(self) -> Store:
        """The store of the first of the chosen files, which takes new records."""
        return self.store_of(self.path)

    @property
    def notes(self) -> list[Problem]:
        return [note for store in dict.fromkeys(self._stores.values()) for note in store.notes]

    def store_of(self, path: str) -> Store:
        """Raises RefmanError for a file that saving would damage."""
        if path not in self._stores:
            store = self._open(path)
            self._stores |= dict.fromkeys(store.paths, store)
        return self._stores[path]

    def find(self, key: str) -> Held:
        """Returns the record with this key in the chosen files. See `Store.position_of`."""
        path = choose_file_with(key, self.chosen, self._saver.settings)
        store = self.store_of(path)
        return Held(store, store.position_of(key, path))

    def search(self, query: Query) -> list[Held]:
        """Returns the records of the chosen files that match."""
        stores = {path: self.store_of(path) for path in self.chosen}
        return [Held(s, at) for path, s in stores.items() for at in s.search(query, path)]

    def records(self) -> list[Held]:
        """Returns the records of all files in the library's order, as far as the scope has them."""
        return [
            Held(store, position)
            for path in self._parts.paths
            for store in [self._store_to_read(path)]
            for position in store.positions_in(path)
        ]

    def keys_outside(self, records: Collection[Held]) -> list[str]:
        """Returns the keys and former keys of all other records."""
        own = (Held(self.own, position) for position in range(len(self.own.works)))
        keys = [key for held in own if held not in records for key in all_keys(held.work)]
        paths = [path for path in self._parts.paths if path not in self.own.paths]
        for source in map(formats.open_file, paths):
            keys += [*source.keys, *(former for former, _ in source.former_keys())]
        return keys + self.own.unread_keys

    def removed(self) -> list[Store]:
        """Returns the files of removed records that there are."""
        paths = (p for p in self._parts.paths if os.path.isfile(removed.path_beside(p)))
        return [self._store_to_read(path).removed_from(path) for path in paths]

    def add(
        self, incoming: Sequence[Incoming], tags: Sequence[str], rekey: bool, force: bool
    ) -> adding.Added:
        """Adds the works that the library lacks to its own file, as `adding.add` says."""
        own, incoming = self.own, self.own.prepare(incoming)
        sources = {each.record.file for each in incoming}
        # To add one of the library's files to another is to move its records.
        counted = [
            path
            for path in self._parts.paths
            if self._parts.serves(path, self.path) and not files.is_among(path, sources)
        ]
        known = [held for held in self.records() if held.file in (self.path, *counted)]
        works, reserved = [held.work for held in known], self.keys_outside(set(known))
        gone = [work for store in self.removed() for work in store.works]
        added = adding.add(works, incoming, reserved, tags, rekey, force, gone, own.key_rules)
        changes: dict[Store, dict[int, CanonicalItem]] = {own: {}}
        for held, work in zip(known, added.works, strict=False):
            if work is held.work:
                continue
            if held.file == self.path or self._can_change(held):
                changes.setdefault(held.store, {})[held.position] = work
            else:
                added.problems.append(_report_unchanged(held, work))
        own.save_added(changes.pop(own), added.works[len(known) :], added.results)
        for store, changed in changes.items():
            store.save(changed)
        for store in self.removed():
            store.forget_restored(added.works)
        return added

    def find_obstacle(self, host: Held, other: Held) -> str | None:
        """Returns why the record `other` cannot be folded into `host`, or None if it can."""
        if host.file == other.file:
            return None
        if not {host.file, other.file} <= set(self.chosen):
            return "-l names only one of the files"
        if not (self._can_change(host) and self._can_change(other)):
            return "refman cannot change both files"
        if type(host.store) is not type(other.store):
            return "the files have different formats"
        if not self._parts.serves(host.file, other.file):
            return f"a document uses {other.file} without {host.file}"
        return other.store.find_obstacle(host.position, other.position)

    def fold(self, groups: Sequence[Sequence[Held]]) -> None:
        """Folds the records of each group into the first. `find_obstacle` must allow it."""
        # The files that take records are written before those that only lose some.
        records = [*(group[0] for group in groups), *(held for group in groups for held in group)]
        for store in dict.fromkeys(held.store for held in records):
            store.save_folded(groups)

    def _can_change(self, held: Held) -> bool:
        return not isinstance(held.store, ReadOnlyStore) and _is_writable(held.file)

    def _open(self, path: str) -> Store:
        if is_for_typst(path):
            return RenameOnlyStore(path, self._saver, None)
        if not is_bibtex(path):
            return JsonStore(path, self._saver, self._scope)
        from refman_core.editing.bibtex.store import BibtexStore

        parts = self._parts._replace(paths=list(filter(is_bibtex, self._parts.paths)))
        own = self.path if self.path in parts.paths else path
        return BibtexStore(own, self._saver, self._scope, parts)

    def _store_to_read(self, path: str) -> Store:
        try:
            return self.store_of(path)
        except RefmanError:
            if path == self.path:
                raise
        return self._stores.setdefault(path, ReadOnlyStore(path, self._saver, None))


def _is_writable(path: str) -> bool:
    # TeX's own files, such as IEEEabrv.bib, are not the author's.
    return can_change(path) and not files.is_read_only(path) and "texmf-dist" not in path


def _report_unchanged(held: Held, work: CanonicalItem) -> Problem:
    key = key_of(held.work)
    new = [other for other in all_keys(work) if other not in all_keys(held.work)]
    lost = f"write {key} where {' or '.join(new)} is meant" if new else "its tags stay as they are"
    message = f"{key} is in this file, which refman cannot change, so {lost}"
    return Problem("duplicate-work", "warning", message, held.file)


def find_key_fault(old: str, new: str, library: str, settings: Settings) -> str | None:
    """Returns why `new` is no key to give a record of the library at this path, or None."""
    marks = "-:./+" if settings.key_pattern or is_bibtex(library) else "-"
    if not re.fullmatch(rf"\w+(?:[{marks}]\w+)*", new, re.A):
        inner = "hyphens" if marks == "-" else " ".join(marks)
        return f"a key has ASCII letters, digits, _ and single inner {inner}, unlike {new!r}"
    if new in settings.queries:
        return f"{new} is the name of a query, whose citations would then cite this work"
    return "the two keys are the same" if old == new else None


def plan_rename(library: WholeLibrary, old: str, new: str) -> Changes:
    """Returns the change for the library's own store to save.

    Raises RefmanError if `old` cannot become `new`.
    """
    store, at = library.find(old)
    key = changes.key_of(store.works[at])
    if key not in (old, new):
        raise refusal("usage", f"{old} is a former key of {key}; rename that", store.path)
    in_file = [Held(store, position) for position in store.positions_in(store.path)]
    others = [held.work for held in in_file if held.position != at]
    if sum(changes.key_of(held.work) == old for held in in_file) > 1:
        message = f"two records have the key {old}, and the other would take its citations"
        raise refusal("duplicate-key", f"{message}; change that one's id by hand", store.path)
    holders = {k.lower(): changes.key_of(work) for work in others for k in changes.all_keys(work)}
    holders |= {k.lower(): "a record in another file" for k in library.keys_outside(set(in_file))}
    if key != new and new.lower() not in holders and _was_removed(library, new, store.works[at]):
        message = f"{new} was the key of a work that was removed, and documents may still cite it"
        raise refusal("duplicate-key", f"{message}; choose another", store.path)
    if key != new and new.lower() in holders:
        holder, advice = holders[new.lower()], "choose another"
        message = f"{new} is taken by {holder}"
        if holder.lower() == new.lower():
            message = f"{holder} is another record's key"
        elif " " not in holder:
            advice += f", or free it with `refman edit {holder} --forget {new}`"
        raise refusal("duplicate-key", f"{message}; {advice}", store.path)
    return {at: changes.stamp_if_changed(store.works[at], changes.with_key(store.works[at], new))}


def _was_removed(library: WholeLibrary, key: str, work: CanonicalItem) -> bool:
    """Whether the key belonged to a removed work other than this one."""
    return any(
        key.lower() in map(str.lower, changes.all_keys(gone))
        and not compare_works(gone, work).is_one_work
        for store in library.removed()
        for gone in store.works
    )
