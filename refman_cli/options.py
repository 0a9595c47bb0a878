"""Options that several subcommands take, and the delivery of their result."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from refman_core import formats
from refman_core.csl.items import split_list
from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item
from refman_core.export import overwriting
from refman_core.export.overwriting import Output
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import Record, fault_of
from refman_core.system import backups, files
from refman_core.system.console import FINDINGS, report, write_result
from refman_core.system.problems import Problem, printable, refusal, shorten

if TYPE_CHECKING:
    from refman_core.editing.saver import Saver
    from refman_core.formats.row import Format

library = click.option(
    "-l",
    "--library",
    "libraries",
    multiple=True,
    metavar="FILE",
    type=click.Path(),
    help="A library file; repeat it for several. Default: the project's library.",
)
output = click.option(
    "-o", "--output", metavar="FILE", type=click.Path(), help="Write here, not to standard output."
)
to = click.option(
    "--to",
    type=click.Choice(formats.NAMES),
    metavar="FORMAT",
    help=f"{', '.join(formats.NAMES)}. Default: by the extension of --output.",
)
reader = click.option(
    "--from", "reader", metavar="FORMAT", help="Pandoc's name for the documents' format."
)
keep_field = click.option(
    "--keep-field",
    "keep_fields",
    multiple=True,
    metavar="NAME",
    help="A BibTeX field to write although the format leaves it out; repeatable.",
)
kept_library = click.option(
    "-l",
    "--library",
    metavar="FILE",
    type=click.Path(),
    help="The library to change. Default: the project's library.",
)
dry_run = click.option("--dry-run", is_flag=True, help="Report, but write nothing.")
overwrite = click.option(
    "--overwrite",
    is_flag=True,
    help="Replace --output although it is read-only or a library. A backup is kept.",
)
strict = click.option("--strict", is_flag=True, help="Exit 1 for warnings too.")
select = click.option(
    "--select", multiple=True, metavar="RULE[:KEY]", help="Turn rules on; `all` for all."
)
ignore = click.option("--ignore", multiple=True, metavar="RULE[:KEY]", help="Turn rules off.")


def _check_language(context: click.Context, _: click.Parameter, tag: str | None) -> str | None:
    if tag and not re.fullmatch("[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]+)*", tag):
        raise click.UsageError(f"--lang takes a tag such as de or pt-BR, not {tag}", context)
    return tag


lang = click.option(
    "--lang",
    metavar="TAG",
    callback=_check_language,
    help="The language of BibTeX entries that name none, such as de. Default: English.",
)


def output_format(named: str | None, path: str | None, own: "Format | None" = None) -> str | None:
    """Returns the format `named` by --to, or else the one that the extension of `path` stands for.

    Returns None if there is neither --to nor an output file. Raises RefmanError for an unknown
    extension. `own` is the library's format, which wins where formats share an extension.
    """
    if named or path in (None, "-"):
        return named
    if format := formats.writable_by_extension(str(path), own):
        return format.name
    raise refusal("usage", "its extension names no format; add --to FORMAT", path)


def notes_on(catalog: Catalog) -> list[Problem]:
    """Returns the notes from reading the library's files, and a warning if it has no records."""
    notes = [note for source in catalog.files for note in source.notes]
    if catalog:
        return notes
    message = "the library has no records; add some or name another"
    return [*notes, Problem("no-library", "warning", message, catalog.files[0].path)]


def list_sound(catalog: Catalog) -> list[Record]:
    """Returns the records that can be read."""
    return [record for record in catalog.everything() if not fault_of(record)]


def tags_in(values: Iterable[str]) -> list[str]:
    """Returns the tags in the values of an option, split at commas and semicolons."""
    return [tag for value in values for tag in split_list(value, ",;")]


def describe(work: Item) -> str:
    """Returns "KEY: title" for a work, with a long title shortened."""
    title = shorten(without_tags(str(work.get("title", ""))), 80)
    return ": ".join(filter(None, (str(work.get("id", "")), title))) or "a record with no key"


def print_changes(lines: Iterable[str], summary: str, path: str, saver: "Saver | None") -> None:
    """Prints what a command did to the library at `path`.

    `lines` go to standard output. The summary and the backups' paths go to standard error.
    """
    write_result("".join(printable(line) + "\n" for line in lines))
    if saver and saver.dry_run:
        summary += "; nothing was written"
    elif saver and saver.backups:
        report(backups.check_location(saver.backups[0]))
        summary += f"; backup: {', '.join(saver.backups)}"
    changed = ", ".join(saver.libraries if saver else ())
    print(printable(f"refman: {changed or path}: {summary}"), file=sys.stderr)


def status_of(problems: Iterable[Problem], more: Iterable[str] = (), strict: bool = False) -> int:
    """Returns FINDINGS for an error, or with `strict` a warning, and else 0.

    `more` has the severities of any findings.
    """
    severities = {*more, *(problem.severity for problem in problems)}
    return FINDINGS if "error" in severities or (strict and "warning" in severities) else 0


def check_output(output: Output, read: Iterable[str], named: Iterable[str] = ()) -> None:
    """Raises RefmanError if the output is a file that must not be replaced.

    That is any file that was `read` and, without --overwrite, any that is `named` as a library.
    """
    if output.path == "-":
        return
    files.check_output(output.path, read)
    if not output.overwrite and files.is_among(output.path, named):
        message = "this is a library, which refman never writes over unasked"
        advice = (
            "use `refman add` to combine the works; if it is an earlier output, add --overwrite"
        )
        raise refusal("output", f"{message}; {advice}", output.path)


def write_file(output: Output, data: bytes) -> None:
    """Writes the file as `overwriting` allows, and reports what was replaced."""
    report(overwriting.write(output, data))
    if output.dry_run:
        said = "is up to date" if files.holds(output.path, data) else "would be written"
        print(printable(f"refman: {output.path}: {said}"), file=sys.stderr)


def deliver(text: str, output: Output, problems: Sequence[Problem]) -> int:
    """Writes the result and reports the problems. Returns the exit status."""
    report(problems)
    if output.path == "-":
        write_result(text)
    else:
        write_file(output, text.encode(errors="replace"))
    return status_of(problems)


def with_named(settings: Settings, *paths: str | None) -> Settings:
    """Returns the settings, with these paths from the command line among those to write to."""
    return settings._replace(user_paths=(*settings.user_paths, *filter(None, paths)))


def load_settings_for(library: str | None) -> Settings:
    """Returns the settings. If neither they nor -l name a library, they get the project's."""
    settings = load_settings()
    if library or settings.library:
        return with_named(settings, library)
    from refman_documents.libraries import with_project_library

    settings, notes = with_project_library(settings)
    report(notes)
    return settings
