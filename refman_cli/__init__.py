"""The `refman` command: one thin module for each subcommand."""

from refman_cli.app import main

__all__ = ["main"]
