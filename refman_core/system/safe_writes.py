"""The one way to change a user's own file: lock, check, back up, and replace atomically."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from refman_core.system import backups, files
from refman_core.system.cache import Storage
from refman_core.system.files import folder_lock
from refman_core.system.problems import RefmanError, refusal


def rewrite(path: str, old: bytes | None, new: bytes, settings: Storage) -> str | None:
    """Takes the lock and calls `replace`, for a file that was read without the lock."""
    with lock(path):
        return replace(path, old, new, settings)


@contextmanager
def lock(*paths: str) -> Iterator[None]:
    """Keeps other refman commands from writing the files during the `with` block.

    Waits until the locks are free. Raises RefmanError if one cannot be taken.
    """
    # One lock for each folder, and always in one order, or a command could wait for ever.
    by_folder = {os.path.dirname(os.path.realpath(path)): path for path in sorted(paths)}
    with ExitStack() as stack:
        for _, path in sorted(by_folder.items()):
            try:
                stack.enter_context(folder_lock(path))
            except OSError as error:
                raise _cannot_write(path, error) from None
        yield


def check_writable(path: str) -> None:
    """Raises RefmanError if `replace` is sure to refuse the file, for want of permission."""
    try:
        with suppress(FileNotFoundError), open(path, "r+b"):
            pass
    except OSError as error:
        raise _cannot_write(path, error) from None


def replace(path: str, old: bytes | None, new: bytes, settings: Storage) -> str | None:
    """Backs the file up and replaces its content with `new`. The caller must hold `lock`.

    `old` is the content that was read, or None if there was no file. Returns the backup's path, or
    None if none was needed. Raises RefmanError, leaving the file as it is, if it no longer holds
    `old` or cannot be backed up or written.
    """

    def check() -> None:
        try:
            with open(path, "r+b") as stream:  # so that a read-only file is refused
                is_unchanged = old is not None and _holds(stream, old)
        except FileNotFoundError:
            is_unchanged = old is None
        if not is_unchanged:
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


def _holds(stream: BinaryIO, data: bytes) -> bool:
    """Compares piece by piece, so that a large library is not in memory once more."""
    done = 0
    while piece := stream.read(1024**2):
        if not data.startswith(piece, done):
            return False
        done += len(piece)
    return done == len(data)


def _cannot_write(path: str, error: OSError) -> RefmanError:
    message = f"cannot write it ({error.strerror}), so it is unchanged"
    return refusal("output", f"{message}; check the folder, permissions and free space", path)
