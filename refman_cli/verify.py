"""`refman verify`: checking records against the services that register works."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

import click

from refman_cli import options
from refman_cli.progress import progress_of
from refman_core import formats, index
from refman_core.editing.libraries import can_change
from refman_core.editing.saver import Saver
from refman_core.index.catalog import Catalog
from refman_core.lint import output
from refman_core.lint.selection import ONLINE_RULES, Selection, filter_findings
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import Record
from refman_core.syntax.positions import Finding
from refman_core.system.console import BAD_INPUT, report, write_result
from refman_core.system.problems import Problem, apply_strictness, format_count, refusal

if TYPE_CHECKING:  # or `refman --help` would load httpx
    from refman_core.verify.checking import Verdict


@click.command("verify", short_help="Check online that works are real, right and not retracted.")
@click.argument("paths", nargs=-1, metavar="[LIBRARY|DOCUMENT]...", type=click.Path())
@options.library
@options.strict
@options.select
@options.ignore
@click.option("--output-format", type=click.Choice(list(output.FORMATS)), default="text")
@click.option("--write", is_flag=True, help="Record the results, so builds warn of a retraction.")
@click.option("--fix", is_flag=True, help="Fill in missing fields where the match is certain.")
@click.option("--offline", is_flag=True, help="Use only the answers of the last seven days.")
@options.reader
@options.dry_run
def command(
    paths: tuple[str, ...],
    libraries: tuple[str, ...],
    strict: bool,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    output_format: str,
    write: bool,
    fix: bool,
    offline: bool,
    reader: str | None,
    dry_run: bool,
) -> int:
    """Look up a library's records, or only the works that the documents cite.

    This sends their identifiers, or else title, authors and year, to Crossref and other services.
    The exit status is 1 for errors, and 2 if a service could not be asked.

    \b
    Example:
      refman verify paper.md
      refman verify references.bib --write --ignore corrected
    """
    from refman_core.services.client import Client
    from refman_core.services.registry import Registry
    from refman_core.verify import recording
    from refman_core.verify.checking import list_failures, list_findings, list_unchecked, verify
    from refman_documents.libraries import find_parts

    settings = load_settings()
    selection = Selection(settings, select, ignore, ONLINE_RULES)
    records, problems = _choose_records(paths, libraries, reader, settings)
    files = list(dict.fromkeys(record.file for record in records)) if write or fix else []
    if files and not any(map(can_change, files)):
        message = "--write and --fix change only CSL-JSON and BibTeX"
        raise refusal("usage", f"{message}; make one with `refman convert`", files[0])
    with closing(Client()) as client:
        registry = Registry(client, settings.cache_dir, offline)
        verdicts = verify(records, registry, partial(progress_of, "Asking", few=1))
    findings = filter_findings(list_findings(verdicts), selection)
    write_result(output.FORMATS[output_format](findings, ONLINE_RULES))
    failures = list(list_failures(verdicts))
    report([*problems, *list_unchecked(verdicts), *failures])
    for path in files:
        if not can_change(path):
            message = "left as it is, as it is not CSL-JSON or BibTeX"
            report([Problem("usage", "note", message, path)])
            continue
        own = {record: verdict for record, verdict in verdicts.items() if record.file == path}
        saver = Saver(options.with_named(settings, *paths, *libraries), dry_run)
        saved = recording.save(path, find_parts(path, settings), own, saver, write, fix)
        report([*saved.notes, *(Problem("output", "note", line, path) for line in saved.lines)])
        summary = f"{format_count(saved.changed, 'record')} changed"
        options.print_changes((), summary, path, saver)
    unknown = sum(problem.rule == "unknown-key" for problem in problems)
    lacking = f"; the library lacks {format_count(unknown, 'cited work')}" if unknown else ""
    print(f"refman: {_summarize(verdicts, findings)}{lacking}", file=sys.stderr)
    if failures:
        return BAD_INPUT
    return options.status_of(problems, (ONLINE_RULES[f.rule].severity for f in findings), strict)


def _choose_records(
    paths: Sequence[str], libraries: Sequence[str], reader: str | None, settings: Settings
) -> tuple[list[Record], list[Problem]]:
    """Returns the records to check, and warnings of what cannot be."""
    named = [path for path in paths if formats.by_extension(path) and not os.path.isdir(path)]
    if documents := [path for path in paths if path not in named]:
        from refman_documents.extract import read_documents

        cited = read_documents(documents, [*libraries, *named], reader, strict=False)
        return cited.records, [p for p in cited.problems if p.rule != "retracted"]
    files = [*libraries, *named] or options.load_settings_for(None).library
    if not files:
        raise refusal("no-library", "no library; name one with -l FILE, or in refman.yaml")
    catalog = Catalog(index.open_files(dict.fromkeys(files), settings.cache_dir))
    return options.list_sound(catalog), apply_strictness(catalog.faults(), strict=False)


def _summarize(verdicts: Mapping[Record, "Verdict"], findings: Sequence[Finding]) -> str:
    found = output.count_findings(findings, ONLINE_RULES)
    checked = sum(verdict.is_checked for verdict in verdicts.values())
    left = f"; {len(verdicts) - checked:,} not checked" if checked < len(verdicts) else ""
    return f"{found} in {format_count(checked, 'record')}{left}"
