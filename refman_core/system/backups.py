"""Plain copies of the files that refman replaces, and how long they are kept."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256

from refman_core.system import cache, files
from refman_core.system.cache import Storage
from refman_core.system.problems import Problem, RefmanError, refusal

KEPT_NEWEST = 10
KEPT_DAYS = 30
MOST_BYTES = 2**30

_IN_CACHE = "backups-v1"
# `backup-dir` may hold the user's own files too, so only these names are ever removed.
_FOLDER = re.compile(r".*-[0-9a-f]{16}", re.S)
_BACKUP = re.compile(r"[0-9]{8}T[0-9]{6}\.[0-9]{6}-.*", re.S)
_DRAFT = re.compile(rf"\.{_BACKUP.pattern}\.tmp", re.S)


def back_up(path: str, data: bytes, settings: Storage) -> str | None:
    """Saves `data` as an earlier version of `path`, and returns the copy's absolute path.

    Returns None for a scratch file of git's. Raises RefmanError if no folder can be written.
    """
    real = os.path.realpath(path)
    name = os.path.basename(real)[-50:]
    if name.startswith(".merge_file_"):  # git has this version in a commit
        return None
    if "backup-dir" in settings.refusals:
        raise RefmanError(settings.refusals["backup-dir"])
    reason = None
    for root in _list_roots(settings):
        folder = os.path.join(root, f"{name}-{sha256(os.fsencode(real)).hexdigest()[:16]}")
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
    advice = "set backup-dir to a writable folder"
    raise refusal("backup", f"cannot back it up ({reason}), so it is unchanged; {advice}", path)


def check_location(backup: str | None) -> list[Problem]:
    """Returns a warning if the backup is in the cache or the temporary folder, or else nothing."""
    if not (backup and os.path.dirname(os.path.dirname(backup)).endswith(_IN_CACHE)):
        return []
    message = "the data folder cannot be written, so this backup is where it may not last"
    return [Problem("backup", "warning", f"{message}; set backup-dir to a writable folder", backup)]


def prune(backup: str) -> None:
    """Removes old backups, by age and by total size. `backup`, the one just made, is kept."""
    folder = os.path.dirname(backup)
    # Another command may be pruning too; what one misses, the next one gets.
    with suppress(OSError):
        _prune_by_age(folder, os.path.basename(backup))
        _prune_by_size(os.path.dirname(folder), backup)


def _list_roots(settings: Storage) -> Iterator[str]:
    """Yields the folders that may hold backups, in the order in which to try them."""
    if settings.backup_dir:
        yield settings.backup_dir
        return
    from platformdirs import user_data_dir

    yield os.path.join(user_data_dir("refman", appauthor=False), "backups")
    # A container or a CI job may have no home to write to. See `check_location`.
    yield from cache.folders(settings.cache_dir, _IN_CACHE)


def _list_backups(folder: str) -> list[str]:
    """Returns the names of the backups in a folder, oldest first."""
    return sorted(filter(_BACKUP.fullmatch, os.listdir(folder)))


def _prune_by_age(folder: str, newest: str) -> None:
    names = _list_backups(folder)
    since = time.strftime("%Y%m%d", time.gmtime(time.time() - KEPT_DAYS * 24 * 3600))
    # A day's first backup is the file as it was before that day's work.
    daily = {name[:8]: name for name in reversed(names) if name[:8] >= since}
    # `newest` is named because a clock that was set back would sort it among the old ones.
    kept = {newest, *names[-KEPT_NEWEST:], *daily.values()}
    for name in {*names, *filter(_DRAFT.fullmatch, os.listdir(folder))} - kept:
        os.remove(os.path.join(folder, name))


def _prune_by_size(root: str, newest: str) -> None:
    total, spare = 0, []
    for folder in filter(_FOLDER.fullmatch, os.listdir(root)):
        with suppress(OSError):
            paths = [
                os.path.join(root, folder, n) for n in _list_backups(os.path.join(root, folder))
            ]
            total += sum(map(os.path.getsize, paths))
            spare += [path for path in paths[:-1] if path != newest]
    for path in sorted(spare, key=os.path.basename):
        if total <= MOST_BYTES:
            break
        total -= os.path.getsize(path)
        os.remove(path)
