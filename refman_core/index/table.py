"""The database of a library's records: its tables, filling them, and reading them."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from hashlib import sha256
from typing import Any

from refman_core import formats
from refman_core.formats.row import NotStreamableError
from refman_core.index.folder import Content, Folder
from refman_core.records.scan import other_names
from refman_core.system.problems import refusal
from refman_core.system.text_file import read_bytes

NAME = "records"
# The row with the facts about the whole file.
HEAD = -1
DIGEST_BYTES = 12
SCHEMA = """
    CREATE TABLE records (position INTEGER PRIMARY KEY, key BLOB, line INT, digest BLOB, text BLOB);
    CREATE TABLE other_names (name BLOB, position INT, PRIMARY KEY (name, position)) WITHOUT ROWID;
"""
_NewRow = tuple[int, str, int | None, str]  # position, key, line, JSON text
_Names = list[tuple[str, int]]


def encode(text: str) -> bytes:
    """Returns text as the bytes to store.

    JSON can spell half of a surrogate pair, which SQLite refuses as text.
    """
    return text.encode(errors="surrogatepass")


def decode(data: bytes) -> str:
    """Returns the text that `encode` stored."""
    return data.decode(errors="surrogatepass")


def digest_of(key: bytes, text: bytes) -> bytes:
    """Returns a row's digest, which reveals damage and lets a facet know a record again."""
    return sha256(key + b"\0" + text).digest()[:DIGEST_BYTES]


class DamagedError(sqlite3.DatabaseError):
    """A database in the cache lacks something, or does not match its checksums."""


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
        self.head: dict[str, Any] = json.loads(_row(database, HEAD)[2])  # facts of the whole file
        self.row = lru_cache(1024)(self._row)
        self.positions = lru_cache(1024)(self._positions)

    def _positions(self, table: str, column: str, value: str) -> Sequence[int]:
        line = f"SELECT position FROM {table} WHERE {column} = ? AND position > {HEAD} ORDER BY 1"
        return [position for (position,) in self._select(line, (encode(value),))]

    def keys(self) -> Iterator[str]:
        """Yields the keys that are not empty, in the order of their bytes, reading in batches."""
        line, last = "SELECT key FROM records WHERE key > ? ORDER BY key LIMIT 20000", b""
        while keys := self._select(line, (last,)):
            yield from (decode(key) for (key,) in keys)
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
        self._folder.discard(NAME)
        self._database = sqlite3.connect("", check_same_thread=False)
        if fill(self._database, self._path) != self.head["digest"]:
            raise refusal("unreadable", "it changed while it was being read; try again", self._path)
        return self._database


def fill(database: sqlite3.Connection, path: str) -> str:
    """Reads the library at `path` into an empty database, and returns the digest of its bytes.

    Raises RefmanError or OSError if the file cannot be read.
    """
    database.executescript(SCHEMA)
    try:
        head, names = _fill_from_streamer(database, path)
    except NotStreamableError:
        database.execute("DELETE FROM records")
        head, names = _fill_from_reader(database, path)
    (head["length"],) = database.execute("SELECT count(*) FROM records").fetchone()
    _insert(database, [(HEAD, "", None, json.dumps(head))])
    pairs = ((encode(name), position) for name, position in names)
    database.executemany("INSERT INTO other_names VALUES (?, ?)", pairs)
    database.execute("CREATE INDEX keys ON records (key)")
    return str(head["digest"])


def _insert(database: sqlite3.Connection, rows: Iterable[_NewRow]) -> None:
    def encode_rows() -> Iterator[tuple[object, ...]]:
        for position, key, line, text in rows:
            name, data = encode(key), encode(text)
            yield position, name, line, digest_of(name, data), data

    database.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?)", encode_rows())


def _fill_from_reader(database: sqlite3.Connection, path: str) -> tuple[dict[str, Any], _Names]:
    """Inserts the records. Returns the facts about the file, and its records' other names."""
    data = read_bytes(path)
    digest, file = sha256(data).hexdigest(), formats.decode_library(path, data)
    del data
    source = formats.open_text(file, is_for_index=True)
    facts, values = source.pack()
    rows = ((at, source.keys[at], source.line(at), json.dumps(v)) for at, v in enumerate(values))
    _insert(database, rows)
    head = {
        "digest": digest,
        "format": source.format,
        "encoding": file.encoding,
        "notes": [note._replace(file=None) for note in file.notes],
        "faulty": source.lookup.faulty(),
        "facts": facts,
    }
    return head, list(other_names(source))


def _fill_from_streamer(database: sqlite3.Connection, path: str) -> tuple[dict[str, Any], _Names]:
    """Does what `_fill_from_reader` does, in a third of the time and in constant memory.

    Raises NotStreamableError if the format has no streamer, or the file is unusual.
    """
    format = formats.by_extension(path)
    if not (format and (streamer := format.streamer)):
        raise NotStreamableError
    content, names = Content(path), list[tuple[str, int]]()

    def rows() -> Iterator[_NewRow]:
        for position, (key, line, text, others) in enumerate(streamer.stream(content)):
            if others:
                names.extend((name, position) for name in others)
            yield position, key, line, text

    _insert(database, rows())
    head = {"digest": content.digest, "format": format.name, "encoding": "utf-8"}
    return head | {"notes": [], "faulty": [], "facts": streamer.FACTS}, names
