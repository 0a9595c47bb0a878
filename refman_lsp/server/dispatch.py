"""Handing jobs to workers without holding up the server."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from refman_lsp.server.buffers import Buffers
from refman_lsp.workers import Workers

Result = TypeVar("Result")

# These give places in several files, which must fit what the editor shows even if it is outdated.
_WITH_ALL_TEXTS = ("references", "rename")
_MOST_THREADS = 32


class Dispatcher:
    """Runs one job of each kind at a time, so that a slow one delays only its like."""

    def __init__(self, workers: Workers, buffers: Buffers) -> None:
        self._workers, self._buffers = workers, buffers
        self._threads = ThreadPoolExecutor(_MOST_THREADS)
        self._turns: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._tasks: set[asyncio.Task[Any]] = set()

    async def run(
        self,
        name: str,
        path: str,
        report: Callable[[float], None] = lambda share: None,
        **arguments: object,
    ) -> Any:
        """Returns the result of a job on the file at `path`. Raises RefmanError if it fails.

        A job that has started runs to its end even if cancelled, as it may be making an index.
        """
        turn, loop = self._turns[f"{name} {path * (name == 'index')}"], asyncio.get_running_loop()
        await turn.acquire()
        own = None if name == "index" else self._buffers.at(path)
        texts = {
            each.path: str(each.text)
            for each in self._buffers.by_uri.values()
            if each is own or name in _WITH_ALL_TEXTS or not each.is_saved
        }
        job = {"name": name, "path": path, "folders": self._buffers.folders, "texts": texts}

        def pass_on(share: float) -> None:
            loop.call_soon_threadsafe(report, share)

        def finish(done: asyncio.Future[Any]) -> None:
            turn.release()
            if not done.cancelled():
                done.exception()  # or asyncio would print that of a cancelled request

        future = loop.run_in_executor(
            self._threads, self._workers.run, job | {"arguments": arguments}, pass_on
        )
        future.add_done_callback(finish)
        return await asyncio.shield(future)

    def start(self, work: Coroutine[Any, Any, Result]) -> asyncio.Task[Result]:
        """Runs the coroutine in the background."""
        task = asyncio.create_task(work)
        self._tasks.add(task)  # asyncio itself holds only a weak reference
        task.add_done_callback(self._tasks.discard)
        return task
