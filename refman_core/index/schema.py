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
    """JSON can spell half of a surrogate pair, which SQLite refuses as text."""
    return text.encode(errors="surrogatepass")


def decode(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


def digest_of(key: bytes, text: bytes) -> bytes:
    """Shows a damaged row, and tells a facet which records it has seen before."""
    return sha256(key + b"\0" + text).digest()[:DIGEST_BYTES]
