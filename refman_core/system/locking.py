"""Waiting for other writers. A lock ends with its process, however that ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def folder_lock(path: str) -> Iterator[None]:
    """Locks the folder of a file, or else that file alone. Raises OSError."""
    folder, name = os.path.split(os.path.realpath(path))
    with ExitStack() as stack:
        if not _lock_folder(folder, stack):
            from filelock import FileLock

            stack.enter_context(FileLock(os.path.join(folder, f".{name}.lock")))
        yield


def _lock_folder(folder: str, stack: ExitStack) -> bool:
    """This leaves no file behind, but Windows and some network drives cannot do it."""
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
