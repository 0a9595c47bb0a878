"""Running the rules on library files: on each alone, and on those of one library together."""

from collections.abc import Collection, Iterator, Sequence

from refman_core.formats.opening import NO_RECORDS, OpenFile
from refman_core.formats.source_map import SourceMap
from refman_core.lint.rule import Surroundings
from refman_core.lint.rules import RULES
from refman_core.lint.selection import Selection
from refman_core.syntax.positions import Finding


def check_text(opened: OpenFile, selection: Selection) -> Iterator[Finding]:
    """The findings that need no parsed file, and the errors of a file that cannot be parsed."""
    for rule in selection.rules():
        if rule.check_text and opened.file:
            yield from rule.check_text(opened.file)
    if not opened.source_map:
        yield from opened.syntax_errors()
    elif opened.lacks_records():
        yield Finding(opened.path, 1, 1, "syntax", NO_RECORDS)


def check_file(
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


def check_library(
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
