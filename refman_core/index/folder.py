"""One library's folder in the cache, and whether the library is still the one that was indexed.

A database appears in the folder only when complete, and may then be replaced but is never changed.
"""

import os
import re
import sqlite3
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache as once
from hashlib import sha256
from zlib import crc32

from refman_core.system import cache, files

UNUSABLE = (OSError, sqlite3.Error)

_INDEXES = "index-v1"
_KEEP_SECONDS = 14 * 24 * 3600
_KEEP_FOLDERS = 40
_NOTE_BYTES = 1000
# The packages that import `index`. It cannot import them, so they decide nothing in an index.
# Any other package counts, so a new one can at worst make an index be built once more.
_LATER_LAYERS = ("export", "citations", "editing", "lint")
# Up to here the content is always compared, which takes a few milliseconds.
SMALL_BYTES = 8 * 1024**2
# An edit in the same tick of the file system's clock would leave the same time.
SETTLED_SECONDS = 2.0

_CHUNK_BYTES = 1024**2


class Folder:
    """The cache folder of one library file, with its SQLite databases and small text notes."""

    def __init__(self, path: str) -> None:
        self.path = path

    def database(self, name: str) -> sqlite3.Connection | None:
        """Opens a database for reading, or returns None if it is missing or damaged.

        The connection keeps its view even if the file is then replaced or deleted.
        """
        path = os.path.join(self.path, f"{name}.sqlite")
        with suppress(*UNUSABLE):
            if self._is_intact(name, path):
                address = re.sub("[%?#]", lambda found: f"%{ord(found[0]):02X}", path)
                address = f"file:///{address.replace(os.sep, '/').lstrip('/')}?mode=ro&immutable=1"
                return sqlite3.connect(address, uri=True, check_same_thread=False)
        return None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Holds the folder's lock, waiting for it first, so that parallel builds do work once."""
        from refman_core.system.files import folder_lock

        os.makedirs(self.path, mode=0o700, exist_ok=True)
        with folder_lock(os.path.join(self.path, "index")):
            yield

    @contextmanager
    def writing(self, name: str) -> Iterator[sqlite3.Connection]:
        """Yields an empty database, which replaces the one named if the block ends normally.

        The caller must hold the lock. A draft left by a killed writer is removed first.
        """
        path, draft = (os.path.join(self.path, f"{n}.sqlite") for n in (name, "draft"))
        with suppress(FileNotFoundError):
            os.remove(draft)
        try:
            with closing(sqlite3.connect(draft)) as database:
                # The commit still waits for the disk, so that a power cut cannot leave a
                # sealed database with parts missing.
                database.executescript("PRAGMA page_size = 16384; PRAGMA journal_mode = OFF")
                yield database
                database.commit()
            checksum = _compute_checksum(draft)
            os.replace(draft, path)
            self.note(f"{name}.seal", f"{checksum} {stamp_from(os.stat(path))}")
        finally:
            with suppress(OSError):
                os.remove(draft)

    def _is_intact(self, name: str, path: str) -> bool:
        """Whether the database matches its seal, a note of its checksum and its stamp.

        The checksum is computed only if something has touched, copied or restored the file.
        """
        now = stamp_from(os.stat(path))
        checksum, _, then = self.read_note(f"{name}.seal").partition(" ")
        if now != then:
            if checksum != _compute_checksum(path):
                return False
            self.note(f"{name}.seal", f"{checksum} {now}")
        return True

    def discard(self, name: str) -> None:
        """Deletes a database, if that is possible."""
        with suppress(OSError):
            os.remove(os.path.join(self.path, f"{name}.sqlite"))

    def read_note(self, name: str) -> str:
        """Returns the text of a note, or "" if it cannot be read."""
        with suppress(OSError), open(os.path.join(self.path, name), "rb") as stream:
            return stream.read(_NOTE_BYTES).decode(errors="replace")
        return ""

    def note(self, name: str, text: str) -> None:
        """Saves a short text under this name. A failure to write is ignored."""
        with suppress(OSError):
            files.replace(os.path.join(self.path, name), text.encode())

    def has_digest(self, path: str, digest: str) -> bool:
        """Whether the library's content still has this digest.

        A large file is not read again if its stamp is the same as when it last had this digest.
        """
        stamp = stamp_of(path)
        if stamp and self.read_note("stamp") == f"{digest} {stamp}":
            return True
        content = Content(path)
        for _ in content:
            pass
        if content.digest == digest:
            self.remember(path, stamp, digest)
        return content.digest == digest

    def remember(self, path: str, stamp: str | None, digest: str) -> None:
        """Notes that the file has this digest for as long as it has this stamp.

        `stamp` is from before the file was read. Nothing is noted if it is None or outdated.
        """
        if stamp and stamp == stamp_of(path):
            self.note("stamp", f"{digest} {stamp}")

    def mark_as_used(self) -> None:
        """Updates the folder's time, by which `prune_others` tells unused folders."""
        with suppress(OSError):
            os.utime(self.path)

    def prune_others(self) -> None:
        """Deletes the index folders beside this one that are long unused, or too many."""
        import shutil

        for path in cache.find_unused(os.path.dirname(self.path), _KEEP_SECONDS, _KEEP_FOLDERS):
            shutil.rmtree(path, ignore_errors=True)


