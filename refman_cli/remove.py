"""`refman remove`: moving records from the library to its file of removed records."""

import click

from refman_cli import options
from refman_core.editing.libraries import choose_files
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.store import by_store
from refman_core.editing.whole_library import open_library
from refman_core.records import removed
from refman_core.system import backups
from refman_core.system.console import report
from refman_core.system.problems import format_count
from refman_documents.libraries import find_parts


@click.command("remove", short_help="Take records out of the library.")
@click.argument("keys", nargs=-1, required=True, metavar="KEY...")
@options.kept_library
@options.dry_run
def command(keys: tuple[str, ...], library: str | None, dry_run: bool) -> int:
    """Move records to the file LIBRARY.removed, from which `refman add` can bring them back.

    Their keys are never given to another work. A BibTeX entry that another needs is refused.

    \b
    Example:
      refman remove Curie-1904
    """
    settings = options.load_settings_for(library)
    paths = choose_files(library, settings)
    with (
        Saver(settings, dry_run) as saver,
        open_library(paths, find_parts(paths[0], settings), saver, Scope(keys)) as whole,
    ):
        gone = list(dict.fromkeys(map(whole.find, keys)))
        for store, positions in by_store(gone).items():
            store.remove(positions)
    report([*whole.notes, *backups.check_location(next(iter(saver.backups), None))])
    lines = [f"removed {options.describe(held.work)}" for held in gone]
    lines += [f"backup: {backup}" for backup in saver.backups]
    homes = ", ".join(dict.fromkeys(removed.path_beside(held.file) for held in gone))
    summary = f"{format_count(len(gone), 'record')} moved to {homes}"
    options.print_changes(lines, summary, whole.path, saver if dry_run else None)
    return 0
