"""A library file with its bytes and its source map, for the commands that check or change it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from refman_core import formats
from refman_core.formats import other_files, recognition
from refman_core.formats.source_map import SourceMap
from refman_core.records.record import LibraryFile
from refman_core.syntax.positions import (
    Finding,
    LineMap,
    as_errors,
    find_conflict_markers,
    from_refusal,
)
from refman_core.system.problems import Problem, RefmanError, apply_strictness, refusal
from refman_core.system.recoding import count_stray_bytes, encode_as_before
from refman_core.system.text_file import CONVERT_ADVICE, STDIN, TextFile, as_utf8, read_bytes

NO_RECORDS = "the file is not empty, but refman finds no record in it; export the works again"
# Nothing, or an empty list in JSON or YAML.
_EMPTY = re.compile(r"""[\s\[\]{}.-]*(?:"?(?:references|items|records)"?\s*:[\s\[\]{}.-]*)?""")
_COMMENTS = re.compile(r"(?m)^\s*[%#].*")


class OpenFile(NamedTuple):
    """A file's bytes, with its text and its source map as far as they could be made.

    `file` is None if the bytes are not text. `source_map` is None if the text cannot be parsed.
    """

    path: str
    data: bytes
    file: TextFile | None = None
    source_map: SourceMap | None = None
    error: RefmanError | None = None  # why there is no source map

    def is_bibliography(self) -> bool:
        """Whether the file seems to be a bibliography, even if it cannot be parsed."""
        if self.source_map:
            return bool(recognition.rate_likeness(self.source_map.source))
        is_parsed = self.error and self.error.problems[0].rule == "format"
        if not self.file or is_parsed:
            return recognition.has_bibliography_name(self.path)
        return recognition.looks_like_bibliography(self.file)

    def is_doubtful(self) -> bool:
        """Whether the file was parsed, but may be other JSON or YAML data than a bibliography."""
        return bool(
            self.source_map
            and recognition.rate_likeness(self.source_map.source) < recognition.Likeness.SURE
        )

    def is_read_only(self) -> bool:
        """Whether the file was parsed in a format that refman does not write."""
        return bool(self.source_map and formats.of(self.source_map.source).is_read_only)

    def lacks_records(self) -> bool:
        """Whether the file has text besides comments, of which its reader makes nothing."""
        if not self.source_map or self.source_map.source.keys:
            return False
        text = _COMMENTS.sub("", self.source_map.file.text)
        has_own_syntax = formats.of(self.source_map.source).syntax == "own"
        return has_own_syntax and bool(text.strip()) and not re.search(r"@\w+\s*[{(]", text)

    def checked_source_map(self) -> SourceMap:
        """Returns the source map. Raises RefmanError with all syntax errors, if there are any."""
        if errors := self.syntax_errors():
            # A wrongly guessed encoding can be what breaks the syntax.
            raise RefmanError(*as_errors(errors), *(self.file.notes if self.file else ()))
        assert self.source_map
        return self.source_map

    def syntax_errors(self) -> list[Finding]:
        """Returns all the file's syntax errors, or else the reason why it could not be read."""
        if self.source_map:
            return list(self.source_map.syntax_errors())
        assert self.error
        if self.file:
            return _find_syntax_errors(self.file, self.error)
        return from_refusal(self.error, self.path)


def open_bytes(path: str, data: bytes) -> OpenFile:
    """Reads a library from its bytes. A RefmanError is put in the result's `error`, not raised."""
    file = None
    try:
        file = formats.decode_library(path, data)
        source = formats.open_text(file)
        return OpenFile(path, data, file, formats.of(source).mapper.map_source(file, source))
    except RefmanError as error:
        return OpenFile(path, data, file, error=error)


def open_inputs(paths: Iterable[str]) -> tuple[list[LibraryFile], list[Problem]]:
    """Opens the files that are to be added or converted, and warns of each that has no records.

    Raises RefmanError if none has a record, though not all are empty.
    """
    sources, problems, passed_over = [], [], []
    for path in dict.fromkeys(paths):
        file = formats.decode_library(STDIN if path == "-" else path, read_bytes(path))
        format = formats.detect(file)
        if format.pandoc_extensions and (second := other_files.find_second_file(file, format)):
            if not format.is_for_latex:  # in which any other text is a comment
                raise RefmanError(second)
            passed_over.append(second)
        sources.append(source := formats.open_text(file))
        if not source.keys and not _EMPTY.fullmatch(file.text):
            problems.append((source, Problem("format", "error", NO_RECORDS, file.path)))
    if problems and not any(source.keys for source in sources):
        raise RefmanError(*(problem for _, problem in problems))
    # A file of BibTeX macros serves the others.
    unused = (problem for source, problem in problems if not source.other_content())
    return formats.link(sources), apply_strictness([*passed_over, *unused], False)


def _find_syntax_errors(file: TextFile, error: RefmanError) -> list[Finding]:
    """Finds all the syntax errors of a file whose reader stopped at the first with `error`."""
    from refman_core.syntax import json_errors, yaml_nodes

    found = find_conflict_markers(LineMap(file))
    if error.problems[0].rule == "syntax" and not found:
        is_yaml = formats.detect(file).syntax == "yaml"
        found = (yaml_nodes if is_yaml else json_errors).find_errors(LineMap(file))
    return found or from_refusal(error, file.path)


def format_file(opened: OpenFile, sort: bool) -> bytes:
    """Returns the file's bytes in the standard layout, sorted by key if `sort` is set.

    See `encode_like` for the encoding. Raises RefmanError if the file has syntax errors, or if the
    new layout would change what it says. A format that is only read has no layout, and stays.
    """
    if opened.is_read_only():
        return opened.data
    source_map = opened.checked_source_map()
    text = source_map.format_text(sort)
    data = encode_like(text, opened)
    if source_map.file.is_guessed and count_stray_bytes(data) != count_stray_bytes(opened.data):
        message = "not UTF-8, and the new layout would change letters that are only guessed"
        raise refusal("encoding", f"{message}; {CONVERT_ADVICE}", opened.path)
    return data


def encode_like(text: str, opened: OpenFile, *others: OpenFile) -> bytes:
    """Encodes `text` as the new content of `opened`, keeping that file's kind of line ends.

    The result is UTF-8, but letters whose encoding was only guessed keep their original bytes.
    `others` are further files that parts of the text come from.
    """
    assert opened.file
    # A checkout on Windows has CRLF in every file, which is no fault of this one.
    plain = opened.data.replace(b"\0", b"")
    has_crlf = 2 * plain.count(b"\r\n") > plain.count(b"\n")
    text = text.replace("\n", "\r\n") if has_crlf else text
    if guessed := [each.data for each in (opened, *others) if each.file and each.file.is_guessed]:
        is_json = not opened.source_map or formats.of(opened.source_map.source).syntax == "json"
        return encode_as_before(text, guessed, is_json and opened.file.is_guessed)
    return as_utf8(text, opened.file)
