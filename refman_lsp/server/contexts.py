"""What each open document's citations depend on, and noticing when any of that changes."""

import asyncio
from typing import Any, NamedTuple

from refman_core.index.completions import Completions, Work
from refman_core.system.problems import RefmanError
from refman_documents import languages
from refman_documents.languages.cursor import Syntax
from refman_documents.languages.language import Source
from refman_lsp.server.buffers import Buffer, Buffers
from refman_lsp.server.dispatch import Dispatcher
from refman_lsp.server.editor import Editor
from refman_lsp.server.libraries import Library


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
        is_same = known and known.declarations == _find_declarations(buffer)
        return bool(known and is_same and known.stamps == self._buffers.stamps(known.stamps))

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
        stamps = {
            p: before.get(p, stamp) for p, stamp in self._buffers.stamps(found["inputs"]).items()
        }
        if buffer.uri in self._buffers.by_uri:
            self._known[buffer] = _Known(
                self._read(found), declarations, stamps, found["libraries"]
            )

    def _read(self, found: dict[str, Any]) -> Context:
        names = [(path, found["cache_dir"]) for path in found["libraries"]]
        for name in set(names) - self._libraries.keys():
            self._libraries[name] = Library(*name, self._buffers, self._jobs, self._editor)
        inline = Completions.of(Work(*w) for w in found["inline"]) if found["inline"] else None
        libraries = [self._libraries[name] for name in names]
        return Context(Syntax(*found["syntax"]), libraries, inline, found["queries"])


def _find_declarations(buffer: Buffer) -> list[str]:
    return languages.of(Source(buffer.path)).find_declarations(buffer.text.plain)
