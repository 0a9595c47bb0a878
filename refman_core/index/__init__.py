"""A library's index in the cache, through which a build reads only the records that it needs.

Each library file has a folder. `records` holds every record under its keys, and is made anew when
the file changes. Beside it, each kind of identifier and each field that has been searched has a
*facet*, which says what records are worth testing. Without a usable cache the file itself is read.
"""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress

from refman_core import formats
from refman_core.records.record import LibraryFile
from refman_core.system import limits
from refman_core.system.text_file import is_unsaved


def open_files(paths: Iterable[str], cache_dir: str | None) -> list[LibraryFile]:
    """Opens the files of one library outside a build, where each may use what another defines."""
    return formats.link([open_file(path, cache_dir) for path in paths])


def open_file(path: str, cache_dir: str | None) -> LibraryFile:
    """Opens a library file through its index, which is built if it is missing or out of date.

    `cache_dir` is None for the default cache. If no index can be used, the file is read directly.
    Raises RefmanError, as `formats.open_file` does.
    """
    with suppress(OSError, ValueError, ImportError):  # a Python may be built without SQLite
        from refman_core.index.folder import UNUSABLE, folders_for
        from refman_core.index.opening import open_index

        status = os.stat(path)
        is_on_disk = path != "-" and stat.S_ISREG(status.st_mode) and not is_unsaved(path)
        if is_on_disk and status.st_size <= limits.FILE_BYTES:
            for folder in folders_for(path, cache_dir):
                with suppress(*UNUSABLE):
                    return open_index(path, folder, cache_dir)
    return formats.open_file(path)
