"""`refman pandoc`, for its help. A build does not wait for click to load: see `main`."""

import sys

import click

from pandoc_refman.build.wrapper import run_pandoc


@click.command(
    "pandoc",
    short_help="Run Pandoc with the filter and citeproc.",
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False},
    add_help_option=False,
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[PANDOC ARGUMENTS]...")
@click.pass_context
def command(context: click.Context, arguments: tuple[str, ...]) -> int:
    """Build what `pandoc ARGUMENTS --citeproc` builds, with the filter right before citeproc.

    With --natbib or --biblatex no citeproc is added, and a library in another format is written
    as BibTeX. -l FILE and --library FILE mean --bibliography FILE. All else is Pandoc's.

    \b
    Example:
      refman pandoc paper.md -l library.csl.json -o paper.docx
    """
    if arguments in (("--help",), ("-h",)) or (not arguments and sys.stdin.isatty()):
        click.echo(context.get_help())
        return 0
    return run_pandoc(arguments)
