"""`refman merge`: a three-way merge of CSL-JSON libraries, which git can use as a merge driver."""

import os

import click

from refman_cli import options
from refman_core.csl.canonical import write_library
from refman_core.editing.changes import are_same
from refman_core.editing.merging import merge
from refman_core.editing.store import works_in
from refman_core.export.overwriting import Output
from refman_core.formats.formatting import encode_like
from refman_core.formats.opening import open_bytes
from refman_core.project.settings import load_settings
from refman_core.system import backups, files, safe_writes
from refman_core.system.console import report, write_result
from refman_core.system.text_file import decode, read_bytes


@click.command("merge", short_help="Merge two versions of a library; a git merge driver.")
@click.argument("base", type=click.Path())
@click.argument("ours", type=click.Path())
@click.argument("theirs", type=click.Path())
@click.option("-o", "--output", metavar="FILE", type=click.Path(), help="Write here, not to OURS.")
@click.option(
    "--prefer", type=click.Choice(["ours", "theirs"]), help="Who wins where timestamps are equal."
)
@options.overwrite
@options.dry_run
def command(
    base: str,
    ours: str,
    theirs: str,
    output: str | None,
    prefer: str | None,
    overwrite: bool,
    dry_run: bool,
) -> int:
    """Merge the changes that OURS and THEIRS made to BASE, field by field.

    A conflict exits 1, and still leaves valid CSL-JSON.

    \b
    Example:
      refman merge base.json ours.json theirs.json -o merged.json
      git config merge.refman.driver 'refman merge %O %A %B'
    """
    opened = [open_bytes(path, read_bytes(path)) for path in (base, ours, theirs)]
    sides = list(map(works_in, opened))
    merged = merge(sides[0], sides[1], sides[2], prefer)
    # A result that is one of the two sides stays byte for byte what that side is.
    whole = [
        each.data
        for each, works in zip(opened[1:], sides[1:], strict=True)
        if works and are_same(works, merged.works)
    ]
    data = whole[0] if whole else encode_like(write_library(merged.works), opened[1], opened[2])
    path = output or ours
    if path == "-":
        write_result(decode(path, data).text)
    else:
        settings = load_settings()
        sources = [each.source_map.source for each in opened if each.source_map]
        # A version that is merged into is rewritten as any library is: locked and backed up.
        old = next((each.data for each in opened if files.is_among(path, [each.path])), None)
        if (
            old is None
            or dry_run
            or not os.path.isfile(path)
            or (overwrite and files.is_read_only(path))
        ):
            options.write_file(Output(path, sources, settings, overwrite, dry_run), data)
        else:
            report(backups.check_location(safe_writes.rewrite(path, old, data, settings)))
    report([*(note for each in opened if each.file for note in each.file.notes), *merged.problems])
    return options.status_of(merged.problems)
