"""A library file by way of its index, which is made first if it is missing or out of date."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from refman_core import formats
from refman_core.index import table
from refman_core.index.folder import UNUSABLE, Folder, folders_for, stamp_of
from refman_core.index.table import NAME, Table
from refman_core.records.record import Lazy, LibraryFile, Record, Rows
from refman_core.search.matching import matcher
from refman_core.search.query import Query
from refman_core.syntax import json_text
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.index.narrowing import Narrowing


def open_index(path: str, folder: Folder, cache_dir: str | None) -> LibraryFile:
    """Opens the library file through the index in `folder`, building that first if need be.

    Raises one of `UNUSABLE` if the folder cannot be used, and RefmanError for an unreadable
    library.
    """
    records = _open_if_fresh(path, folder) or _build(path, folder)
    folder.mark_as_used()
    return Index(records, path, folder, cache_dir).source


def find_index(path: str, cache_dir: str | None) -> "Index | None":
    """Returns the library file's index if there is one that is up to date. Builds none."""
    with suppress(*UNUSABLE):
        for folder in folders_for(path, cache_dir):
            if records := _open_if_fresh(path, folder):
                return Index(records, path, folder, cache_dir)
    return None


def _open_if_fresh(path: str, folder: Folder) -> Table | None:
    if database := folder.database(NAME):
        with suppress(sqlite3.Error):
            records = Table(database, path, folder)
            if folder.has_digest(path, records.head["digest"]):
                return records
        database.close()
    return None


def _build(path: str, folder: Folder) -> Table:
    from refman_core.index.table import fill

    with folder.locked():
        if records := _open_if_fresh(path, folder):  # another build has made it meanwhile
            return records
        stamp = stamp_of(path)
        with folder.writing(NAME) as draft:
            digest = fill(draft, path)
        folder.remember(path, stamp, digest)
        if not (database := folder.database(NAME)):
            raise table.DamagedError
    folder.prune_others()
    return Table(database, path, folder)


class Index:
    """The `Lookup` of an indexed file. `source` is that file, with records read on demand."""

    def __init__(self, records: Table, path: str, folder: Folder, cache_dir: str | None) -> None:
        self.records, self.folder, self._cache_dir = records, folder, cache_dir
        head, row = records.head, records.row
        notes = tuple(Problem(*note)._replace(file=path) for note in head["notes"])
        rows = Rows(
            TextFile(path, "", head["encoding"], notes),
            head["facts"],
            Lazy(head["length"], lambda at: json_text.decode(row(at)[2])),
            Lazy(head["length"], lambda at: row(at)[0]),
            Lazy(head["length"], lambda at: row(at)[1]),
            self,
        )
        self.source = formats.FORMATS[head["format"]].reader.unpack(rows)
        self.source.lookup = rows.lookup

    def all_keys(self) -> Iterable[str]:
        return self.records.keys()

    def with_key(self, key: str) -> Sequence[int]:
        return self.records.positions("records", "key", key)

    def with_other_name(self, name: str) -> Sequence[int]:
        return self.records.positions("other_names", "name", name)

    def with_identifier(self, kind: str, loose: str) -> Sequence[int]:
        return self._narrowing.with_identifier(kind, loose)

    def faulty(self) -> Sequence[int]:
        return list(self.records.head["faulty"])

    def matching(self, query: Query) -> Iterable[Record]:
        candidates = (Record(self.source, at) for at in self._narrowing.candidates(query))
        matches = matcher(query)
        return (record for record in candidates if matches(record.item))

    def get_or_compute(self, name: str, find_out: Callable[[], bool]) -> bool:
        digest = self.records.head["digest"]
        about, _, known = self.folder.read_note(name).partition(" ")
        if about == digest and known in ("True", "False"):
            return known == "True"
        answer = find_out()
        self.folder.note(name, f"{digest} {answer}")
        return answer

    @cached_property
    def _narrowing(self) -> "Narrowing":
        from refman_core.index.narrowing import Narrowing

        return Narrowing(self.source, self.records, self._cache_dir)
