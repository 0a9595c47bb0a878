"""`refman remove`."""

import click

from refman_cli import options
from refman_core.console import report
from refman_core.problems import counted
from refman_core.settings import load_settings
from refman_core.upkeep.store import opened_library


@click.command("remove", short_help="Take records out of the library.")
@click.argument("keys", nargs=-1, required=True, metavar="KEY...")
@options.kept_library
@options.dry_run
def command(keys: tuple[str, ...], library: str | None, dry_run: bool) -> int:
    """Remove records, and say where the library's backup is.

    \b
    Example:
      refman remove Curie-1904
    """
    with opened_library(library, load_settings(), dry_run) as store:
        gone = dict.fromkeys(map(store.position_of, keys))
        store.save([work for at, work in enumerate(store.works) if at not in gone])
    report(store.notes)
    lines = [f"removed {options.described(store.works[at])}" for at in gone]
    lines += [f"backup: {store.backup}"] if store.backup else []
    options.tell(lines, f"{counted(len(gone), 'record')} removed", store.path, None, dry_run)
    return 0
