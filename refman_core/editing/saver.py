"""Writing the files that one command changes, and telling which it had written if it fails."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Self

from refman_core import formats
from refman_core.formats import recognition
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.system import provenance, safe_writes
from refman_core.system.problems import Problem, RefmanError
from refman_core.system.text_file import TextFile, marked_encoding

_START = 256 * 1024  # bytes, by which a library's format is judged


class Saver:
    """With `dry_run`, nothing is written.

    A RefmanError that leaves its `with` block gets a note for each file that was changed by then,
    which says that the `change` is made.
    """

    def __init__(
        self, settings: Settings, dry_run: bool, change: str = "the change is made here"
    ) -> None:
        self.settings, self.dry_run, self._change = settings, dry_run, change
        self.contents: dict[str, bytes] = {}  # of each changed library file, even in a dry run
        self._backups: dict[str, str | None] = {}  # of each file that was written

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, RefmanError) and self._backups:
            raise RefmanError(*error.problems, *self._list_written()) from None

    def _list_written(self) -> Iterator[Problem]:
        for path, backup in self._backups.items():
            message = f"already changed: {self._change}" + (f"; backup: {backup}" if backup else "")
            yield Problem("output", "note", message, path)
        yield Problem("output", "note", "no other file is changed; run the command again to finish")

    @property
    def libraries(self) -> list[str]:
        """The library files that were changed, without their files of removed records."""
        return [path for path in self.contents if not path.endswith(removed.SUFFIX)]

    @property
    def backups(self) -> list[str]:
        """The backups of `libraries`."""
        return list(filter(None, map(self._backups.get, self.libraries)))

    def check(self, path: str) -> None:
        """Raises RefmanError if the project's own files have led out of it to this path.

        An author may keep one library for many projects, so an existing one may be anywhere.
        """
        is_beside = path.endswith(removed.SUFFIX) and not os.path.islink(path)
        problem = Boundary(named=self.settings.user_paths).find_refusal(path)
        if problem and not is_beside and not _is_library(os.path.realpath(path)):
            raise RefmanError(problem)

    def save_library(self, path: str, old: bytes | None, new: bytes) -> None:
        """Replaces a library file that held `old`. The caller must hold its lock."""
        if new == old:
            return
        self.check(path)
        if not self.dry_run:
            self._backups[path] = safe_writes.replace(path, old, new, self.settings)
            provenance.note_library(path, self.settings)
        self.contents[path] = new

    def undo(self, path: str, old: bytes | None) -> None:
        """Gives a library file its content back, or removes it if it had none."""
        if path not in self._backups:
            return
        if old is None:
            os.remove(path)
        else:
            safe_writes.replace(path, self.contents[path], old, self.settings)
        del self._backups[path], self.contents[path]

    def save_document(self, path: str, old: bytes, new: bytes) -> None:
        """Replaces a document that held `old`. The caller must hold no lock."""
        if not self.dry_run:
            self._backups[path] = safe_writes.rewrite(path, old, new, self.settings)


def read_start(path: str, data: bytes | None = None) -> TextFile:
    """Returns enough of the file, or of its `data`, to tell its format."""
    if data is None:
        data = b""
        with suppress(OSError), open(path, "rb") as stream:  # which is reported when it is read
            data = stream.read(_START)
    text = data[:_START].decode(marked_encoding(data), "ignore").replace("\r", "\n")
    return TextFile(path, text, "utf-8")


def _is_library(path: str) -> bool:
    if not (os.path.isfile(path) and formats.by_extension(path)):
        return False
    start = read_start(path)
    return "".join(start.text.split()) == "[]" or recognition.looks_like_bibliography(start)
