"""The one way to change a user's own file: lock, check, back up, and replace atomically."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from refman_core.system import backups, files
from refman_core.system.cache import Storage
from refman_core.system.locking import folder_lock
from refman_core.system.problems import RefmanError, refusal


def rewrite(path: str, old: bytes | None, new: bytes, settings: Storage) -> str | None:
    """For a file that was read without its lock. See `replace`."""
    with lock(path):
        return replace(path, old, new, settings)


@contextmanager
def lock(path: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(folder_lock(path))
        except OSError as error:
            raise _cannot_write(path, error) from None
        yield


def replace(path: str, old: bytes | None, new: bytes, settings: Storage) -> str | None:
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
        backup = backups.back_up(path, old, settings) if old else None
        files.remove_drafts(path)
        files.replace(path, new, check)
    except OSError as error:
        raise _cannot_write(path, error) from None
    if backup:
        backups.prune(backup)
    return backup


def _cannot_write(path: str, error: OSError) -> RefmanError:
    message = f"cannot write it ({error.strerror}), so it is unchanged"
    return refusal("output", f"{message}; check the folder, permissions and free space", path)
