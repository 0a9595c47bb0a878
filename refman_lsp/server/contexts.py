"""The libraries and settings that each open document depends on, and keeping them up to date."""

import asyncio
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

from refman_core.index import completions
from refman_core.index.completions import Completions, KeyCompletions, Work
from refman_core.index.folder import Folder
from refman_core.index.opening import find_index
from refman_core.system.problems import RefmanError
from refman_documents import languages
from refman_documents.languages.cursor import Syntax
from refman_documents.languages.language import Source
from refman_lsp.server.buffers import Buffer, Buffers, stamp_on_disk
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


class Context(NamedTuple):
    """What completion needs to know of a document."""

    syntax: Syntax
    libraries: list[Library]
    inline: Completions | None  # the document's own `references`
    queries: dict[str, str]


class _Known(NamedTuple):
    context: Context
    declarations: list[str]
    stamps: dict[str, str]  # of the files that decide the context
    libraries: list[str]


class Contexts:
    """Asks a worker for each document's context, and again whenever it may be outdated."""

    def __init__(self, buffers: Buffers, jobs: Dispatcher, editor: Editor) -> None:
        self._buffers, self._jobs, self._editor = buffers, jobs, editor
        self._known: dict[Buffer, _Known] = {}
        self._asking: dict[Buffer, asyncio.Task[None]] = {}
        self._libraries: dict[tuple[str, str | None], Library] = {}

    async def of(self, buffer: Buffer) -> Context:
        """Returns the document's context. Its libraries may still be at their indexing."""
        if asking := self._asking.get(buffer):
            await asyncio.shield(asking)
        if not self._is_current(buffer):
            if buffer not in self._asking:
                self._asking[buffer] = self._jobs.start(self._ask(buffer))
            await asyncio.shield(self._asking[buffer])
        known = self._known.get(buffer)
        context = known.context if known else Context(Syntax(buffer.path, "markdown"), [], None, {})
        for library in context.libraries:
            library.refresh()
        return context

    def stamps(self, buffer: Buffer) -> dict[str, str]:
        """Returns a value that changes with any file that the document's diagnostics depend on."""
        known = self._known.get(buffer)
        return self._buffers.stamps([*known.stamps, *known.libraries] if known else ())

    def forget(self, buffer: Buffer) -> None:
        self._known.pop(buffer, None)

    def _is_current(self, buffer: Buffer) -> bool:
        known = self._known.get(buffer)
        if not known or known.declarations != _find_declarations(buffer):
            return False
        return known.stamps == self._buffers.stamps(known.stamps)

    async def _ask(self, buffer: Buffer) -> None:
        # These are taken first, so that a change during the job counts as one after it.
        declarations, before = _find_declarations(buffer), self.stamps(buffer)
        try:
            found = await self._jobs.run("describe", buffer)
        except RefmanError as error:
            self._editor.mention(error.problems)
            return
        finally:
            del self._asking[buffer]
        if buffer.uri in self._buffers.by_uri:
            stamps = {p: before.get(p, self._buffers.stamp(p)) for p in found["inputs"]}
            context = self._read(found)
            self._known[buffer] = _Known(context, declarations, stamps, found["libraries"])

    def _read(self, found: dict[str, Any]) -> Context:
        names = [(path, found["cache_dir"]) for path in found["libraries"]]
        for name in set(names) - self._libraries.keys():
            self._libraries[name] = Library(*name, self._buffers, self._jobs, self._editor)
        inline = Completions.of(Work(*w) for w in found["inline"]) if found["inline"] else None
        libraries = [self._libraries[name] for name in names]
        return Context(Syntax(*found["syntax"]), libraries, inline, found["queries"])


def _find_declarations(buffer: Buffer) -> list[str]:
    return languages.of(Source(buffer.path)).find_declarations(buffer.text.plain)
