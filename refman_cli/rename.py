"""`refman rename`: changing a key in the library and in documents."""

import os

import click

from pandoc_refman.lint.renaming import rename_citations
from pandoc_refman.sources.finding import SourceFinder
from pandoc_refman.sources.includes import find_inlined
from pandoc_refman.sources.loading import Loader
from pandoc_refman.sources.source import Source
from refman_cli import options
from refman_core import formats
from refman_core.editing import renaming
from refman_core.editing.libraries import choose_file_with, choose_files
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.whole_library import open_library
from refman_core.project.boundary import Boundary
from refman_core.system.console import report
from refman_core.system.problems import RefmanError, format_count, refusal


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
    if fault := renaming.find_fault(old, new, path, settings):
        raise click.UsageError(fault)
    with Saver(settings, dry_run, f"{old} is renamed to {new} here") as saver:
        with open_library([path], saver, Scope((old, new))) as whole:
            change = renaming.plan_rename(whole, old, new)
            finder, loader = SourceFinder(settings, reader), Loader(reader, settings)
            sources = _find_documents(finder, paths)
            documents = [rename_citations(source, old, new, loader) for source in sources]
            changed = [document for document in documents if document.citations]
            for document in changed:
                Boundary(paths, paths).check(document.path)
            # The library goes first: whichever document a failure leaves behind, its keys resolve.
            whole.own.save(change)
        for document in changed:
            saver.save_document(document.path, document.old, document.new)
    report(
        [
            *whole.notes,
            *finder.problems,
            *(problem for document in documents for problem in document.problems),
        ]
    )
    lines = [
        f"rewrote {format_count(each.citations, 'citation')} in {each.path}" for each in changed
    ]
    options.print_changes(
        [f"renamed {old} to {new}", *lines], f"{old} is a former key", path, saver
    )
    return 0


def _find_documents(finder: SourceFinder, paths: tuple[str, ...]) -> list[Source]:
    for path in paths:
        if path == "-" or (formats.by_extension(path) and not formats.is_yaml(path)):
            raise refusal("usage", "this is no document to rewrite; name a library with -l", path)
    sources = finder.find_in(paths)
    if errors := [problem for problem in finder.problems if problem.severity == "error"]:
        raise RefmanError(*errors)
    inlined = [Source(path) for source in sources for path in find_inlined(source)]
    return list({os.path.realpath(s.path): s for s in (*sources, *inlined)}.values())
