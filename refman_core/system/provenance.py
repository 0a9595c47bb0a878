"""Notes in the cache on which kind of command last wrote a file.

An extract of a library has the library's own records, so content alone cannot always tell the two
apart. A note may be missing at any time: `overwriting` then goes by the content.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from typing import Literal

from refman_core.system import cache, files
from refman_core.system.cache import Storage

# "same output" is an output that was made from the same source files as now.
Origin = Literal["library", "output", "same output", "unknown"]

_NOTES = "written-v1"
_KEEP_SECONDS = 365 * 24 * 3600
_KEEP_FILES = 1000


def note_library(path: str, settings: Storage) -> None:
    """Notes that a command such as `add` or `edit` saved this file."""
    _save(path, "library", settings)


def note_output(path: str, data: bytes, sources: Iterable[str], settings: Storage) -> None:
    """Notes that `data` was made from the files `sources` and written to `path`."""
    _save(path, f"{sha256(data).hexdigest()} {_hash_paths(sources)}", settings)


def note_tidying(path: str, old: bytes, new: bytes, settings: Storage) -> None:
    """Notes that `fmt` or `lint --fix` changed a file from `old` to `new`.

    A file that was noted as an output then still counts as one.
    """
    content, made_from = _read(path, settings)
    if content == sha256(old).hexdigest():
        _save(path, f"{sha256(new).hexdigest()} {made_from}", settings)


def find_origin(path: str, data: bytes, sources: Iterable[str], settings: Storage) -> Origin:
    """Returns which kind of command last wrote the file, whose content is `data`.

    `sources` are the files that the new output is made from. The result is "unknown" if there is no
    note, or if an output was changed after it was written.
    """
    content, made_from = _read(path, settings)
    if content == "library":
        return "library"
    if content != sha256(data).hexdigest():
        return "unknown"
    return "same output" if made_from == _hash_paths(sources) else "output"


def _read(path: str, settings: Storage) -> tuple[str, str]:
    try:
        with open(_note_path_of(path, settings), encoding="ascii") as stream:
            content, _, made_from = stream.read().partition(" ")
    except (OSError, ValueError):
        return "", ""
    return content, made_from


def _save(path: str, text: str, settings: Storage) -> None:
    note = _note_path_of(path, settings)
    with suppress(OSError):
        files.replace(note, text.encode())
        cache.remove_unused(os.path.dirname(note), _KEEP_SECONDS, _KEEP_FILES)


def _note_path_of(path: str, settings: Storage) -> str:
    return os.path.join(
        next(cache.folders(settings.cache_dir, _NOTES)), f"{_hash_paths([path])}.txt"
    )


def _hash_paths(paths: Iterable[str]) -> str:
    real = sorted({os.fsencode(os.path.realpath(path)) for path in paths})
    return sha256(b"\0".join(real)).hexdigest()[:16]
