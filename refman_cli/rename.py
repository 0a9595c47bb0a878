"""`refman rename`: changing a key in the library and in documents."""

import click

from refman_cli import options
from refman_core.editing.libraries import choose_file_with, choose_files
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.whole_library import find_key_fault, open_library, plan_rename
from refman_core.project.boundary import Boundary
from refman_core.system.console import report
from refman_core.system.problems import format_count
from refman_documents.libraries import find_parts
from refman_documents.rename import find_citing, plan_documents


@click.command("rename", short_help="Change a key. The old one still resolves.")
@click.argument("old")
@click.argument("new")
@click.argument("paths", nargs=-1, metavar="[DOCUMENT]...", type=click.Path())
@options.kept_library
@options.reader
@options.dry_run
def command(
    old: str,
    new: str,
    paths: tuple[str, ...],
    library: str | None,
    reader: str | None,
    dry_run: bool,
) -> int:
    """Give the record OLD the key NEW, and rewrite its citations in the documents or folders.

    \b
    Example:
      refman rename curie04 Curie-1904 chapters/*.md
    """
    settings = options.load_settings_for(library)
    path = choose_file_with(old, choose_files(library, settings), settings)
    if fault := find_key_fault(old, new, path, settings):
        raise click.UsageError(fault)
    with Saver(settings, dry_run, f"{old} is renamed to {new} here") as saver:
        with open_library([path], find_parts(path, settings), saver, Scope((old, new))) as whole:
            change = plan_rename(whole, old, new)
            work = whole.find(old).work
            documents, problems = plan_documents(paths, work, (old, new), path, settings, reader)
            changed = [document for document in documents if document.citations]
            for document in changed:
                Boundary(paths, paths).check(document.path)
            # The library goes first: whichever document a failure leaves behind, its keys resolve.
            whole.own.save(change)
        for document in changed:
            saver.save_document(document.path, document.old, document.new)
    if not paths:
        problems += find_citing(work, old, path, settings)
    report([*whole.notes, *problems])
    lines = [
        f"rewrote {format_count(each.citations, 'citation')} in {each.path}" for each in changed
    ]
    summary = f"{old} is a former key"
    if not whole.own.keeps_former_keys:
        summary = f"this format has no former keys, so change any citation of {old} that is left"
    options.print_changes([f"renamed {old} to {new}", *lines], summary, path, saver)
    return 0
