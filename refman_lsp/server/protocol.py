"""Reading the editor's messages, and answering each request that cannot be served with an error.

pygls alone drops a request that it cannot parse, and the editor then waits for ever.
"""

import asyncio
import json
import math
import re
from collections.abc import Generator
from typing import Any, BinaryIO

from lsprotocol import types
from lsprotocol.types import ErrorCodes
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol, lsp_method

from refman_core.system.problems import shorten

# It may follow the rest of a message that was longer than its header said.
_LENGTH = re.compile(rb"content-length:[ \t]*([0-9]{1,18})\s*$", re.IGNORECASE)
_MOST_BYTES_AT_ONCE = 1024**2
# pygls converts these from any type, so that a `newName` of null would be the key "None".
_PARAM_TYPES = {
    "textDocument.uri": (str,),
    "newName": (str,),
    **{
        f"{place}.{part}": (int, float)
        for place in ("position", "range.start", "range.end")
        for part in ("line", "character")
    },
}


class Protocol(LanguageServerProtocol):
    """Counts in UTF-16, which every editor knows, and leaves the open files to `Buffers`.

    pygls's own copy of a text takes a form feed or U+2028 for the end of a line. No editor does.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        for name in ("didOpen", "didChange", "didClose"):
            del self.fm.builtin_features[f"textDocument/{name}"]
        del self.fm.builtin_features[types.WORKSPACE_EXECUTE_COMMAND]
        self._is_initialized = False

    @property
    def is_shut_down(self) -> bool:
        return self._shutdown

    @lsp_method(types.INITIALIZE)
    def lsp_initialize(
        self, params: types.InitializeParams
    ) -> Generator[Any, Any, types.InitializeResult]:
        if params.capabilities.general:
            params.capabilities.general.position_encodings = None
        result = yield from super().lsp_initialize(params)
        self._is_initialized = True
        return result

    async def listen(self, stream: BinaryIO) -> None:
        """Handles the messages in the stream, until it ends or the editor says `exit`."""
        while (body := await asyncio.to_thread(_read_body, stream)) is not None:
            try:
                message = json.loads(body)
            except (ValueError, RecursionError):
                self._refuse(None, ErrorCodes.ParseError, "the message is not valid JSON")
                continue
            fields = message if isinstance(message, dict) else {}
            if fields.get("method") == types.EXIT and "id" not in fields:
                return
            self._receive(fields)

    def _receive(self, fields: dict[str, Any]) -> None:
        number, method = fields.get("id"), fields.get("method")
        if "method" not in fields and fields.keys() & {"result", "error"}:
            self._pass_on(fields)  # the answer to one of the server's requests
        elif fields.get("jsonrpc") != self.VERSION or not isinstance(method, str):
            reason = 'expected an object with "jsonrpc": "2.0" and a method'
            self._refuse(number, ErrorCodes.InvalidRequest, reason)
        elif "id" not in fields:
            self._take_notification(method, fields)
        elif obstacle := self._find_obstacle(number, method):
            self._refuse(number, *obstacle)
        elif not self._pass_on(fields):
            self._refuse(number, ErrorCodes.InvalidParams, f"the params do not fit {method}")

    def _take_notification(self, method: str, fields: dict[str, Any]) -> None:
        is_wanted = self._is_initialized and self._serves(method) and not self._is_request(method)
        if is_wanted and not self._pass_on(fields):
            text = f"refman: skipped a {method} whose params do not fit it"
            message = types.LogMessageParams(types.MessageType.Error, text)
            self.notify(types.WINDOW_LOG_MESSAGE, message)

    def _find_obstacle(self, number: object, method: str) -> tuple[ErrorCodes, str] | None:
        """Returns why a request cannot be served now, whatever its params, or None."""
        if type(number) not in (int, str):
            return ErrorCodes.InvalidRequest, "an id must be an integer or a string"
        if self._shutdown:
            return ErrorCodes.InvalidRequest, "the server has been shut down"
        if not self._is_initialized and method != types.INITIALIZE:
            return ErrorCodes.ServerNotInitialized, "send initialize first"
        if self._is_initialized and method == types.INITIALIZE:
            return ErrorCodes.InvalidRequest, "the server is initialized already"
        if not (self._serves(method) and self._is_request(method)):
            return ErrorCodes.MethodNotFound, f"Method Not Found: {shorten(method)}"
        return None

    def _serves(self, method: str) -> bool:
        return method in (*self.fm.features, *self.fm.builtin_features, types.CANCEL_REQUEST)

    def _is_request(self, method: str) -> bool:
        return self.get_result_type(method) is not None

    def _pass_on(self, fields: dict[str, Any]) -> bool:
        """Hands the message to pygls. Returns False if it does not have its method's shape."""
        if _has_wrong_types(fields.get("params")):
            return False
        try:
            self.handle_message(self.structure_message(fields))
        except (JsonRpcException, AttributeError, RuntimeError):  # the last two for a stray answer
            return False
        return True

    def _refuse(self, number: object, code: ErrorCodes, reason: str) -> None:
        is_id = type(number) in (int, str) or (type(number) is float and math.isfinite(number))
        error = {"code": code, "message": f"refman: {reason}"}
        # pygls would leave out an id that is null.
        self._send_data({"jsonrpc": self.VERSION, "id": number if is_id else None, "error": error})


def _has_wrong_types(params: object) -> bool:
    for path, kinds in _PARAM_TYPES.items():
        value = params
        for name in path.split("."):
            value = value.get(name, ...) if isinstance(value, dict) else ...
        if value is not ... and type(value) not in kinds:
            return True
    return False


def _read_body(stream: BinaryIO) -> bytes | None:
    """Returns the next message's body, which is empty if it has no length, or None at the end."""
    headers: list[bytes] = []
    for line in stream:
        if line.strip():
            headers.append(line)
        elif headers:
            break
    else:
        return None
    left = next((int(found[1]) for found in map(_LENGTH.search, headers) if found), 0)
    parts = []
    while left and (part := stream.read(min(left, _MOST_BYTES_AT_ONCE))):
        parts.append(part)
        left -= len(part)
    return None if left else b"".join(parts)
