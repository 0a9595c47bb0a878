"""The protocol's requests and notifications, and starting the server."""

import asyncio
import logging
import sqlite3
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from lsprotocol import types
from pygls import uris
from pygls.exceptions import JsonRpcException
from pygls.io_ import StdoutWriter
from pygls.lsp.server import LanguageServer

from refman_core.system.problems import Problem, RefmanError
from refman_documents import languages
from refman_lsp.server.buffers import Buffer, Buffers
from refman_lsp.server.checks import Checks
from refman_lsp.server.completion import Completer
from refman_lsp.server.contexts import Contexts
from refman_lsp.server.dispatch import Dispatcher
from refman_lsp.server.editor import Editor
from refman_lsp.server.protocol import Protocol
from refman_lsp.text import Position, TextEdit
from refman_lsp.workers import Workers

Handler = TypeVar("Handler", bound=Callable[..., Any])
Json = dict[str, Any]

_FEATURES: list[tuple[str, object, Callable[..., Any]]] = []


def _feature(method: str, options: object = None) -> Callable[[Handler], Handler]:
    def note(handler: Handler) -> Handler:
        _FEATURES.append((method, options, handler))
        return handler

    return note


class Server(LanguageServer):
    """refman's language server. pygls gives it to each handler as `ls`."""

    protocol: Protocol

    def __init__(self, workers: Workers) -> None:
        super().__init__("refman", "", protocol_cls=Protocol)
        self.editor, self.buffers = Editor(self), Buffers()
        self.jobs = Dispatcher(workers, self.buffers, self.editor)
        self.contexts = Contexts(self.buffers, self.jobs, self.editor)
        self.checks = Checks(self.buffers, self.contexts, self.jobs, self.editor)
        for method, options, handler in _FEATURES:
            self.feature(method, options)(handler)

    async def find_readable(self, uri: str) -> Buffer | None:
        """Returns the open file, or None if there is none or its library is still being indexed."""
        if not (buffer := self.buffers.by_uri.get(uri)):
            return None
        libraries = (await self.contexts.of(buffer)).libraries
        for library in libraries:
            await library.settle()
        return buffer if all(library.is_readable.is_set() for library in libraries) else None

    async def ask(self, name: str, buffer: Buffer, **arguments: object) -> Any:
        """Runs a job for a request. If the job fails, so does the request."""
        try:
            return await self.jobs.run(name, buffer, **arguments)
        except RefmanError as error:
            raise _fail(str(error.problems[0]).replace("error: ", "", 1)) from None

    def as_locations(self, found: Sequence[Json]) -> list[Json]:
        return [{"uri": self.buffers.uri_of(f["path"]), "range": f["range"]} for f in found]

    def as_workspace_edit(self, edits: Mapping[str, Sequence[TextEdit]]) -> Json:
        """Versions, where the editor takes them, keep it from editing a text that has changed."""
        if not self.editor.can("workspace.workspace_edit.document_changes"):
            return {"changes": {self.buffers.uri_of(path): each for path, each in edits.items()}}
        changes = []
        for path, each in edits.items():
            version = buffer.version if (buffer := self.buffers.at(path)) else None
            document = {"uri": self.buffers.uri_of(path), "version": version}
            changes.append({"textDocument": document, "edits": each})
        return {"documentChanges": changes}


def serve(workers: Workers) -> int:
    """Serves standard input and output until the editor is done. Returns the exit status."""
    logging.disable()  # pygls logs a traceback for each request that is refused
    server = Server(workers)
    server.protocol.set_writer(StdoutWriter(sys.stdout.buffer))
    with suppress(BrokenPipeError, KeyboardInterrupt):
        asyncio.run(server.protocol.listen(sys.stdin.buffer))
    return 0 if server.protocol.is_shut_down else 1


def _fail(message: str, code: int = types.LSPErrorCodes.RequestFailed) -> JsonRpcException:
    return JsonRpcException(f"refman: {message}", code)


def _position(params: Any) -> Position:
    return {"line": params.position.line, "character": params.position.character}


@_feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _note_folders(ls: Server, _: object) -> None:
    named = [folder.uri for folder in ls.workspace.folders.values()] or [ls.workspace.root_uri]
    ls.buffers.folders = [path for uri in named if uri and (path := uris.to_fs_path(uri))]


