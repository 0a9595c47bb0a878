"""Writing results: whole or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress

from refman_core.problems import refusal


def replace_if_changed(path: str, text: str | bytes) -> bool:
    """Writes atomically, unless the file holds this text already. Says whether it wrote."""
    data = text if isinstance(text, bytes) else text.encode(errors="replace")
    try:
        known = os.stat(path)
    except FileNotFoundError:
        known = None
    if known and not stat.S_ISREG(known.st_mode):  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            stream.write(data)
        return True
    if known and known.st_size == len(data):
        with suppress(OSError), open(path, "rb") as stream:
            if stream.read() == data:
                return False
    target = os.path.realpath(path)  # a symlink stays one
    folder, name = os.path.split(target)
    os.makedirs(folder, exist_ok=True)
    draft = os.path.join(folder, f".{name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
        if known:
            os.chmod(draft, stat.S_IMODE(known.st_mode))
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.remove(draft)
        raise
    return True


def write_output(path: str, text: str, inputs: Iterable[str]) -> None:
    """Writes a file that the user asked for. `inputs` are the libraries and documents at hand."""
    check_output(path, inputs)
    try:
        replace_if_changed(path, text)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal("output", f"cannot write it ({reason}); name another file", path) from None


def rewrite(path: str, old: bytes, new: bytes) -> None:
    """Replaces the content of a user's own file, unless it has changed since it was read."""
    try:
        with open(path, "r+b") as stream:  # so that a read-only file is refused
            is_same = stream.read() == old
        if not is_same:
            raise refusal("output", "it changed while refman was at work; try again", path)
        replace_if_changed(path, new)
    except OSError as error:
        message = f"cannot write it ({error.strerror}), so it is unchanged"
        raise refusal("output", f"{message}; check permissions and free space", path) from None


def check_output(path: str, inputs: Iterable[str]) -> None:
    if is_among(path, inputs):
        message = "this is a library or document, which refman never writes over"
        raise refusal("output", f"{message}; name another output file", path)


def is_among(path: str, others: Iterable[str]) -> bool:
    return any(_is_same_file(path, other) for other in others)


def _is_same_file(output: str, other: str) -> bool:
    try:
        # Resolved as it will be for writing: gone/../refs.bib does not exist, and yet is refs.bib.
        return os.path.samefile(os.path.realpath(output), other)
    except (OSError, ValueError):
        return False
