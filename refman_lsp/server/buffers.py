"""The files that the editor has open."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress

from lsprotocol import types
from pygls import uris

from refman_core import formats
from refman_core.index.folder import stamp_from
from refman_core.syntax.positions import Edit
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text
from refman_documents import languages
from refman_lsp.text import Text

_EXTENSIONS = languages.BY_EDITOR_NAME | dict.fromkeys(("bibtex", "bib"), ".bib")


class Buffer:
    """An open document or library. `revision` counts its changes, whatever the editor's version."""

    def __init__(self, item: types.TextDocumentItem, path: str) -> None:
        self.uri, self.path, self.version, self.revision = item.uri, path, item.version, 0
        self.is_library = bool(formats.by_extension(path))
        self.text = Text(item.text)
        self._is_saved: bool | None = None

    @property
    def is_saved(self) -> bool:
        """Whether the text was that of the file when it was last changed or saved."""
        if self._is_saved is None:
            self._is_saved = False
            with suppress(RefmanError):
                self._is_saved = read_text(self.path).text == self.text.plain
        return self._is_saved

    def note_saving(self) -> None:
        self._is_saved = None

    def change(self, params: types.DidChangeTextDocumentParams) -> None:
        for change in params.content_changes:
            if isinstance(change, types.TextDocumentContentChangePartial):
                start, end = sorted(map(self.offset, (change.range.start, change.range.end)))
                self.text = self.text.changed(Edit(start, end, change.text))
            else:
                self.text = Text(change.text)
        self.version, self._is_saved = params.text_document.version, None
        self.revision += 1

    def offset(self, position: types.Position) -> int:
        return self.text.offset(position.line, position.character)


class Buffers:
    """The open files by their URIs, and `folders`, those that the editor works in."""

    def __init__(self) -> None:
        self.by_uri: dict[str, Buffer] = {}
        self.folders: list[str] = []
        self._by_path: dict[str, Buffer] = {}

    def open(self, item: types.TextDocumentItem) -> None:
        """Skips a file that is neither a document nor a library."""
        path, extension = uris.to_fs_path(item.uri), _EXTENSIONS.get(item.language_id)
        if extension and (item.uri.startswith("untitled:") or item.uri == "file://"):
            name = re.sub(r"\W+", "-", item.uri) + extension
            path = os.path.join(self.folders[0] if self.folders else os.getcwd(), name)
        if not path or "\0" in path:
            return
        is_document = extension == ".md" or path.lower().endswith(languages.ALL_EXTENSIONS)
        if is_document or formats.by_extension(path):
            buffer = Buffer(item, os.path.abspath(path))
            self.by_uri[item.uri] = self._by_path[os.path.realpath(path)] = buffer

    def close(self, uri: str) -> Buffer | None:
        if buffer := self.by_uri.pop(uri, None):
            self._by_path = {p: each for p, each in self._by_path.items() if each is not buffer}
        return buffer

    def at(self, path: str) -> Buffer | None:
        """Returns the open file at this path, under any name."""
        return self._by_path.get(os.path.realpath(path))

    def uri_of(self, path: str) -> str:
        """Returns the editor's own URI for a file, through any link in the name of its folder."""
        if buffer := self.at(path):
            return buffer.uri
        for folder in self.folders:
            if path.startswith(real := os.path.join(os.path.realpath(folder), "")):
                return str(uris.from_fs_path(os.path.join(folder, path.removeprefix(real))))
        return str(uris.from_fs_path(path))

    def stamp(self, path: str) -> str:
        """Returns a text that changes with the file's content, in the editor or on the disk."""
        if (buffer := self.at(path)) and not buffer.is_saved:
            return f"{id(buffer)} {buffer.revision}"
        return stamp_on_disk(path)

    def stamps(self, paths: Iterable[str]) -> dict[str, str]:
        return {path: self.stamp(path) for path in paths}


def stamp_on_disk(path: str) -> str:
    """Returns a text that changes when the file or folder does, and is empty if there is none."""
    with suppress(OSError, ValueError):
        return stamp_from(os.stat(path))
    return ""
