"""The tables of an index's database of records, and how their values are stored."""

from hashlib import sha256

NAME = "records"
# The row with the facts about the whole file.
HEAD = -1
DIGEST_BYTES = 12
SCHEMA = """
    CREATE TABLE records (position INTEGER PRIMARY KEY, key BLOB, line INT, digest BLOB, text BLOB);
    CREATE TABLE other_names (name BLOB, position INT, PRIMARY KEY (name, position)) WITHOUT ROWID;
"""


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
