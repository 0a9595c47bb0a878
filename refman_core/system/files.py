"""Writing output files atomically and never over an input, and the locks between writers."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from refman_core.system.problems import refusal


def replace_if_changed(path: str, text: str) -> bool:
    """Writes the text atomically, unless the file holds it already. Returns whether it wrote."""
    data = text.encode(errors="replace")
    if holds(path, data):
        return False
    _write(path, data)
    return True


def holds(path: str, data: bytes) -> bool:
    """Whether this is a regular file with exactly this content."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path) and os.path.getsize(path) == len(data):
            with open(path, "rb") as stream:
                return stream.read() == data
    return False


def is_read_only(path: str) -> bool:
    """Whether this is a file that the user may not write.

    For root, who may write any file, it is read-only if it has no write permission for anyone.
    """
    real = os.path.realpath(path)
    return os.path.isfile(real) and not (os.stat(real).st_mode & 0o222 and os.access(real, os.W_OK))


def _write(path: str, data: bytes) -> None:
    try:
        is_stream = not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        is_stream = False
    if is_stream:  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            stream.write(data)
    else:
        replace(path, data)


def replace(path: str, data: bytes, last_check: Callable[[], None] | None = None) -> None:
    """Writes `data` to a temporary file and renames that to `path`, keeping the permissions.

    `last_check` is called once the data is on the disk, just before the rename. If it raises,
    `path` is unchanged. Raises OSError if the file cannot be written.
    """
    target = os.path.realpath(path)  # a symlink stays one
    folder, name = os.path.split(target)
    os.makedirs(folder, exist_ok=True)
    draft = os.path.join(folder, f".{name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            _copy_permissions(draft, target)
            stream.write(data)
            if last_check:
                stream.flush()
                os.fsync(stream.fileno())
        if last_check:
            last_check()
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.remove(draft)
        raise


def remove_drafts(path: str) -> None:
    """Removes the temporary files that a killed `replace` left. The caller must hold the lock."""
    folder, name = os.path.split(os.path.realpath(path))
    draft = re.compile(rf"\.{re.escape(name[:100])}\.[0-9a-f]{{12}}\.tmp")
    with suppress(OSError):
        for other in filter(draft.fullmatch, os.listdir(folder)):
            os.remove(os.path.join(folder, other))


def _copy_permissions(draft: str, target: str) -> None:
    with suppress(FileNotFoundError):
        known = os.stat(target)
        # Only root may set the owner, but a member may set the group of a shared library.
        if hasattr(os, "chown"):
            for owner in (known.st_uid, -1):
                with suppress(OSError):
                    os.chown(draft, owner, known.st_gid)
                    break
        os.chmod(draft, stat.S_IMODE(known.st_mode))


def write_output(path: str, text: str, inputs: Iterable[str]) -> None:
    """Writes a file whose old content does not matter. For other files, see `overwriting`.

    Raises RefmanError if writing fails, or if `path` is one of `inputs`, the libraries and
    documents in use.
    """
    check_output(path, inputs)
    if not holds(path, data := text.encode(errors="replace")):
        write_bytes(path, data)


def write_bytes(path: str, data: bytes) -> None:
    """Replaces a file atomically, or writes to a pipe. Raises RefmanError if that fails."""
    try:
        _write(path, data)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal("output", f"cannot write it ({reason}); name another file", path) from None


def check_output(path: str, inputs: Iterable[str]) -> None:
    """Raises RefmanError if `path` is one of `inputs`, the libraries and documents in use."""
    if is_among(path, inputs):
        message = "this is a library or document, which refman never writes over"
        raise refusal("output", f"{message}; name another output file", path)


def is_among(path: str, others: Iterable[str]) -> bool:
    """Whether `path` is the same existing file as one of `others`, under any name or link."""
    for other in others:
        # Resolved as it will be for writing: gone/../refs.bib does not exist, and yet is refs.bib.
        with suppress(OSError, ValueError):
            if os.path.samefile(os.path.realpath(path), other):
                return True
    return False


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
