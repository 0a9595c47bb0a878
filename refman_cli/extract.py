"""`refman extract`: writing the works that documents cite as one file."""

import os

import click

from refman_cli import options
from refman_core import formats
from refman_core.export import overwriting, writing
from refman_core.export.overwriting import Output
from refman_core.formats.row import Options
from refman_core.project import makefile
from refman_core.system import files
from refman_core.system.console import FINDINGS, report
from refman_documents.extract import read_documents


@click.command("extract", short_help="Write the works that documents cite.")
@click.argument("paths", nargs=-1, metavar="[DOCUMENT]...", type=click.Path())
@options.library
@options.output
@options.to
@options.keep_field
@options.reader
@click.option(
    "--strict/--no-strict",
    default=None,
    help="Fail on any problem with a citation, writing nothing.",
)
@click.option("--check", is_flag=True, help="Write nothing, and exit 1 if --output is out of date.")
@click.option(
    "--depfile",
    metavar="FILE",
    type=click.Path(),
    help="Write a Make rule here that names what --output is made from.",
)
@click.option(
    "--overwrite",
    is_flag=True,
    help="Replace --output although it is read-only or a library, or, with -l, although a document "
    "or a setting names it as the library.",
)
@options.dry_run
def command(
    paths: tuple[str, ...],
    libraries: tuple[str, ...],
    output: str | None,
    to: str | None,
    keep_fields: tuple[str, ...],
    reader: str | None,
    strict: bool | None,
    check: bool,
    depfile: str | None,
    overwrite: bool,
    dry_run: bool,
) -> int:
    """Write the works that the documents cite as one file, by default in the library's format.

    A folder stands for the documents in it. The default is this one.

    \b
    Example:
      refman extract chapters/*.md -l library.bib -o cited.bib
      refman extract chapters/*.md -l library.bib -o cited.bib --check
    """
    if (check or depfile) and output in (None, "-"):
        raise click.UsageError(f"{'--check' if check else '--depfile'} needs --output FILE")
    options.output_format(to, output)  # to refuse an unknown extension before the slow part
    cited = read_documents(paths or ["."], libraries, reader, strict, [output] if output else [])
    if any(problem.severity == "error" for problem in cited.problems):
        report(cited.problems)
        return FINDINGS
    own = writing.own_format(cited.library)
    preferred = own
    if cited.is_for_typst and output and formats.is_yaml(output):
        preferred = formats.FOR_TYPST  # which reads no other YAML
    name = options.output_format(to, output, preferred) or own.name
    chosen = Options(
        name, "extract", keep_fields, cited.library, cited.language, cited.settings.attachments
    )
    text, problems = writing.export(cited.records, chosen)
    problems = cited.problems + problems
    if check and output:
        from refman_core.export.staleness import check_staleness

        problems += check_staleness(output, text)
        report(problems)
        return options.status_of(problems)
    target = Output(
        output or "-", [*cited.library, *cited.inline], cited.settings, overwrite, dry_run
    )
    options.check_output(target, cited.sources, cited.inputs)
    if depfile and output:
        if os.path.realpath(depfile) == os.path.realpath(output):
            raise click.UsageError("--depfile and --output name the same file")
        makefile.check_is_ours(depfile)
        rule = makefile.rule(output, cited.sources)
        files.check_output(depfile, cited.inputs)
        if not dry_run:
            # Make needs the rule to be the older file, but a refused output must leave none.
            overwriting.write(target._replace(dry_run=True), text.encode(errors="replace"))
            files.write_output(depfile, rule, ())
    return options.deliver(text, target, problems)
