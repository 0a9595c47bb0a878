"""The command group. A subcommand's module is loaded only when it is run or listed."""

import gc
import os
import sys
from importlib import import_module

import click

from refman_core.system.console import BAD_INPUT, report, run_or_exit
from refman_core.system.problems import Problem

_COMMANDS = (
    "init",
    "pandoc",
    "search",
    "extract",
    "convert",
    "lint",
    "verify",
    "fmt",
    "add",
    "edit",
    "remove",
    "rename",
    "dedupe",
    "merge",
    "lsp",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"refman_cli.{cmd_name}").command
        return command


@click.group("refman", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pandoc-refman", message="refman %(version)s")
def refman() -> None:
    """One reference library for all your Pandoc documents.

    \b
    Example:
      refman search -l library.bib --table author:Curie
      refman pandoc paper.md --bibliography library.bib -o paper.html
    """


def main() -> None:
    """Runs the subcommand in `sys.argv`, and exits with its status."""
    gc.set_threshold(100_000)  # a library is many small objects, few of which become garbage
    status = run_or_exit(_run)
    gc.freeze()  # or Python would search them all once more, at exit
    sys.exit(status)


def _run() -> int:
    try:
        return int(refman.main(sys.argv[1:] or ["--help"], "refman", standalone_mode=False) or 0)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.UsageError as error:
        name = error.ctx.command_path if error.ctx else "refman"
        advice = f"see `{name} --help`"
        if isinstance(error, click.NoSuchOption) and name == "refman search":
            advice = f"a query with a -token goes after --, as in `{name} -- -tag:draft`"
        elif "PANDOC_READER_OPTIONS" in os.environ:
            advice = "the filter's name is pandoc-refman"
        report([Problem("usage", "error", f"{error.format_message().rstrip('.')}; {advice}")])
        return BAD_INPUT
