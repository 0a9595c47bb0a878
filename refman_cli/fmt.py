"""`refman fmt`: rewriting library files in one layout."""

import os
import sys
from contextlib import suppress
from difflib import diff_bytes, unified_diff
from itertools import filterfalse

import click

from refman_cli import options
from refman_cli.progress import spinner
from refman_core import formats
from refman_core.formats.opening import OpenFile, format_file, open_bytes
from refman_core.lint.library_files import LibraryFiles
from refman_core.project import discovery
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings, load_settings
from refman_core.system import backups, provenance, recoding, safe_writes
from refman_core.system.console import BAD_INPUT, FINDINGS, report, write_result
from refman_core.system.problems import Problem, RefmanError, printable
from refman_core.system.text_file import STDIN, guess_letters


def _check_encoding(context: click.Context, _: click.Parameter, name: str | None) -> str | None:
    if name is not None and not recoding.is_encoding(name):
        message = f"--encoding takes a name such as cp1250, latin-1 or shift_jis, not {name}"
        raise click.UsageError(message, context)
    return name


@click.command("fmt", short_help="Give libraries one layout.")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...", type=click.Path())
@click.option("--check", is_flag=True, help="Write nothing, and exit 1 if a file would change.")
@click.option("--diff", is_flag=True, help="As --check, and show the changes.")
@click.option("--sort", is_flag=True, help="Sort the records by key.")
@click.option(
    "--encoding",
    metavar="NAME",
    callback=_check_encoding,
    help="Convert files that are not UTF-8 from this encoding, such as cp1250.",
)
@options.dry_run
def command(
    paths: tuple[str, ...], check: bool, diff: bool, sort: bool, encoding: str | None, dry_run: bool
) -> int:
    """Rewrite library files in their own format. Folders are searched.

    A file with a syntax error is left alone, and the exit status is 2.

    \b
    Example:
      refman fmt library.bib
      refman fmt --diff --sort library.csl.json
      refman fmt --encoding cp1250 old.bib
    """
    status, library_files, settings = 0, LibraryFiles(), load_settings()
    known, only_checks = set(map(os.path.realpath, settings.library)), check or diff
    for path in filterfalse(settings.excludes, discovery.files_among(paths, formats.EXTENSIONS)):
        try:
            before = library_files.open(path)
            opened, notes = _recode(before, encoding)
            if not (os.path.realpath(path) in known or _is_surely_a_library(path, opened)):
                continue
            with spinner("Formatting"):
                old, new = before.data, format_file(opened, sort)
            if opened.is_read_only() and path in paths and new == old:
                message = "left as it is, because refman only reads this format"
                notes.append(Problem("layout", "note", message, opened.path))
            report(notes)
            if new != old and diff:
                write_result(_make_diff(before, new))
            if new != old and only_checks:
                status = max(status, FINDINGS)
            elif new != old:
                Boundary(paths, [*paths, *settings.user_paths]).check(path)
            _save(path, old, new, only_checks or dry_run, settings)
        except RefmanError as error:
            report([*error.problems, Problem("layout", "note", "left as it is", path)])
            status = BAD_INPUT
    return status


def _recode(opened: OpenFile, encoding: str | None) -> tuple[OpenFile, list[Problem]]:
    """Returns the file as it reads in this encoding, and the notes on how it was read."""
    if not encoding:
        return opened, list(opened.file.notes if opened.file else ())
    data, notes = recoding.convert_to_utf8(opened.path, opened.data, encoding)
    return opened if data == opened.data else open_bytes(opened.path, data), notes


def _is_surely_a_library(path: str, opened: OpenFile) -> bool:
    """Whether the file is certainly a library. Prints a note if it only may be one."""
    if not opened.is_bibliography():
        return False
    if is_doubtful := opened.is_doubtful():
        advice = "if it is a library, name it in refman.yaml or end its name in .csl.json"
        report([Problem("format", "note", f"passed over, as it may be other data; {advice}", path)])
    return not is_doubtful


def _save(path: str, old: bytes, new: bytes, dry_run: bool, settings: Settings) -> None:
    if path == "-" and not dry_run:
        with suppress(BrokenPipeError):
            sys.stdout.buffer.write(new)  # as bytes, since guessed letters are not UTF-8
        write_result("")
    elif new != old:
        if not dry_run:
            report(backups.check_location(safe_writes.rewrite(path, old, new, settings)))
            provenance.note_tidying(path, old, new, settings)
        said = "would be formatted" if dry_run else "formatted"
        name = STDIN if path == "-" else os.path.normpath(path)
        print(printable(f"refman: {name}: {said}"), file=sys.stderr)


def _make_diff(opened: OpenFile, new: bytes) -> str:
    file, old, name = opened.file, opened.data, os.fsencode(opened.path)
    if file and file.encoding != "utf-8" and not file.is_guessed:
        old = file.text.encode()
    lines = diff_bytes(unified_diff, old.splitlines(True), new.splitlines(True), name, name)
    unended = b"\n\\ No newline at end of file\n"
    text = b"".join(line if line.endswith(b"\n") else line + unended for line in lines)
    return guess_letters(text.decode(errors="surrogateescape"))
