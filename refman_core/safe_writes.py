"""The one way to change a user's own file: lock, check, back up, and replace atomically."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256

from refman_core import cache, files
from refman_core.locking import folder_lock
from refman_core.problems import RefmanError, refusal

_BACKUPS = "backups-v1"
_KEPT_BACKUPS = 5


def rewrite(path: str, old: bytes | None, new: bytes, cache_dir: str | None) -> str | None:
    """For a file that was read without its lock. See `replace`."""
    with locked(path):
        return replace(path, old, new, cache_dir)


@contextmanager
def locked(path: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(folder_lock(path))
        except OSError as error:
            raise _cannot_write(path, error) from None
        yield


def replace(path: str, old: bytes | None, new: bytes, cache_dir: str | None) -> str | None:
    """Under the lock. `old` is what was read, or None for no file. Returns the backup's path."""

    def check() -> None:
        try:
            with open(path, "r+b") as stream:  # so that a read-only file is refused
                present = stream.read()
        except FileNotFoundError:
            present = None
        if present != old:
            message = "another program changed it meanwhile, so refman did not; try again"
            raise refusal("output", message, path)

    if new == old:
        return None
    try:
        check()
        backup = _back_up(path, old, cache_dir) if old else None
        files.remove_drafts(path)
        files.replace(path, new, check)
    except OSError as error:
        raise _cannot_write(path, error) from None
    if backup:
        _prune(os.path.dirname(backup))
    return backup


def _back_up(path: str, data: bytes, cache_dir: str | None) -> str | None:
    real = os.path.realpath(path)
    name = os.path.basename(real)[-100:]
    if name.startswith(".merge_file_"):  # git's scratch copy of what it has in a commit
        return None
    reason = None
    for root in cache.folders(cache_dir, _BACKUPS):
        folder = os.path.join(root, sha256(os.fsencode(real)).hexdigest()[:16])
        seconds, rest = divmod(time.time_ns() // 1000, 10**6)
        stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime(seconds))
        backup = os.path.abspath(os.path.join(folder, f"{stamp}.{rest:06}-{name}"))
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
            files.replace(backup, data, lambda: None)
        except OSError as error:
            reason = reason or f"{root}: {error.strerror}"
        else:
            return backup
    message = (
        f"cannot back it up ({reason}), so it is unchanged; set cache-dir to a writable folder"
    )
    raise refusal("cache", message, path)


def _prune(folder: str) -> None:
    with suppress(OSError):
        names = sorted(os.listdir(folder))
        whole = [name for name in names if not name.startswith(".")]
        for name in set(names) - set(whole[-_KEPT_BACKUPS:]):
            os.remove(os.path.join(folder, name))


def _cannot_write(path: str, error: OSError) -> RefmanError:
    message = f"cannot write it ({error.strerror}), so it is unchanged"
    return refusal("output", f"{message}; check the folder, permissions and free space", path)
