"""Finding works by the beginnings of their keys, names and title words, as an author types.

Unlike a facet, this database has all that an editor shows of a work. So it answers without the
library, and an outdated one can serve while the next is made.
"""

import json
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

from refman_core.csl import names, richtext
from refman_core.csl.dates import year_of
from refman_core.csl.items import custom_strings
from refman_core.index.folder import Folder
from refman_core.index.opening import Index
from refman_core.records.record import LibraryFile
from refman_core.search import fields
from refman_core.search.simplifying import GAP, simplify, sort_form
from refman_core.system.problems import printable, shorten

NAME = "completions"
_ROLES, _LABELS = ("author", "editor"), ("keyword", "tag", "type")
WITH_VALUES = (*_ROLES, *_LABELS, "doi")  # the search prefixes whose values are offered

_VARIABLES = ("DOI", "author", "editor", "issued", "keyword", "other-ids", "tags", "title", "type")
_SCHEMA = """
    CREATE TABLE works (rank INTEGER PRIMARY KEY, key TEXT, simple TEXT, digest BLOB, work TEXT);
    CREATE TABLE terms (prefix TEXT, simple TEXT, value TEXT, works INT DEFAULT 1,
        PRIMARY KEY (prefix, simple, value)) WITHOUT ROWID;
    CREATE TABLE library (digest TEXT);
    CREATE VIRTUAL TABLE words USING fts5(
        key, first, names, year, title, content='', detail=column, tokenize=ascii, prefix='1 2 3');
    CREATE TEMP TABLE unsorted (key TEXT PRIMARY KEY, year INT, first TEXT, digest BLOB, work TEXT);
"""
# Chinese and Japanese have no spaces, so each of their characters is a word.
_WORD = re.compile(r"[\u3040-\u9fff]|\d+|[^\W\d_\u3040-\u9fff]+")
_LAST = "\U0010ffff"
# Where the typed words may stand, and "*" if they may be incomplete. The best matches come first.
_SEARCHES = (
    ("first year", ""),
    ("first year", "*"),
    ("names year", "*"),
    ("key names year title", ""),
    ("key names year title", "*"),
)
_REPORT_EVERY = 1000


class Work(NamedTuple):
    """What completion shows of a record, and what it finds the record by."""

    key: str
    authors: str
    year: str
    title: str
    is_retracted: bool
    words: list[str]  # for each column of the table `words`
    terms: list[list[str]]  # pairs of a prefix and a value


def split_words(text: str) -> list[str]:
    """Returns the text's words without capitals and accents. "Curie1904" has two."""
    return _WORD.findall(simplify(text).lower())


def read_work(source: LibraryFile, position: int) -> Work | None:
    """Returns the record for completion, or None if it cannot be read or has no key to type."""
    key = source.keys[position]
    if not key or printable(key) != key or source.fault(position):
        return None
    item = source.item(position, _VARIABLES)
    terms = [[role, names.surname(name)] for role in _ROLES for name in item.get(role, ())]
    terms = [term for term in terms if term[1] != "others"]  # BibTeX's "et al."
    surnames = [surname for _, surname in terms]
    year, title = str(year_of(item) or ""), str(item.get("title", ""))
    keys = " ".join([key, *custom_strings(item, "other-ids")])
    terms += [[p, value] for p in _LABELS for value in fields.CONTENT[p].values(item)]
    terms += [["doi", value] for value in fields.IDENTIFIERS["doi"].values(item)]
    return Work(
        key,
        shorten(richtext.as_line(names.summarize(item)), 80),
        year,
        shorten(richtext.as_line(title), 200),
        source.is_marked_retracted(position),
        list(map(_index_words, (keys, "".join(surnames[:1]), " ".join(surnames), year, title))),
        [[prefix, richtext.as_line(value)] for prefix, value in terms],
    )


def read_works(source: LibraryFile) -> list[Work]:
    """Returns all the works of a file for completion."""
    return list(filter(None, (read_work(source, at) for at in range(len(source.keys)))))


def _index_words(text: str) -> str:
    """O'Brien is found by "brien" and by "obrien"."""
    joined = (word.replace(GAP, "") for word in simplify(text).split() if GAP in word.strip(GAP))
    return " ".join(dict.fromkeys([*split_words(text), *split_words(" ".join(joined))]))


def update(index: Index, report: Callable[[float], None]) -> None:
    """Brings the database in the index's folder up to date, reading only the changed records.

    If there is work to do, `report` is called with the share of it that is done. Raises one of
    `UNUSABLE` if the folder cannot be used.
    """
    folder, digest = index.folder, index.records.head["digest"]
    if _is_fresh(folder, digest):
        return
    report(0)
    with folder.locked():
        if not _is_fresh(folder, digest):  # or another editor has made it meanwhile
            with folder.writing(NAME) as draft:
                _fill(draft, _read_changed(index, report))
                draft.execute("INSERT INTO library VALUES (?)", (digest,))


def _is_fresh(folder: Folder, digest: str) -> bool:
    if database := folder.database(NAME):
        with suppress(sqlite3.Error), closing(database):
            return database.execute("SELECT digest FROM library").fetchall() == [(digest,)]
    return False


