"""Checking open files as they change, publishing the diagnostics, and offering their fixes."""

import asyncio
import json
from typing import Any, NamedTuple

from lsprotocol import types

from refman_core.system.problems import Problem, RefmanError
from refman_lsp.server.buffers import Buffer, Buffers
from refman_lsp.server.contexts import Contexts
from refman_lsp.server.dispatch import Dispatcher
from refman_lsp.server.editor import Editor
from refman_lsp.text import Range, TextEdit

_PAUSE_SECONDS = 0.25  # in typing, before a check starts
_POLL_SECONDS = 1.0  # not every editor can watch files, and none those outside its folders
_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


class Found(NamedTuple):
    """A finding. `path` is None if it is in the file that was checked."""

    path: str | None
    range: Range
    rule: str
    severity: str
    message: str
    is_shown: bool  # or else it is there for its fix alone
    fixes: list[tuple[str, TextEdit]]

    @property
    def span(self) -> types.Range:
        return types.Range(
            types.Position(**self.range["start"]), types.Position(**self.range["end"])
        )

    def as_diagnostic(self) -> types.Diagnostic:
        severity = _SEVERITIES[self.severity]
        return types.Diagnostic(self.span, self.message, severity, self.rule, source="refman")


class _Checked(NamedTuple):
    revision: int
    stamps: dict[str, str]
    found: list[Found]


class Checks:
    """Keeps each open file's diagnostics in step with its text, and the files it depends on."""

    def __init__(
        self, buffers: Buffers, contexts: Contexts, jobs: Dispatcher, editor: Editor
    ) -> None:
        self._buffers, self._contexts, self._jobs, self._editor = buffers, contexts, jobs, editor
        self._checked: dict[Buffer, _Checked] = {}
        self._running: dict[Buffer, asyncio.Task[None]] = {}

    def update(self) -> None:
        """Starts a check of each file whose diagnostics are outdated."""
        for buffer in self._buffers.by_uri.values():
            if buffer not in self._running and self._is_outdated(buffer):
                self._running[buffer] = self._jobs.start(self._keep_checking(buffer))

    async def watch(self) -> None:
        """Looks for changes on the disk, until it is cancelled."""
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            self.update()

    async def findings_in(self, buffer: Buffer) -> list[Found]:
        """Returns the findings in the file's present text, or none if it has changed meanwhile."""
        self.update()
        if buffer in self._running:
            await asyncio.shield(self._running[buffer])
        checked = self._checked.get(buffer)
        if not checked or checked.revision != buffer.revision:
            return []
        return [each for each in checked.found if not each.path]

    def forget(self, buffer: Buffer) -> None:
        """Takes back what the check of a file that is now closed has published."""
        checked = self._checked.pop(buffer, None)
        self._publish(buffer, checked.found if checked else [])

    def _is_outdated(self, buffer: Buffer) -> bool:
        checked = self._checked.get(buffer)
        if not self._is_open(buffer):
            return False
        return not checked or checked[:2] != (buffer.revision, self._contexts.stamps(buffer))

    def _is_open(self, buffer: Buffer) -> bool:
        return self._buffers.by_uri.get(buffer.uri) is buffer

    async def _keep_checking(self, buffer: Buffer) -> None:
        try:
            while self._is_outdated(buffer):
                context = await self._contexts.of(buffer)
                revision = buffer.revision
                await asyncio.sleep(_PAUSE_SECONDS)
                for library in context.libraries:
                    await library.is_readable.wait()
                if revision == buffer.revision:
                    await self._check(buffer)
        finally:
            del self._running[buffer]

    async def _check(self, buffer: Buffer) -> None:
        await self._contexts.of(buffer)
        revision, stamps = buffer.revision, self._contexts.stamps(buffer)
        result: dict[str, Any] = {"diagnostics": [], "messages": []}
        try:
            name = "check_library" if buffer.is_library else "check_document"
            result = await self._jobs.run(name, buffer)
        except RefmanError as error:
            result["messages"] = error.problems
        self._editor.mention(Problem(*each) for each in result["messages"])
        if revision == buffer.revision and self._is_open(buffer):
            found = [Found(**each) for each in result["diagnostics"]]
            before = self._checked[buffer].found if buffer in self._checked else []
            self._checked[buffer] = _Checked(revision, stamps, found)
            self._publish(buffer, [*before, *found])

    def _publish(self, buffer: Buffer, touched: list[Found]) -> None:
        """A document's check may find a fault in its library, which may be open and checked too."""
        others = {self._buffers.uri_of(each.path) for each in touched if each.path}
        for uri in (buffer.uri, *(others - {buffer.uri})):
            own = self._buffers.by_uri.get(uri)
            if own in self._checked:
                found = [each for each in self._checked[own].found if not each.path]
            else:
                every = (each for checked in self._checked.values() for each in checked.found)
                found = [f for f in every if f.path and self._buffers.uri_of(f.path) == uri]
            shown = {json.dumps(each[1:5]): each for each in found if each.is_shown}
            diagnostics = [each.as_diagnostic() for each in shown.values()]
            version = own.version if own is buffer else None
            self._editor.server.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, diagnostics, version)
            )
