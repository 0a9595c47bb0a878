"""Reading a library into the database of its records."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import Any

from refman_core import formats
from refman_core.formats.row import NotStreamableError
from refman_core.index.freshness import Content
from refman_core.index.schema import HEAD, SCHEMA, digest_of, encode
from refman_core.records.scan import other_names
from refman_core.system.text_file import read_bytes

_Row = tuple[int, str, int | None, str]  # position, key, line, JSON text
_Names = list[tuple[str, int]]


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


def _insert(database: sqlite3.Connection, rows: Iterable[_Row]) -> None:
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

    def rows() -> Iterator[_Row]:
        for position, (key, line, text, others) in enumerate(streamer.stream(content)):
            if others:
                names.extend((name, position) for name in others)
            yield position, key, line, text

    _insert(database, rows())
    head = {"digest": content.digest, "format": format.name, "encoding": "utf-8"}
    return head | {"notes": [], "faulty": [], "facts": streamer.FACTS}, names