def stamp_from(status: os.stat_result) -> str:
    """Returns a text that changes with any edit to the file.

    It includes the time of the last status change, which no program can set.
    """
    return str(
        (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    )


def _compute_checksum(path: str) -> str:
    checksum = 0
    with open(path, "rb") as stream:
        while chunk := stream.read(2**18):
            checksum = crc32(chunk, checksum)
    return str(checksum)


def folders_for(library: str, cache_dir: str | None) -> Iterator[Folder]:
    """Yields the cache folders to try for the library file at this path, the best first.

    They depend on the file's name as given too, because that name may decide its format.
    """
    about = (_version(), os.path.realpath(library), os.path.basename(library))
    name = cache.name_for(ascii(about), ".index")
    return (
        Folder(os.path.abspath(os.path.join(f, name))) for f in cache.folders(cache_dir, _INDEXES)
    )


@once
def _version() -> str:
    """Returns a digest of the code that reads records, so that a change to it renews indexes."""
    digest = sha256(f"{sys.byteorder} {unicodedata.unidata_version}".encode())
    (core,) = sys.modules["refman_core"].__path__
    for folder, inside, names in os.walk(core):
        skipped = ("__pycache__", *(_LATER_LAYERS if folder == core else ()))
        inside[:] = sorted(set(inside).difference(skipped))
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as stream:
                digest.update(stream.read())
    return digest.hexdigest()


class Content:
    """Iterates over a file's bytes in chunks. Afterwards, `digest` is their SHA-256."""

    def __init__(self, path: str) -> None:
        self._path, self._hash = path, sha256()

    def __iter__(self) -> Iterator[bytes]:
        self._hash = sha256()
        with open(self._path, "rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._hash.update(chunk)
                yield chunk

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()


def stamp_of(path: str) -> str | None:
    """Returns the file's stamp, or None if a stamp cannot be trusted or would save little.

    It saves little for a small file, and cannot be trusted just after a change. In the place of the
    last status change, Windows has the time of creation. FAT and sshfs, known by their coarse
    clocks, have no such time either.
    """
    with open(path, "rb") as stream:  # opening makes NFS ask the server
        status = os.fstat(stream.fileno())
    is_real = sys.platform != "win32" and status.st_ctime_ns % 10_000_000
    is_settled = time.time() - status.st_ctime >= SETTLED_SECONDS
    return stamp_from(status) if is_real and is_settled and status.st_size > SMALL_BYTES else None
