"""File locks between writers. A lock is released when its process ends, even by a crash."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def folder_lock(path: str) -> Iterator[None]:
    """Waits for a lock on the file's folder, and holds it for the `with` block.

    Where folders cannot be locked, uses a lock file for that one file. Raises OSError on failure.
    """
    folder, name = os.path.split(os.path.realpath(path))
    with ExitStack() as stack:
        if not _lock_folder(folder, stack):
            from filelock import FileLock

            stack.enter_context(FileLock(os.path.join(folder, f".{name}.lock")))
        yield


def _lock_folder(folder: str, stack: ExitStack) -> bool:
    """Locks the folder itself until `stack` closes, and returns whether that worked.

    This leaves no lock file behind, but Windows and some network drives cannot do it.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        return False
    return True
