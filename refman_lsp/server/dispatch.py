"""Handing jobs to workers without holding up the server."""

import asyncio
import os
from collections import defaultdict
from collections.abc import Callable, Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from refman_core.system.console import describe_failure
from refman_lsp.server.buffers import Buffer, Buffers
from refman_lsp.server.editor import Editor, Progress
from refman_lsp.workers import Workers

Report = Callable[[float], None]

# These give places in several files, which must fit what the editor shows even if it is outdated.
_WITH_ALL_TEXTS = ("references", "rename")
_MOST_OF_A_KIND = 3
_QUIET_SECONDS = 2.0  # a job that takes longer shows progress, as it may be indexing a field


class Dispatcher:
    """Runs a few jobs of each kind at a time, so that slow ones delay only their like."""

    def __init__(self, workers: Workers, buffers: Buffers, editor: Editor) -> None:
        self._workers, self._buffers, self._editor = workers, buffers, editor
        self._threads = ThreadPoolExecutor(10 * _MOST_OF_A_KIND)
        self._turns: dict[str, asyncio.Semaphore] = defaultdict(
            partial(asyncio.Semaphore, _MOST_OF_A_KIND)
        )
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self, name: str, buffer: Buffer, **arguments: object) -> Any:
        """Returns the result of a job on an open file. Raises RefmanError if it fails."""
        progress = Progress(self._editor, f"Working on {os.path.basename(buffer.path)}")
        timer = asyncio.get_running_loop().call_later(_QUIET_SECONDS, progress.report, None)
        opened = (
            each
            for each in self._buffers.by_uri.values()
            if each is buffer or name in _WITH_ALL_TEXTS or not each.is_saved
        )
        try:
            return await self._run(name, buffer.path, opened, arguments, progress.report)
        finally:
            timer.cancel()
            progress.end()

    async def index(
        self, path: str, is_as_saved: bool, cache_dir: str | None, report: Report
    ) -> Any:
        """Like `run`, for the job that indexes a library."""
        buffer = None if is_as_saved else self._buffers.at(path)
        opened = [buffer] if buffer and not buffer.is_saved else []
        return await self._run("index", path, opened, {"cache_dir": cache_dir}, report)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Runs the coroutine in the background, and tells the author if it fails."""

        async def guard() -> None:
            try:
                await work
            except Exception as error:
                self._editor.mention(describe_failure(error))

        task = asyncio.create_task(guard())
        self._tasks.add(task)  # asyncio itself holds only a weak reference
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(lambda _: work.close())  # if it was cancelled before its start
        return task

    async def _run(
        self, name: str, path: str, opened: Iterable[Buffer], arguments: object, report: Report
    ) -> Any:
        """A job that has started runs to its end even if cancelled: it may be making an index."""
        texts = {each.path: each.text for each in opened}
        job = {"name": name, "path": path, "folders": self._buffers.folders, "arguments": arguments}
        turn, loop = self._turns[name], asyncio.get_running_loop()

        def work() -> Any:
            whole = job | {"texts": {each: str(text) for each, text in texts.items()}}
            return self._workers.run(whole, lambda share: loop.call_soon_threadsafe(report, share))

        await turn.acquire()
        future = loop.run_in_executor(self._threads, work)
        future.add_done_callback(lambda _: turn.release())
        return await asyncio.shield(future)
