"""`refman pandoc`."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile

import click

import pandoc_refman
from pandoc_refman import run
from refman_cli.pandoc_arguments import read_arguments
from refman_core import pandoc
from refman_core.problems import refusal


@click.command(
    "pandoc",
    short_help="Run Pandoc with the filter and citeproc.",
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False},
    add_help_option=False,
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[PANDOC ARGUMENTS]...")
@click.pass_context
def command(context: click.Context, arguments: tuple[str, ...]) -> int:
    """Run Pandoc with the filter first and --citeproc last.

    With --natbib or --biblatex there is no citeproc, and a library in another format is written
    as BibTeX. The library is also looked for on --resource-path. -l FILE and --library FILE mean
    --bibliography FILE. All else is Pandoc's.

    \b
    Example:
      refman pandoc paper.md -l library.csl.json -o paper.docx
    """
    if arguments in (("--help",), ("-h",)) or (not arguments and sys.stdin.isatty()):
        click.echo(context.get_help())
        return 0
    program = pandoc.require()
    with tempfile.TemporaryDirectory(prefix="refman-") as scratch:
        given = read_arguments(arguments, scratch)
        first = [] if given.has_filter else ["--filter", _filter_program()]
        last = []
        if given.method == "citeproc":
            restore = os.path.join(os.path.dirname(pandoc_refman.__file__), "restore.lua")
            last = [*([] if given.has_citeproc else ["--citeproc"]), "--lua-filter", restore]
        context_for_filter = run.Run(
            given.method, tuple(given.resource_path or ["."]), given.output, given.data_dir
        )
        environment = os.environ | {
            run.VARIABLE: context_for_filter.encoded(),
            "REFMAN_PANDOC": program,
            "PATH": os.pathsep.join(
                (os.environ.get("PATH", ""), os.path.dirname(_filter_program()))
            ),
        }
        try:
            line = [program, *first, *given.options, *last, *given.after_dashes]
            return subprocess.run(line, env=environment).returncode
        except OSError as error:
            raise pandoc.cannot_start(error) from None


def _filter_program() -> str:
    """The one that was installed with this command, which need not be on PATH."""
    beside = os.path.dirname(os.path.realpath(sys.argv[0]))
    for folder in (beside, sysconfig.get_path("scripts"), None):
        if program := shutil.which("pandoc-refman", path=folder):
            return program
    raise refusal("pandoc", "the pandoc-refman program is missing; install refman again")
