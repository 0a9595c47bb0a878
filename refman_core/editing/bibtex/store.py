"""The BibTeX files of a library, open for changes."""

import re
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import groupby
from typing import Any

from refman_core.csl.items import CHECK_FIELD
from refman_core.csl.keys import is_bibtex_key
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import BY_LOWER_CASE, Item, words
from refman_core.editing import fields
from refman_core.editing.adding import AddResult, Incoming
from refman_core.editing.bibtex import lists
from refman_core.editing.bibtex.adding import Addition
from refman_core.editing.bibtex.copying import Copier
from refman_core.editing.bibtex.entries import Entries, with_links
from refman_core.editing.bibtex.folding import PREFIX, fold_group
from refman_core.editing.bibtex.values import KINDS, EntryEdit
from refman_core.editing.changes import key_of
from refman_core.editing.key_register import KeyRules
from refman_core.editing.libraries import Parts
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.store import Changes, Held, Store
from refman_core.formats.bibtex.database import PARENTS
from refman_core.formats.bibtex.draft import HELPERS, Draft, Drafts
from refman_core.formats.bibtex.vocabulary import is_printed
from refman_core.system import safe_writes
from refman_core.system.problems import Problem, RefmanError, listing, refusal
from refman_core.system.text_file import read_bytes

_PRIVATE_FIELDS = words("annotation comment file groups owner review")
_NO_IDS = (
    "former keys are kept in `ids`, which refman, Pandoc and biber read but classic BibTeX "
    "does not, nor Sphinx or Typst; `refman lint --fix` writes the present keys into documents"
)


