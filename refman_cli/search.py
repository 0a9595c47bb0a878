"""`refman search`: printing the works that match a query."""

import json
import re
import sys
from collections.abc import Iterator, Sequence

import click

from refman_cli import options
from refman_cli.progress import progress_of, spinner
from refman_core import formats, index
from refman_core.csl import names, richtext
from refman_core.csl.dates import year_of
from refman_core.csl.identifiers import KINDS
from refman_core.export import writing
from refman_core.export.overwriting import Output
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.project.settings import load_settings
from refman_core.records.record import Record
from refman_core.search.fields import PREFIXES
from refman_core.search.query import Query, parse_query
from refman_core.syntax import json_text
from refman_core.system.problems import Problem, closest, listing, printable, refusal


@click.command("search", short_help="Find works in the library.")
@click.argument("words", nargs=-1, required=True, metavar="QUERY...")
@options.library
@click.option("--json", "compact", is_flag=True, help="CSL-JSON on one line.")
@click.option("--ids-only", is_flag=True, help="Citation keys, one a line.")
@click.option("--uuid", is_flag=True, help="Uuids, one a line.")
@click.option("--bibtex", is_flag=True, help="The same as --to bibtex.")
@click.option("--table", is_flag=True, help="A table for reading.")
@options.to
@options.output
@options.keep_field
@click.option("--limit", type=click.IntRange(min=0), metavar="N", help="At most N works.")
@options.overwrite
@options.dry_run
def command(
    words: tuple[str, ...],
    libraries: tuple[str, ...],
    to: str | None,
    output: str | None,
    keep_fields: tuple[str, ...],
    limit: int | None,
    overwrite: bool,
    dry_run: bool,
    **views: bool,
) -> int:
    """Print the works that match every word of QUERY, as CSL-JSON unless told otherwise.

    \b
    Prefixes:  title: author: editor: name: keyword: tag: journal: publisher:
               abstract: type: year: has: id: doi: pmid: pmcid: isbn: arxiv:
               url: uuid:
    Forms:     "a phrase"  tag:=whole  year:2015..2020  -tag:not  tag:a | tag:b

    \b
    Example:
      refman search -l library.bib --table author:Curie year:..1910
      refman search --ids-only -- 'title:"deep learning"' -tag:draft
    """
    chosen = [name for name, is_on in views.items() if is_on]
    if len(chosen) + bool(to) > 1:
        raise click.UsageError("choose one of --json, --ids-only, --uuid, --bibtex, --table, --to")
    if libraries:
        settings = load_settings({"library": list(libraries)})
    else:
        settings = options.load_settings_for(None)
    query = parse_query(" ".join(words), settings.queries)
    if not settings.library:
        raise refusal("no-library", "no library; name one with -l FILE, or in refman.yaml")
    with spinner("Indexing"):
        catalog = Catalog(index.open_files(settings.library, settings.cache_dir))
        found = catalog.search(query)
        problems = options.notes_on(catalog)
        if not found:
            problems += _suggest_corrections(query, catalog)
    problems += [fault._replace(severity="warning") for fault in catalog.faults()]
    own = writing.own_format(catalog.files)
    view = chosen[0] if chosen else options.output_format(to, output, own) or formats.NATIVE.name
    how = Options(view, "listing", keep_fields, catalog.files, None, settings.attachments)
    text, more = _format_results(found[:limit], how)
    target = Output(output or "-", catalog.files, settings, overwrite, dry_run)
    options.check_output(target, filter(None, [*settings.library, settings.file]), settings.inputs)
    return options.deliver(text, target, problems + more)


def _format_results(records: Sequence[Record], how: Options) -> tuple[str, list[Problem]]:
    if how.format == "ids_only":
        return "".join(f"{printable(record.key)}\n" for record in records if record.key), []
    if how.format == "uuid":
        return "".join(f"{record.item['custom']['uuid']}\n" for record in records), []
    if how.format == "table":
        return _as_table(records), []
    if how.format == "compact":
        text, problems = _format_results(records, how._replace(format=formats.NATIVE.name))
        return json_text.dump(json.loads(text), compact=True), problems
    with progress_of("Converting", len(records)) as advance:
        return writing.export(records, how._replace(progress=advance))


def _as_table(records: Sequence[Record]) -> str:
    """Returns a table of the records' keys, years, authors and titles, or "" for no records."""
    if not records:
        return ""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(file=sys.stdout)
    table = Table(box=None, pad_edge=False, header_style="bold")
    # A key is there to be copied, so it is never cut short.
    table.add_column("Key", overflow="fold", max_width=console.width // 2)
    table.add_column("Year", min_width=4)
    table.add_column("Authors", overflow="fold", max_width=max(8, console.width // 5))
    table.add_column("Title", overflow="fold")
    for record in records:
        item = record.item
        cells = record.key, str(year_of(item) or ""), names.summarize(item), item.get("title", "")
        table.add_row(*(Text(richtext.as_line(cell)) for cell in cells))
    with console.capture() as capture:
        console.print(table)
    return "".join(f"{line.rstrip()}\n" for line in capture.get().splitlines())


def _suggest_corrections(query: Query, catalog: Catalog) -> Iterator[Problem]:
    """Yields notes on how a query that matched nothing might be corrected."""
    for term in query.wanted_terms():
        head, colon, _ = term.value.partition(":")
        near = closest(head.lower(), PREFIXES, 0.75) if colon and not term.prefix else None
        if near:
            message = f"{head}: is no prefix, so it was searched as a word; did you mean {near}:?"
            yield Problem("empty-query", "note", message)
        if catalog.search(Query(((term,),))):
            continue
        if re.search(r"^q:|\w\+\w", term.value) and term.prefix not in KINDS:
            yield Problem("empty-query", "note", "q: and + are for citations; here, use spaces")
        if term.prefix == "id":
            records = catalog.with_former_key(term.value)
            keys = [record.key for record in records] or catalog.near_keys(term.value)
            spellings = [f"id:{key}" for key in keys]
        else:
            kinds = [kind for kind in KINDS if term.prefix in (kind, None)]
            spellings = [
                _spell_term(kind, r) for kind in kinds for r in catalog.identify(kind, term.value)
            ]
        if spellings:
            others = listing(list(dict.fromkeys(spellings)), 3)
            message = f"nothing has {term.value} spelt just so; try {others}"
            yield Problem("empty-query", "note", message)


def _spell_term(kind: str, record: Record) -> str:
    stored = KINDS[kind].stored(record.item)
    return f"{kind}:{stored[0]}" if len(set(stored)) == 1 else f"id:{record.key}"
