"""The library files of one run of lint, each read once, and running the rules on them."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence

from refman_core import formats
from refman_core.formats.opening import NO_RECORDS, OpenFile, open_bytes
from refman_core.formats.source_map import SourceMap
from refman_core.lint.rule import Surroundings
from refman_core.lint.rules import RULES
from refman_core.lint.selection import Selection
from refman_core.records.record import LibraryFile
from refman_core.syntax.positions import Finding
from refman_core.system.text_file import STDIN, read_bytes


class LibraryFiles:
    """Opens library files once each, and remembers which of them make one library."""

    def __init__(self) -> None:
        self._opened: dict[str, OpenFile] = {}
        self._libraries: dict[tuple[SourceMap, ...], None] = {}
        self._parted: dict[frozenset[SourceMap], list[tuple[SourceMap, ...]]] = {}

    def open(self, path: str) -> OpenFile:
        """Returns the opened file. One that cannot be parsed is returned too, with its error.

        Raises RefmanError only for a file that is not there or cannot be read at all.
        """
        name = path if path == "-" else os.path.realpath(path)
        if name not in self._opened:
            shown = STDIN if path == "-" else os.path.normpath(path)
            self._opened[name] = open_bytes(shown, read_bytes(path))
        return self._opened[name]

    def source(self, path: str) -> LibraryFile:
        """Returns the file's records. Raises RefmanError if it cannot be read or parsed."""
        opened = self.open(path)
        if opened.source_map is None:
            assert opened.error
            raise opened.error
        return opened.source_map.source

    def source_map_of(self, source: LibraryFile) -> SourceMap | None:
        """Returns an opened file's source map, or None for a document's inline references."""
        source_maps = (opened.source_map for opened in self._opened.values() if opened.source_map)
        return next((source_map for source_map in source_maps if source_map.source is source), None)

    def join(self, paths: Iterable[str], is_for_pandoc: bool = False) -> None:
        """Records that these files make one library, so that they are checked together."""
        source_maps = self._open_all(paths)
        for source_map in source_maps:
            source_map.is_for_pandoc |= is_for_pandoc
        if source_maps in self._libraries:
            return
        self._libraries[source_maps] = None
        linked = formats.link([source_map.source for source_map in source_maps])
        for source_map, source in zip(source_maps, linked, strict=True):
            if source is not source_map.source:
                source_map.link(source)

    def keep_apart(self, libraries: Iterable[Sequence[str]]) -> None:
        """Records that a document has a reference list for each of these, so they cannot clash."""
        parts = list(map(self._open_all, libraries))
        self._parted[frozenset(each for part in parts for each in part)] = parts

    def _open_all(self, paths: Iterable[str]) -> tuple[SourceMap, ...]:
        opened = [self.open(path) for path in paths if os.path.isfile(path)]
        return tuple(dict.fromkeys(each.source_map for each in opened if each.source_map))

    def lint(
        self, chosen: Sequence[OpenFile], selection: Selection, attachments: str | None
    ) -> Iterator[Finding]:
        """Yields the findings in the `chosen` files, each alone and with the rest of its library.

        `attachments` is the setting of that name.
        """
        linted = [opened.source_map for opened in chosen if opened.source_map]
        for opened in chosen:
            yield from _check_text(opened, selection)
        for source_map in linted:
            others = {s: None for each in self._libraries if source_map in each for s in each}
            others.pop(source_map, None)
            surroundings = Surroundings(list(others), attachments)
            yield from _check_file(source_map, surroundings, selection)
        joined = [
            each for each in self._libraries if any(source_map in linted for source_map in each)
        ]
        alone = [
            (source_map,) for source_map in linted if not any(source_map in each for each in joined)
        ]
        for source_maps in (*joined, *alone):
            for part in dict.fromkeys(self._parted.get(frozenset(source_maps), [source_maps])):
                yield from _check_library(part, linted, selection)


def _check_text(opened: OpenFile, selection: Selection) -> Iterator[Finding]:
    """The findings that need no parsed file, and the errors of a file that cannot be parsed."""
    for rule in selection.rules():
        if rule.check_text and opened.file:
            yield from rule.check_text(opened.file)
    if not opened.source_map:
        yield from opened.syntax_errors()
    elif opened.lacks_records():
        yield Finding(opened.path, 1, 1, "syntax", NO_RECORDS)


def _check_file(
    source_map: SourceMap, surroundings: Surroundings, selection: Selection
) -> Iterator[Finding]:
    """The findings in one parsed file and in each of its records."""
    for rule in selection.rules():
        if rule.check_file:
            yield from rule.check_file(source_map, surroundings)
        if check := rule.check_record:
            for entry in source_map.entries:
                for problem in check(entry):
                    yield source_map.finding(rule.name, entry, problem)


def _check_library(
    source_maps: Sequence[SourceMap], linted: Collection[SourceMap], selection: Selection
) -> Iterator[Finding]:
    """Yields the findings on clashes between records, in the files of one library.

    Only the `linted` files get findings.
    """
    entries = [entry for source_map in source_maps for entry in source_map.entries]
    for rule in selection.rules():
        if rule.check_library:
            for later, earlier in rule.check_library(entries):
                entry, problem = later if later[0].source_map in linted else earlier
                # Ignoring either of the two keys settles the pair.
                is_on = [selection.is_on(rule.name, each.key) for each, _ in (later, earlier)]
                if entry.source_map in linted and (all(is_on) or not selection.is_on(rule.name)):
                    yield entry.source_map.finding(rule.name, entry, problem)


def explain_broken_records(source_map: SourceMap) -> Iterator[Finding]:
    """The errors that can keep a build from reading a record of this file."""
    for name in ("syntax", "undefined-string", "broken-crossref"):
        if check := RULES[name].check_file:
            yield from check(source_map, Surroundings())