class BibtexStore(Store):
    """Each change is a splice in a file's bytes. No uuid or time is written."""

    values_home = f"{PREFIX}… fields"

    def __init__(
        self, path: str, saver: Saver, scope: Scope | None, parts: Parts | None = None
    ) -> None:
        self._parts = parts or Parts([path])
        super().__init__(path, saver, scope)

    def _read(self, scope: Scope | None) -> list[CanonicalItem]:
        self.paths = self._parts.paths
        self._old = {p: self._data if p == self.path else read_bytes(p) for p in self.paths}
        self._files = {path: Draft(path, data or b"") for path, data in self._old.items()}
        own, files = self._files[self.path], list(self._files.values())
        self._drafts = Drafts(own, files, self._parts.are_linked)
        self._entries = entries = Entries(self._drafts, scope)
        self._addition = Addition(entries, self._settings.key_pattern)
        self.notes += own.source.notes
        outline, read = self._drafts.outline, set(entries.positions)
        others = [*zip(outline.keys, range(len(outline.keys)), strict=True), *entries.former_keys]
        self.unread_keys = [
            key for key, at in others if at not in read and outline.kinds[at] not in HELPERS
        ]
        return entries.works

    def file_of(self, position: int) -> str:
        return self._entries.file_of(position).path

    def positions_in(self, path: str) -> range:
        span, positions = self._drafts.span_of(self._files[path]), self._entries.positions
        return range(bisect_left(positions, span.start), bisect_left(positions, span.stop))

    def find_obstacle(self, host: int, other: int) -> str | None:
        entries, at = self._entries, self._entries.positions[host]
        for child, field, _ in entries.links_to(other):
            # BibTeX finds a parent only after its children.
            is_found = child < host and self._drafts.can_use(entries.file_of(child), at)
            if field in PARENTS and child != host and not is_found:
                return f"{key_of(self.works[child])} would lose its parent"
        return None

    @property
    def key_rules(self) -> KeyRules:
        return KeyRules(self._settings.key_pattern, is_bibtex_key, "is no valid key in BibTeX")

    def is_own_field(self, name: str, value: str = "") -> bool:
        name = name.lower()
        if name in BY_LOWER_CASE or name == "tags":
            # CSL's `thesis` is `phdthesis` to classic BibTeX, but `article` is meant as BibTeX's.
            is_csl = value in self._entries.spelling.dialect.types and value != "article"
            return name == "type" and value.lower() in KINDS and not is_csl
        is_known = is_printed(name) or name in _PRIVATE_FIELDS
        in_file = self._drafts.outline.find(name.encode(), rb"\s*=")
        return bool(re.fullmatch(r"[\w:+-]+", name, re.A)) and (
            is_known or any(True for _ in in_file)
        )

    def name_of(self, work: CanonicalItem) -> str:
        return key_of(work)

    def position_of(self, key: str, path: str) -> int:
        catalog, span = self._catalog_of(path), self._drafts.span_of(self._files[path])
        if not catalog.cited_by(key):
            for at, place in self._entries.places.items():
                block = self._entries.database.blocks[place]
                if at in span and block.key == key and block.kind not in HELPERS and block.fault:
                    message = f"cannot read {key}: {block.fault}; mend the entry"
                    raise refusal("syntax", message, path, block.line)
        if len(catalog.definitions([key]).get(key, ())) > 1:
            message = (
                f"{key} stands twice: this takes the last, as Pandoc does, but BibTeX the first"
            )
            self.notes.append(Problem("duplicate-key", "warning", message, path))
        return super().position_of(key, path)

    def with_values(
        self, position: int, values: Sequence[tuple[fields.Path, Any]]
    ) -> CanonicalItem:
        database, place = self._entries.database, self._entries.place_of(position)
        at, work = self._entries.positions[position], self.works[position]
        edit = self._begin_edit(position)
        for path, value in values:
            if path[0] == "custom" and path[1] in lists.FIELDS:
                work = CanonicalItem(fields.with_value(work, path, value))
            else:
                edit.set(path, value)
        self._drafts.replace(at, edit.entry.text)
        parent = edit.entry.values.get("crossref", "").strip('{}" ')
        if parent and parent != database.own_fields(place).get("crossref", "").strip():
            self._check_parent(position, parent)
        return work

    def _check_parent(self, position: int, parent: str) -> None:
        """Raises RefmanError if the entry would inherit from itself."""
        entries, key, path = self._entries, key_of(self.works[position]), self.file_of(position)
        found = entries.find(parent, entries.file_of(position))
        ancestors = [] if found is None else entries.database.ancestors(entries.place_of(found))
        if found == position or entries.place_of(position) in ancestors:
            raise refusal("usage", f"{key} would be its own parent; name another entry", path)
        if self._last_positions.get(parent.lower(), -1) < entries.positions[position]:
            message = f"no entry {parent} follows {key}, so BibTeX will not find its parent"
            self.notes.append(Problem("broken-crossref", "warning", f"{message}; move it", path))

    @cached_property
    def _last_positions(self) -> dict[str, int]:
        return {key.lower(): at for at, key in enumerate(self._drafts.outline.keys)}

    def with_missing(self, position: int, values: Item) -> tuple[CanonicalItem, list[str]]:
        """A variable may be missing although its field is not, as one with an undefined macro."""
        edit, new = self._begin_edit(position), []
        for name, value in values.items():
            before = edit.entry
            with suppress(RefmanError):  # no field can hold it
                edit.set((name,), value)
            written = {n: text for n, text in before.values.items() if text.strip('{}" ')}
            if edit.entry.text != before.text and edit.entry.values.items() >= written.items():
                new.append(name)
            else:
                edit.entry = before
        self._drafts.replace(self._entries.positions[position], edit.entry.text)
        return self.works[position], new

    def with_check(self, position: int, work: CanonicalItem, check: Item) -> CanonicalItem:
        """Writes the status alone, and none for "ok", so that a clean file stays as it is."""
        at, status = self._entries.positions[position], check["status"].replace("_", "-")
        if status != "ok" or CHECK_FIELD in self._drafts.entry(at).values:
            edit = self._begin_edit(position)
            edit.set((fields.OWN, CHECK_FIELD), None if status == "ok" else status)
            self._drafts.replace(at, edit.entry.text)
        return work

    def _begin_edit(self, position: int) -> EntryEdit:
        database, place = self._entries.database, self._entries.place_of(position)
        return EntryEdit(
            self._drafts.entry(self._entries.positions[position]),
            database.own_fields(place),
            database.all_fields(place),
            partial(self._entries.find_macro, number=position),
            self._entries.spelling_of(position),
        )

    def prepare(self, incoming: Sequence[Incoming]) -> list[Incoming]:
        prepared, notes = self._addition.prepare(incoming)
        self.notes += notes
        return prepared

    def save(self, changes: Changes) -> set[int]:
        """Writes a work's key and lists. Its other values are changed by `with_values`."""
        self._change(changes)
        self._write()
        return {n for n in changes if self._drafts.is_changed(self._entries.positions[n])}

    def save_added(
        self, changes: Changes, new: Sequence[CanonicalItem], results: Sequence[AddResult]
    ) -> None:
        self.notes += self._addition.insert(new, results, self.removed_from(self.path)._entries)
        self.save(changes)

    def save_folded(self, groups: Sequence[Sequence[Held]]) -> None:
        own = [[held.position for held in group] for group in groups if group[0].store is self]
        hosts = {number: group[0] for group in own for number in group[1:]}
        self._follow({number: key_of(self.works[host]) for number, host in hosts.items()})
        for group in own:
            fold_group(self._entries, group)
        if hosts:
            self.notes.append(Problem("former-key", "note", _NO_IDS, self.path))
        self._write()

    def _write(self) -> None:
        """Writes the files that have changes, unless one of them is sure to be refused."""
        changed = [d for d in self._drafts.files if d.has_changes() or self._old[d.path] is None]
        # If one fails all the same, no entry is lost, and running the command again finishes it.
        changed.sort(key=lambda draft: (None in draft.changes.values(), draft is self._drafts.own))
        contents = {draft.path: draft.render() for draft in changed}
        if len(contents) > 1:
            for path in contents:
                self._saver.check(path)
                safe_writes.check_writable(path)
        for path, data in contents.items():
            self._saver.save_library(path, self._old[path], data)

    def _change(self, changes: Changes) -> None:
        renamed = {}
        for number, new in changes.items():
            old, at = self.works[number], self._entries.positions[number]
            if new is None:
                self._drafts.replace(at, None)
                continue
            entry = lists.with_lists_of(
                self._drafts.entry(at), old, new, self._entries.spelling_of(number)
            )
            if key_of(new) != key_of(old):
                renamed[number] = key_of(new)
                entry = entry.with_key(renamed[number])
            self._drafts.replace(at, entry.text)
        self._follow(renamed)
        if renamed:
            self.notes.append(Problem("former-key", "note", _NO_IDS, self.path))

    def _follow(self, keys: Mapping[int, str]) -> None:
        """Makes the entries that name these works name the keys given for them instead."""
        entries, wanted = self._entries, dict[int, dict[tuple[str, str], str]]()
        for number, key in keys.items():
            for other, field, named in entries.links_to(number):
                wanted.setdefault(other, {})[field, named] = key
        for other, new in wanted.items():
            at, own = entries.positions[other], entries.database.own_fields(entries.place_of(other))
            entry = with_links(self._drafts.entry(at), own, partial(_look_up, new))
            self._drafts.replace(at, entry.text)

    def _keep_removed(self, positions: Collection[int]) -> None:
        entries = self._entries
        for number in positions:
            needs = [link for link in entries.links_to(number) if link[0] not in positions]
            if needs:
                users = listing([f"{key_of(self.works[n])} ({field})" for n, field, _ in needs], 5)
                message = f"{key_of(self.works[number])} is needed by {users}"
                advice = "remove those too, or change them first"
                line = entries.database.blocks[entries.place_of(number)].line
                raise refusal("usage", f"{message}; {advice}", self.file_of(number), line)
        for path, numbers in groupby(sorted(positions), self.file_of):
            self.removed_from(path)._take(entries, self._files[path], list(numbers))

    def _take(self, source: Entries, file: Draft, numbers: Sequence[int]) -> None:
        """Saves copies of these works of one file, with the bytes that they have there."""
        span = source.drafts.span_of(file)
        guessed = file.find_guessed(at - span.start for at in source.places if at in span)
        verbatim = {
            (source.database, source.places[span[at]]): text for at, text in guessed.items()
        }
        copier, end = Copier(self._entries, verbatim, copies_xdata=False), len(self._drafts)
        for number in numbers:
            entry = copier.copy(source.database, source.place_of(number), end, lambda _, key: key)
            self._drafts.insert(entry.text, end)
        self._write()


def _look_up(keys: Mapping[tuple[str, str], str], field: str, key: str) -> str:
    return keys.get((field, key), key)
