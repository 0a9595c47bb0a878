"""The database of a library's records, and reading it."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from refman_core.index.folder import Folder
from refman_core.index.schema import HEAD, NAME, decode, digest_of, encode
from refman_core.system.problems import refusal


class DamagedError(sqlite3.DatabaseError):
    """A database in the cache lacks something, or does not match its checksums."""


def head_of(database: sqlite3.Connection) -> dict[str, Any]:
    """Returns the stored facts about the whole file. Raises sqlite3.Error if they are damaged."""
    return dict(json.loads(_row(database, HEAD)[2]))


def _row(database: sqlite3.Connection, position: int) -> tuple[str, int, str]:
    query = "SELECT key, line, digest, text FROM records WHERE position = ?"
    key, line, digest, text = database.execute(query, (position,)).fetchone() or (None,) * 4
    if not (type(key) is type(text) is bytes and digest == digest_of(key, text)):
        raise DamagedError
    return decode(key), line or 0, decode(text)


class Table:
    """Reads the database of one file's records.

    If the database proves damaged, it is deleted and a temporary one is built from the library.
    """

    def __init__(self, database: sqlite3.Connection, path: str, folder: Folder) -> None:
        self._database, self._path, self._folder = database, path, folder
        self.head = head_of(database)
        self.row = lru_cache(1024)(self._row)
        self.positions = lru_cache(1024)(self._positions)

    def _positions(self, table: str, column: str, value: str) -> Sequence[int]:
        line = f"SELECT position FROM {table} WHERE {column} = ? AND position > {HEAD} ORDER BY 1"
        return [position for (position,) in self._select(line, (encode(value),))]

    def keys(self) -> Iterator[str]:
        """Yields the keys that are not empty, in the order of their bytes, reading in batches."""
        line, last = "SELECT key FROM records WHERE key > ? ORDER BY key LIMIT 20000", b""
        while keys := self._select(line, (last,)):
            yield from (key.decode(errors="surrogatepass") for (key,) in keys)
            (last,) = keys[-1]

    def keys_from(self, start: str, limit: int) -> list[str]:
        """Returns the first keys that start with this text."""
        line = f"SELECT key FROM records WHERE key > x'' AND key BETWEEN ? AND ? LIMIT {limit}"
        return [
            decode(key) for (key,) in self._select(line, (encode(start), encode(start) + b"\xff"))
        ]

    def digests(self) -> list[bytes]:
        """Returns the digest of each record, by position."""
        line = f"SELECT digest FROM records WHERE position > {HEAD} ORDER BY position"
        return [digest for (digest,) in self._select(line, ())]

    def _row(self, position: int) -> tuple[str, int, str]:
        """The key, the line, and the JSON text."""
        try:
            return _row(self._database, position)
        except sqlite3.Error:
            return _row(self._rebuild(), position)

    def _select(self, line: str, values: Sequence[bytes]) -> list[Any]:
        try:
            return self._database.execute(line, values).fetchall()
        except sqlite3.Error:
            return self._rebuild().execute(line, values).fetchall()

    def _rebuild(self) -> sqlite3.Connection:
        from refman_core.index.filling import fill

        self._folder.discard(NAME)
        self._database = sqlite3.connect("", check_same_thread=False)
        if fill(self._database, self._path) != self.head["digest"]:
            raise refusal("unreadable", "it changed while it was being read; try again", self._path)
        return self._database
