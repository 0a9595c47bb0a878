"""The cache's folders, and the files of cited works that builds keep there for Pandoc."""

import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from typing import Protocol

from refman_core.system import pandoc
from refman_core.system.files import replace_if_changed
from refman_core.system.problems import Problem, refusal

_SUBSETS = "subsets-v1"
_OURS = re.compile(r"\.?[0-9a-f]{16}\.[\w.]+")
_KEEP_SECONDS = 7 * 24 * 3600
_KEEP_FILES = 200
# A build that is still running may not have read its subset yet.
_IN_USE_SECONDS = 3600


def name_for(text: str, suffix: str) -> str:
    """Returns a file name made of a hash of `text`, followed by `suffix`."""
    return sha256(text.encode(errors="replace")).hexdigest()[:16] + suffix


def store(text: str, suffix: str, cache_dir: str | None) -> str:
    """Saves the text in the cache, and returns an absolute path that Pandoc can open.

    `cache_dir` is None for the user's default cache. Raises RefmanError if neither the cache nor
    the temporary folder can be written.
    """
    reason = None
    for folder in folders(cache_dir, _SUBSETS):
        path = os.path.abspath(os.path.join(folder, name_for(text, suffix)))
        try:
            if os.path.isdir(path) or not pandoc.can_open(path):
                continue
            if replace_if_changed(path, text):
                remove_unused(folder, _KEEP_SECONDS, _KEEP_FILES)
            else:
                os.utime(path)
        except OSError as error:
            reason = reason or f"{folder}: {error.strerror}"
        else:
            return path
    message = f"cannot write the cited works ({reason}); set cache-dir to a writable folder"
    raise refusal("cache", message)


def folders(cache_dir: str | None, name: str) -> Iterator[str]:
    """Yields the cache's subfolder `name`, and then a fallback in the temporary folder.

    `cache_dir` is None for the user's default cache. The first folder may not exist yet.
    """
    yield os.path.join(user_folder() if cache_dir is None else cache_dir, name)

    import tempfile

    with suppress(OSError):
        parent = pandoc.temporary_folder()
        user = os.getuid() if hasattr(os, "getuid") else 0
        folder = os.path.join(parent, f"refman-{user}-{name}")
        os.makedirs(folder, mode=0o700, exist_ok=True)
        # The temporary folder is shared: one that somebody else made could swap the works.
        is_own = os.lstat(folder).st_uid == user
        yield folder if is_own else tempfile.mkdtemp(prefix="refman-", dir=parent)


def user_folder() -> str:
    """refman's folder in the user's cache, as platformdirs gives it."""
    # Importing platformdirs takes a tenth of the filter's time, so Linux's usual cases are here.
    base = os.environ.get("XDG_CACHE_HOME") or os.path.join(os.environ.get("HOME", ""), ".cache")
    is_usual = sys.platform == "linux" and "ANDROID_DATA" not in os.environ
    if is_usual and os.path.isabs(base) and base == base.strip():
        return os.path.join(base, "refman")

    from platformdirs import user_cache_dir

    return user_cache_dir("refman", appauthor=False)


def remove_unused(folder: str, seconds: int, most: int) -> None:
    # Another process may be pruning too; what one misses, the next one gets.
    with suppress(OSError):
        for path in find_unused(folder, seconds, most):
            os.remove(path)


def find_unused(folder: str, seconds: int, most: int) -> list[str]:
    """Returns the paths of refman's files in `folder` that may be removed.

    A file may be removed if it has not been used for `seconds`. One that is not among the `most`
    files used last may be removed after an hour.
    """
    ages = []
    with suppress(OSError), os.scandir(folder) as entries:
        now = time.time()
        ages = sorted((now - e.stat().st_mtime, e.path) for e in entries if _OURS.fullmatch(e.name))
    return [
        p for n, (age, p) in enumerate(ages) if age > (seconds if n < most else _IN_USE_SECONDS)
    ]


class Storage(Protocol):
    """The settings that say where refman keeps its own files."""

    @property
    def cache_dir(self) -> str | None: ...

    @property
    def backup_dir(self) -> str | None: ...

    @property
    def refusals(self) -> Mapping[str, Problem]: ...
