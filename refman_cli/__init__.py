"""The `refman` command: one thin module for each subcommand."""

import sys

__all__ = ["main"]


def main() -> None:
    arguments = sys.argv[2:]
    # Loading click takes longer than all else that `refman pandoc` does, and click drops a `--`.
    if sys.argv[1:2] == ["pandoc"] and arguments not in ([], ["--help"], ["-h"]):
        from pandoc_refman.build.wrapper import run_pandoc
        from refman_core.system.console import run_or_exit

        sys.exit(run_or_exit(lambda: run_pandoc(arguments)))

    from refman_cli import app

    app.main()
