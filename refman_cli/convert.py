"""`refman convert`: writing bibliographies as one file in another format."""

import click

from refman_cli import options
from refman_cli.progress import progress_of
from refman_core import formats
from refman_core.citations.warnings import check_defined_twice
from refman_core.export import writing
from refman_core.export.overwriting import Output
from refman_core.formats.opening import open_inputs
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.project.settings import load_settings
from refman_core.system.problems import Problem


@click.command("convert", short_help="Convert bibliographies to another format.")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...", type=click.Path())
@options.output
@options.to
@options.keep_field
@options.lang
@options.overwrite
@options.dry_run
def command(
    paths: tuple[str, ...],
    output: str | None,
    to: str | None,
    keep_fields: tuple[str, ...],
    lang: str | None,
    overwrite: bool,
    dry_run: bool,
) -> int:
    """Write all records of the files as one file, in CSL-JSON unless told otherwise.

    A record that cannot be converted is named with its line, and the exit status is 1.

    \b
    Example:
      refman convert zotero.bib -o library.csl.json
      refman convert library.csl.json --to biblatex -o library.bib
    """
    name = options.output_format(to, output) or formats.NATIVE.name
    settings = load_settings()
    sources, empty = open_inputs(paths)
    catalog = Catalog(sources)
    target = Output(output or "-", catalog.files, settings, overwrite, dry_run)
    options.check_output(target, [*paths, *filter(None, [settings.file])])
    records = options.list_sound(catalog)
    with progress_of("Converting", len(records)) as advance:
        chosen = Options(name, "conversion", keep_fields, catalog.files, lang, settings.attachments)
        text, problems = writing.export(
            records, chosen._replace(progress=advance, key_pattern=settings.key_pattern)
        )
    return options.deliver(text, target, empty + _collect_problems(catalog) + problems)


def _collect_problems(catalog: Catalog) -> list[Problem]:
    defined = catalog.definitions(record.key for record in catalog.everything())
    repeated = [check_defined_twice(each) for each in defined.values() if len(each) > 1]
    # A guessed encoding is a warning here, because the output no longer shows it was a guess.
    notes = options.notes_on(catalog)
    notes = [n._replace(severity="warning") if n.rule == "encoding" else n for n in notes]
    return [*notes, *catalog.faults(), *(each._replace(severity="warning") for each in repeated)]
