"""`refman extract`."""

import click

from pandoc_refman.documents import read_documents
from refman_cli import options
from refman_core import export
from refman_core.console import FINDINGS, report
from refman_core.formats import Options


@click.command("extract", short_help="Write the works that documents cite.")
@click.argument("paths", nargs=-1, required=True, metavar="DOCUMENT...", type=click.Path())
@options.library
@options.output
@options.to
@options.keep_field
@click.option("--from", "reader", metavar="FORMAT", help="Pandoc's name for the documents' format.")
@click.option(
    "--strict/--no-strict",
    default=None,
    help="Fail on any problem with a citation, writing nothing.",
)
def command(
    paths: tuple[str, ...],
    libraries: tuple[str, ...],
    output: str | None,
    to: str | None,
    keep_fields: tuple[str, ...],
    reader: str | None,
    strict: bool | None,
) -> int:
    """Write the works that the documents cite as one file, by default in the library's format.

    \b
    Example:
      refman extract chapters/*.md -l library.bib -o cited.bib
    """
    name = options.output_format(to, output)
    cited = read_documents(paths, libraries, reader, strict)
    if any(problem.severity == "error" for problem in cited.problems):
        report(cited.problems)
        return FINDINGS
    name = name or export.own_format(cited.library)
    chosen = Options(name, "build", keep_fields, cited.library, cited.language, cited.attachments)
    text, problems = export.export(cited.records, chosen)
    return options.deliver(text, output, cited.inputs, cited.problems + problems)
