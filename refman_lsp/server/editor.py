"""The editor at the other end: what it can do, and telling it of problems and progress."""

import uuid
from collections.abc import Iterable
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from refman_core.system.problems import Problem

_KINDS = {"error": types.MessageType.Error, "warning": types.MessageType.Warning}


class Editor:
    """Sends the editor only what it has said that it understands."""

    def __init__(self, server: LanguageServer) -> None:
        self.server = server
        self._said: set[Problem] = set()

    def can(self, capability: str) -> Any:
        """Returns one of the client's capabilities, such as "window.work_done_progress"."""
        found: Any = self.server.client_capabilities
        for name in capability.split("."):
            found = getattr(found, name, None)
        return found

    def show(self, problems: Iterable[Problem]) -> None:
        """Shows errors and warnings to the author, and puts notes in the editor's log."""
        for problem in dict.fromkeys(problems):
            if problem.severity == "note":
                self.log(str(problem))
            else:
                message = types.ShowMessageParams(_KINDS[problem.severity], f"refman: {problem}")
                self.server.window_show_message(message)

    def mention(self, problems: Iterable[Problem]) -> None:
        """Like `show`, for what every check would repeat: each once, and only errors in view."""
        for problem in [problem for problem in problems if problem not in self._said]:
            self._said.add(problem)
            if problem.severity == "error":
                self.show([problem])
            else:
                self.log(str(problem))

    def log(self, message: str) -> None:
        self.server.window_log_message(types.LogMessageParams(types.MessageType.Info, message))


class Progress:
    """The progress of one piece of work, which is shown from its first report on."""

    def __init__(self, editor: Editor, title: str) -> None:
        self._editor, self._title, self._token = editor, title, str(uuid.uuid4())
        self._has_begun = self._is_shown = self._has_ended = False
        self._percentage: int | None = None

    def report(self, share: float | None) -> None:
        """`share` is the part of the work that is done, or None if that is not known."""
        progress = self._editor.server.work_done_progress
        self._percentage = None if share is None else int(100 * share)
        if self._is_shown:
            progress.report(self._token, types.WorkDoneProgressReport(percentage=self._percentage))
        elif not self._has_begun and self._editor.can("window.work_done_progress"):
            progress.create(self._token, self._begin)
        elif not self._has_begun:
            self._editor.log(self._title)
        self._has_begun = True

    def end(self) -> None:
        self._has_ended = True
        if self._is_shown:
            self._editor.server.work_done_progress.end(self._token, types.WorkDoneProgressEnd())

    def _begin(self, *_: object) -> None:
        begin = types.WorkDoneProgressBegin(self._title, percentage=self._percentage)
        self._editor.server.work_done_progress.begin(self._token, begin)
        self._is_shown = True
        if self._has_ended:
            self.end()
