"""The library files of one run of lint, each read once."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from refman_core import formats
from refman_core.formats import recognition
from refman_core.formats.source_map import Sheet
from refman_core.lint import libraries
from refman_core.lint.findings import Finding, as_errors, from_refusal
from refman_core.lint.selection import Selection
from refman_core.project import discovery
from refman_core.records.record import LibraryFile
from refman_core.system import files
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import STDIN, TextFile, decode, read_bytes


class Opened(NamedTuple):
    path: str
    data: bytes
    file: TextFile | None = None
    sheet: Sheet | None = None
    error: RefmanError | None = None  # why there is no sheet

    def is_bibliography(self) -> bool:
        if self.sheet:
            return bool(recognition.likeness(self.sheet.source))
        is_parsed = self.error and self.error.problems[0].rule == "format"
        if not self.file or is_parsed:
            return recognition.says_so_by_name(self.path)
        return recognition.looks_like_bibliography(self.file)

    def is_doubtful(self) -> bool:
        return bool(
            self.sheet and recognition.likeness(self.sheet.source) < recognition.Likeness.SURE
        )

    def sound_sheet(self) -> Sheet:
        """Raises RefmanError with all the syntax errors, if there are any."""
        if errors := self.syntax():
            # A wrongly guessed encoding can be what breaks the syntax.
            raise RefmanError(*as_errors(errors), *(self.file.notes if self.file else ()))
        assert self.sheet
        return self.sheet

    def syntax(self) -> list[Finding]:
        if self.sheet:
            return list(self.sheet.syntax())
        assert self.error
        if self.file:
            return libraries.why_unreadable(self.file, self.error)
        return from_refusal(self.error, self.path)


def open_bytes(path: str, data: bytes) -> Opened:
    file = None
    try:
        file = decode(path, data)
        return Opened(path, data, file, libraries.sheet_of(file, formats.open_text(file)))
    except RefmanError as error:
        return Opened(path, data, file, error=error)


class Shelf:
    def __init__(self) -> None:
        self._opened: dict[str, Opened] = {}
        self._libraries: dict[tuple[Sheet, ...], None] = {}

    def open(self, path: str) -> Opened:
        """Raises RefmanError only for a file that is not there or cannot be read at all."""
        name = path if path == "-" else os.path.realpath(path)
        if name not in self._opened:
            shown = STDIN if path == "-" else os.path.normpath(path)
            self._opened[name] = open_bytes(shown, read_bytes(path))
        return self._opened[name]

    def source(self, path: str) -> LibraryFile:
        opened = self.open(path)
        if opened.sheet is None:
            assert opened.error
            raise opened.error
        return opened.sheet.source

    def sheet_of(self, source: LibraryFile) -> Sheet | None:
        """None for a document's inline references."""
        sheets = (opened.sheet for opened in self._opened.values() if opened.sheet)
        return next((sheet for sheet in sheets if sheet.source is source), None)

    def join(self, paths: Iterable[str]) -> None:
        """Says that these files make one library."""
        opened = [self.open(path) for path in paths if os.path.isfile(path)]
        self._libraries[tuple(dict.fromkeys(each.sheet for each in opened if each.sheet))] = None

    def _join_as_latex_does(self, opened: Opened) -> None:
        r"""Without Pandoc: a `\bibliography` nearby tells which files lend macros and parents."""
        for paths in discovery.latex_libraries_near(opened.path):
            if files.is_among(opened.path, paths):
                self.join(paths)

    def lint(
        self, chosen: Sequence[Opened], selection: Selection, attachments: str | None
    ) -> Iterator[Finding]:
        linted = [opened.sheet for opened in chosen if opened.sheet]
        for opened in chosen:
            if opened.sheet and opened.sheet.source.format == "bib":
                self._join_as_latex_does(opened)
            yield from libraries.encoding(opened.file) if opened.file else ()
            if not opened.sheet:
                yield from opened.syntax()
        for sheet in linted:
            yield from libraries.of_one_file(sheet, selection, attachments)
            others = {s: None for each in self._libraries if sheet in each for s in each}
            yield from libraries.of_ties(sheet, [other for other in others if other is not sheet])
        joined = [each for each in self._libraries if any(sheet in linted for sheet in each)]
        alone = [(sheet,) for sheet in linted if not any(sheet in each for each in joined)]
        for sheets in (*joined, *alone):
            yield from libraries.of_one_library(sheets, linted, selection)