@_feature(types.INITIALIZE)
def _begin(ls: Server, params: object) -> None:
    _note_folders(ls, params)
    ls.jobs.start(ls.checks.watch())


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def _open(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    _close(ls, params)  # an editor may open a file again, as after a change of its language
    ls.buffers.open(params.text_document)
    ls.checks.update()


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _change(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    if buffer := ls.buffers.by_uri.get(params.text_document.uri):
        buffer.change(params)
        ls.checks.update()


@_feature(types.TEXT_DOCUMENT_DID_SAVE)
def _save(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    if buffer := ls.buffers.by_uri.get(params.text_document.uri):
        buffer.note_saving()
    ls.checks.update()


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _close(
    ls: Server, params: types.DidCloseTextDocumentParams | types.DidOpenTextDocumentParams
) -> None:
    if buffer := ls.buffers.close(params.text_document.uri):
        ls.contexts.forget(buffer)
        ls.checks.forget(buffer)
        ls.checks.update()


@_feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _look_at_files(ls: Server, _: object) -> None:
    ls.checks.update()


@_feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(list("@{`,:+&")))
async def _complete(ls: Server, params: types.CompletionParams) -> Json | None:
    buffer = ls.buffers.by_uri.get(params.text_document.uri)
    if not buffer or buffer.is_library:
        return None
    text, at = buffer.text, buffer.offset(params.position)
    context = await ls.contexts.of(buffer)
    language = languages.BY_NAME[context.syntax.language]
    if not (token := language.find_token(text.plain, at, context.syntax)):
        return {"isIncomplete": False, "items": []}
    for library in context.libraries:
        await library.settle()
    queries = context.queries if context.syntax.has_queries else None
    has_details = ls.editor.can("text_document.completion.completion_item.label_details_support")
    items = []
    try:
        with ExitStack() as stack:
            opened = [*(stack.enter_context(e.open()) for e in context.libraries), context.inline]
            completer = Completer(text, at, token, list(filter(None, opened)), queries)
            items = completer.items(has_details)
    except sqlite3.Error:
        for library in context.libraries:
            library.discard()
    # Only the best items are sent, so the editor must ask again at each letter.
    return {"isIncomplete": True, "items": items}


@_feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(ls: Server, params: types.HoverParams) -> Any:
    buffer = await ls.find_readable(params.text_document.uri)
    if not buffer or buffer.is_library:
        return None
    is_markdown = "markdown" in (ls.editor.can("text_document.hover.content_format") or ())
    return await ls.ask("hover", buffer, position=_position(params), is_markdown=is_markdown)


@_feature(types.TEXT_DOCUMENT_DEFINITION)
async def _define(ls: Server, params: types.DefinitionParams) -> list[Json] | None:
    if not (buffer := await ls.find_readable(params.text_document.uri)):
        return None
    return ls.as_locations(await ls.ask("definition", buffer, position=_position(params))) or None


@_feature(types.TEXT_DOCUMENT_REFERENCES)
async def _find_references(ls: Server, params: types.ReferenceParams) -> list[Json] | None:
    if not (buffer := ls.buffers.by_uri.get(params.text_document.uri)):
        return None
    options = {"position": _position(params), "with_records": params.context.include_declaration}
    found = await ls.ask("references", buffer, **options)
    ls.editor.show(Problem(*each) for each in found["messages"])
    return ls.as_locations(found["locations"])


@_feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
async def _offer_fixes(ls: Server, params: types.CodeActionParams) -> list[Json] | None:
    buffer, only = await ls.find_readable(params.text_document.uri), params.context.only
    if not buffer or (only and not {"", types.CodeActionKind.QuickFix} & set(only)):
        return None
    return [
        {
            "title": title,
            "kind": types.CodeActionKind.QuickFix,
            "diagnostics": [found.as_diagnostic()] if found.is_shown else [],
            "edit": ls.as_workspace_edit({buffer.path: [edit]}),
        }
        for found in await ls.checks.findings_in(buffer)
        if found.fixes
        and found.span.start <= params.range.end
        and params.range.start <= found.span.end
        for title, edit in found.fixes
    ]


@_feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
async def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> Any:
    buffer = ls.buffers.by_uri.get(params.text_document.uri)
    return buffer and await ls.ask("prepare_rename", buffer, position=_position(params))


@_feature(types.TEXT_DOCUMENT_RENAME)
async def _rename(ls: Server, params: types.RenameParams) -> Json | None:
    if not (buffer := ls.buffers.by_uri.get(params.text_document.uri)):
        return None
    before = {each: each.revision for each in ls.buffers.by_uri.values()}
    new = params.new_name.strip().removeprefix("@")
    made = await ls.ask("rename", buffer, position=_position(params), new=new)
    if any(each.revision != revision for each, revision in before.items()):
        raise _fail("a file has changed meanwhile; try again", types.LSPErrorCodes.ContentModified)
    ls.editor.show(Problem(*each) for each in made["messages"])
    return ls.as_workspace_edit(made["edits"])


@_feature(types.TEXT_DOCUMENT_FORMATTING)
async def _format(ls: Server, params: types.DocumentFormattingParams) -> Any:
    buffer = ls.buffers.by_uri.get(params.text_document.uri)
    if not (buffer and buffer.is_library):
        return None
    revision, edits = buffer.revision, await ls.ask("format", buffer)
    return edits if revision == buffer.revision else None
