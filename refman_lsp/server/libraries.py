"""A library that open documents use, and keeping its completions up to date."""

import asyncio
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from refman_core.index import completions
from refman_core.index.completions import Completions, KeyCompletions, Work
from refman_core.index.folder import Folder
from refman_core.index.opening import find_index
from refman_core.system.problems import RefmanError
from refman_lsp.server.buffers import Buffers, stamp_on_disk
from refman_lsp.server.dispatch import Dispatcher
from refman_lsp.server.editor import Editor, Progress

# A request waits for a small library's index, and for a large one's only so long. Completion sees
# a large library as it was last saved.
_SMALL_BYTES = 500_000
_PATIENCE_SECONDS = 0.5


class Library:
    """`is_readable` is set while its records can be looked up without waiting for an index."""

    def __init__(
        self, path: str, cache_dir: str | None, buffers: Buffers, jobs: Dispatcher, editor: Editor
    ) -> None:
        self._path, self._cache_dir = path, cache_dir
        self._buffers, self._jobs, self._editor = buffers, jobs, editor
        self.is_readable, self._is_settled = asyncio.Event(), asyncio.Event()
        self._stamp: str | None = None
        self._task: asyncio.Task[None] | None = None
        self._store: Folder | Completions | KeyCompletions | None = None

    def refresh(self) -> None:
        """Starts to index the library if it has changed."""
        if (not self._task or self._task.done()) and self._stamp != self._find_stamp():
            self.is_readable.clear()
            self._is_settled.clear()
            self._task = self._jobs.start(self._index())

    async def settle(self) -> None:
        """Returns when the index is up to date, or when it is clear that this will take a while."""
        if isinstance(self._store, Folder) and not os.path.isdir(self._store.path):
            self._forget()
        self.refresh()
        await self._is_settled.wait()

    @contextmanager
    def open(self) -> Iterator[Completions | KeyCompletions | None]:
        """Yields the newest completions there are. Windows could not replace an open file."""
        if not isinstance(self._store, Folder):
            yield self._store
        elif database := self._store.database(completions.NAME):
            with closing(database):
                yield Completions(database)
        else:
            self._forget()
            yield None

    def discard(self) -> None:
        """Deletes completions that have proved damaged. The next request makes them again."""
        if isinstance(self._store, Folder):
            self._store.discard(completions.NAME)
        self._forget()

    def _forget(self) -> None:
        self._stamp = self._store = None

    async def _index(self) -> None:
        progress = Progress(self._editor, f"Indexing {os.path.basename(self._path)}")
        timers: list[asyncio.TimerHandle] = []

        def report(share: float) -> None:
            progress.report(share)
            if share:
                self.is_readable.set()
            if share and not self._store and self._is_large():
                found = find_index(self._path, self._cache_dir)
                self._store = KeyCompletions(found) if found else None
                self._is_settled.set()
            if not timers and self._is_large():
                loop = asyncio.get_running_loop()
                timers.append(loop.call_later(_PATIENCE_SECONDS, self._is_settled.set))

        try:
            while self._stamp != (stamp := self._find_stamp()):
                self._stamp = stamp
                made = await self._jobs.index(self._path, self._is_large(), self._cache_dir, report)
                if "folder" in made:
                    self._store = Folder(made["folder"])
                else:
                    works = (Work(*each) for each in made["works"])
                    self._store = await asyncio.to_thread(Completions.of, works)
        except RefmanError as error:
            self._editor.mention(error.problems)
        finally:
            for timer in timers:
                timer.cancel()
            progress.end()
            self.is_readable.set()
            self._is_settled.set()

    def _find_stamp(self) -> str:
        return stamp_on_disk(self._path) if self._is_large() else self._buffers.stamp(self._path)

    def _is_large(self) -> bool:
        with suppress(OSError):
            return os.path.getsize(self._path) > _SMALL_BYTES
        return False
