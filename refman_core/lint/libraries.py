"""Linting library files: each alone, and then those of one library together."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from refman_core import formats
from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.source_map import BibtexSheet
from refman_core.formats.item_file import ItemFile
from refman_core.formats.ris.source_map import RisSheet
from refman_core.formats.source_map import Check, Sheet
from refman_core.lint.checks import bibtex, dates, duplicates, fields, identifiers, names, profile
from refman_core.lint.findings import Edit, Finding, Page, conflict_markers, from_refusal
from refman_core.lint.selection import Selection
from refman_core.records.record import LibraryFile
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import CONVERT_ADVICE, TextFile

_CHECKS: dict[str, Check] = {
    "key-characters": fields.key_characters,
    "invalid-identifier": identifiers.invalid_identifier,
    "unnormalized": identifiers.unnormalized,
    "identifier-in-text": identifiers.identifier_in_text,
    "missing-field": fields.missing_field,
    "invalid-date": dates.invalid_date,
    "suspicious-name": names.suspicious_name,
    "profile-type": profile.profile_type,
    "profile-field": profile.profile_field,
}
_COMPARISONS = {
    "duplicate-key": duplicates.duplicate_keys,
    "duplicate-uuid": duplicates.duplicate_uuids,
    "duplicate-work": duplicates.duplicate_works,
}
_ENCODINGS = {
    "utf-8-sig": "starts with a byte order mark",
    "utf-8 with CR": "has bare CRs for line ends",
}


def sheet_of(file: TextFile, source: LibraryFile) -> Sheet:
    if isinstance(source, BibtexFile):
        return BibtexSheet(file, source)
    assert isinstance(source, ItemFile)
    if source.format == "ris":
        return RisSheet(file, source)
    # These two bring in the validator, which a BibTeX library has no use for.
    from refman_core.formats.csl_json.source_map import BibjsonSheet, JsonSheet
    from refman_core.formats.csl_yaml.reader import YamlFile
    from refman_core.formats.csl_yaml.source_map import YamlSheet

    if isinstance(source, YamlFile):
        return YamlSheet(file, source)
    return (
        BibjsonSheet(file, source) if isinstance(source, BibjsonFile) else JsonSheet(file, source)
    )


def why_unreadable(file: TextFile, error: RefmanError) -> list[Finding]:
    """All the syntax errors of a file that its reader refused for the first."""
    from refman_core.syntax import json_errors, yaml_errors

    found = conflict_markers(Page(file))
    if error.problems[0].rule == "syntax" and not found:
        is_yaml = formats.format_of(file) == "csl-yaml"
        found = (yaml_errors if is_yaml else json_errors).findings(Page(file))
    return found or from_refusal(error, file.path)


def encoding(file: TextFile) -> Iterator[Finding]:
    page = Page(file)
    if file.is_guessed:  # which has no fix, as that would store the guess
        odd = re.compile("[^\0-\x7f]").search(file.text, page.start_of(file.notes[0].line or 1))
        message = "the file is not UTF-8 from here on, and is read as Windows-1252"
        yield page.finding("encoding", odd.start() if odd else 0, f"{message}; {CONVERT_ADVICE}")
    elif file.encoding != "utf-8":
        name = re.sub("-[bl]e| with CR", "", file.encoding).upper()
        said = _ENCODINGS.get(file.encoding, f"is in {name}")
        message = f"the file {said}; save it as plain UTF-8"
        yield page.finding("encoding", 0, message, edit=Edit(0, 0, ""))


def of_one_file(sheet: Sheet, selection: Selection, attachments: str | None) -> Iterator[Finding]:
    yield from sheet.syntax()
    yield from sheet.of_the_file()
    missing: Check = partial(fields.missing_attachment, folder=attachments)
    for rule, check in {**sheet.checks(), **_CHECKS, "missing-attachment": missing}.items():
        for entry in sheet.entries if selection.may_be_on(rule) else ():
            for flaw in check(entry):
                yield sheet.finding(rule, entry, flaw)
    for entry in sheet.entries if selection.may_be_on("duplicate-field") else ():
        yield from fields.duplicate_fields(entry)


def of_one_library(
    sheets: Sequence[Sheet], linted: Collection[Sheet], selection: Selection
) -> Iterator[Finding]:
    """Findings are in the `linted` files only. The others are there to be compared with."""
    entries = [entry for sheet in sheets for entry in sheet.entries]
    for rule, compare in _COMPARISONS.items():
        for later, earlier in compare(entries) if selection.may_be_on(rule) else ():
            entry, flaw = later if later[0].sheet in linted else earlier
            # Ignoring either of the two keys settles the pair.
            is_on = [selection.is_on(rule, each.key) for each, _ in (later, earlier)]
            if entry.sheet in linted and (all(is_on) or not selection.is_on(rule)):
                yield entry.sheet.finding(rule, entry, flaw)


def of_ties(sheet: Sheet, others: Sequence[Sheet]) -> Iterator[Finding]:
    """`others` has the files that share a library with this one."""
    if isinstance(sheet, BibtexSheet):
        lenders = [other for other in others if isinstance(other, BibtexSheet)]
        yield from bibtex.undefined_strings(sheet, lenders)
        yield from bibtex.broken_crossrefs(sheet, lenders)
