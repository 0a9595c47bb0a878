"""`refman fmt`."""

import os
import sys
from difflib import diff_bytes, unified_diff

import click

from refman_cli.progress import spinner
from refman_core import formats, project, safe_writes
from refman_core.console import BAD_INPUT, FINDINGS, report, write_result
from refman_core.layout import formatted
from refman_core.lint.shelf import Opened, Shelf
from refman_core.problems import Problem, RefmanError, printable
from refman_core.settings import load_settings


@click.command("fmt", short_help="Give libraries one layout.")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...", type=click.Path())
@click.option("--check", is_flag=True, help="Write nothing, and exit 1 if a file would change.")
@click.option("--diff", is_flag=True, help="As --check, and show the changes.")
@click.option("--sort", is_flag=True, help="Sort the records by key.")
def command(paths: tuple[str, ...], check: bool, diff: bool, sort: bool) -> int:
    """Rewrite library files in their own format. Folders are searched.

    A file with a syntax error is left alone, and the exit status is 2.

    \b
    Example:
      refman fmt library.bib
      refman fmt --diff --sort library.csl.json
    """
    status, shelf, settings = 0, Shelf(), load_settings()
    known = set(map(os.path.realpath, settings.library))
    for path in project.files_among(paths, formats.EXTENSIONS):
        try:
            opened = shelf.open(path)
            if os.path.realpath(path) in known or _is_surely_a_library(path, opened):
                done = _format(path, opened, check or diff, diff, sort, settings.cache_dir)
                status = max(status, done)
        except RefmanError as error:
            report([*error.problems, Problem("layout", "note", "left as it is", path)])
            status = BAD_INPUT
    return status


def _is_surely_a_library(path: str, opened: Opened) -> bool:
    """One that is in doubt gets a note."""
    if not opened.is_bibliography():
        return False
    if is_doubtful := opened.is_doubtful():
        advice = "if it is a library, name it in refman.yaml or end its name in .csl.json"
        report([Problem("format", "note", f"passed over, as it may be other data; {advice}", path)])
    return not is_doubtful


def _format(
    path: str, opened: Opened, check: bool, diff: bool, sort: bool, cache_dir: str | None
) -> int:
    with spinner("Formatting"):
        new = formatted(opened, sort)
    report(opened.file.notes if opened.file else ())
    if path == "-" and not check:
        write_result(new.decode())
    elif new != opened.data:
        if diff:
            write_result(_difference(opened, new))
        if not check:
            safe_writes.rewrite(path, opened.data, new, cache_dir)
        said = "would be formatted" if check else "formatted"
        print(printable(f"refman: {opened.path}: {said}"), file=sys.stderr)
        return FINDINGS if check else 0
    return 0


def _difference(opened: Opened, new: bytes) -> str:
    assert opened.file
    is_plain = opened.file.encoding == "utf-8"
    old, name = opened.data if is_plain else opened.file.text.encode(), os.fsencode(opened.path)
    lines = diff_bytes(unified_diff, old.splitlines(True), new.splitlines(True), name, name)
    unended = b"\n\\ No newline at end of file\n"
    text = b"".join(line if line.endswith(b"\n") else line + unended for line in lines)
    return text.decode(errors="replace")
