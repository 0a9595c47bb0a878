"""Whether a library is still the one that was indexed. Its content decides."""

import os
import sys
import time
from collections.abc import Iterator
from hashlib import sha256

from refman_core.index.folder import Folder, stamp_from

# Up to here the content is always compared, which takes a few milliseconds.
SMALL_BYTES = 8 * 1024**2
# An edit in the same tick of the file system's clock would leave the same time.
SETTLED_SECONDS = 2.0

_CHUNK_BYTES = 1024**2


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


def is_fresh(path: str, digest: str, folder: Folder) -> bool:
    """Whether the file's content still has this digest.

    A large file is not read again if its stamp is the same as when it last had this digest.
    """
    stamp = stamp_of(path)
    if stamp and folder.read_note("stamp") == f"{digest} {stamp}":
        return True
    content = Content(path)
    for _ in content:
        pass
    if content.digest == digest:
        remember(path, stamp, digest, folder)
    return content.digest == digest


def remember(path: str, stamp: str | None, digest: str, folder: Folder) -> None:
    """Notes in the folder that the file has this digest for as long as it has this stamp.

    `stamp` is from before the file was read. Nothing is noted if it is None or has changed since.
    """
    if stamp and stamp == stamp_of(path):
        folder.note("stamp", f"{digest} {stamp}")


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