def _read_changed(index: Index, report: Callable[[float], None]) -> Iterator[tuple[bytes, Work]]:
    known: dict[bytes, str] = {}
    if earlier := index.folder.database(NAME):
        with suppress(sqlite3.Error), closing(earlier):
            known = dict(earlier.execute("SELECT digest, work FROM works"))
    digests = index.records.digests()
    for at, digest in enumerate(digests):
        if not at % _REPORT_EVERY:
            report(at / len(digests))
        work = Work(*json.loads(known[digest])) if digest in known else read_work(index.source, at)
        yield from [(digest, work)] if work else ()


def _fill(database: sqlite3.Connection, works: Iterable[tuple[bytes, Work]]) -> None:
    """Ranks the works with the newest first. Of two with one key, the last counts."""
    database.executescript(_SCHEMA)
    rows = ((w.key, int(w.year or 0), w.words[1], digest, json.dumps(w)) for digest, w in works)
    database.executemany("INSERT OR REPLACE INTO unsorted VALUES (?, ?, ?, ?, ?)", rows)
    ranked = database.execute("SELECT digest, work FROM unsorted ORDER BY year DESC, first, key")
    for rank, (digest, text) in enumerate(ranked):
        work = Work(*json.loads(text))
        row = (rank, work.key, simplify(work.key).lower(), digest, text)
        database.execute("INSERT INTO works VALUES (?, ?, ?, ?, ?)", row)
        database.execute(
            "INSERT INTO words (rowid, key, first, names, year, title) VALUES (?, ?, ?, ?, ?, ?)",
            (rank, *work.words),
        )
        database.executemany(
            "INSERT INTO terms (prefix, simple, value) VALUES (?, ?, ?)"
            " ON CONFLICT DO UPDATE SET works = works + 1",
            {(prefix, sort_form(value), value) for prefix, value in work.terms},
        )
    database.execute("CREATE INDEX by_key ON works (simple, key)")
    database.execute("INSERT INTO words (words) VALUES ('optimize')")


class Completions:
    """Reads one library file's database. Its methods raise sqlite3.Error if that is damaged."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database

    @classmethod
    def of(cls, works: Iterable[Work]) -> "Completions":
        """Makes a database in memory, for works that have no index."""
        database = sqlite3.connect(":memory:", check_same_thread=False)
        _fill(database, ((b"", work) for work in works))
        return cls(database)

    def get(self, key: str) -> Work | None:
        """Returns the work with exactly this key."""
        found = self._select("WHERE simple = ? AND key = ?", simplify(key).lower(), printable(key))
        return found[0] if found else None

    def find(self, typed: str, limit: int) -> list[tuple[int, Work]]:
        """Returns the best works for what was typed, each with a grade. A lower grade is better.

        Keys that start with the text come first, then first authors, other names and titles. Works
        of one grade have the newest first, or else are in the order of their keys.
        """
        found: dict[str, tuple[int, Work]] = {}
        for grade, works in enumerate(self._search(printable(typed), limit)):
            for work in works:
                found.setdefault(work.key, (grade, work))
            if len(found) >= limit:
                break
        return list(found.values())[:limit]

    def values(self, prefix: str, typed: str, limit: int) -> list[tuple[str, int]]:
        """Returns a search prefix's commonest values that start so, each with its count."""
        start = sort_form(printable(typed))
        return self.database.execute(
            "SELECT value, works FROM terms WHERE prefix = ? AND simple BETWEEN ? AND ?"
            " ORDER BY works DESC, simple LIMIT ?",
            (prefix, start, start + _LAST, limit),
        ).fetchall()

    def _search(self, typed: str, limit: int) -> Iterator[list[Work]]:
        if not typed:
            yield self._select("ORDER BY rank LIMIT ?", limit)
            return
        start = simplify(typed).lower()
        yield self._select("WHERE simple = ? ORDER BY key != ?", start, typed)
        yield self._select(
            "WHERE simple BETWEEN ? AND ? ORDER BY simple LIMIT ?", start, start + _LAST, limit
        )
        words = split_words(typed)
        if words:
            for columns, star in _SEARCHES:
                wanted = " ".join(f'"{word}"{star}' for word in words)
                ranks = "SELECT rowid FROM words WHERE words MATCH ? ORDER BY rowid LIMIT ?"
                yield self._select(
                    f"WHERE rank IN ({ranks}) ORDER BY rank", f"{{{columns}}}: ({wanted})", limit
                )

    def _select(self, condition: str, *values: object) -> list[Work]:
        rows = self.database.execute(f"SELECT work FROM works {condition}", values)
        return [Work(*json.loads(text)) for (text,) in rows]


class KeyCompletions:
    """Stands in for `Completions` while those are made. It finds works by their keys alone."""

    def __init__(self, index: Index) -> None:
        self._index = index

    def get(self, key: str) -> Work | None:
        positions = self._index.with_key(key)
        return read_work(self._index.source, positions[-1]) if positions else None

    def find(self, typed: str, limit: int) -> list[tuple[int, Work]]:
        starts = dict.fromkeys((typed, typed.lower(), typed.capitalize()))
        keys = [key for start in starts for key in self._index.records.keys_from(start, limit)]
        return [(1, work) for key in keys[:limit] if (work := self.get(key))]

    def values(self, prefix: str, typed: str, limit: int) -> list[tuple[str, int]]:
        return []
