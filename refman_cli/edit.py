"""`refman edit`: changing the fields and tags of records."""

import click

from refman_cli import options
from refman_core.csl.canonical import canonicalize
from refman_core.csl.stages import CanonicalItem
from refman_core.editing import changes, fields
from refman_core.editing.store import open_library
from refman_core.project.settings import load_settings
from refman_core.records.record import origin
from refman_core.search.query import parse_query
from refman_core.system.console import FINDINGS, report
from refman_core.system.problems import Problem, format_count


@click.command("edit", short_help="Change fields and tags of records.")
@click.argument("keys", nargs=-1, metavar="[KEY]...")
@options.kept_library
@click.option("--query", metavar="QUERY", help="Also change every match of this search.")
@click.option(
    "--set", "sets", multiple=True, metavar="FIELD=VALUE", help="A CSL variable or custom.NAME."
)
@click.option("--unset", "unsets", multiple=True, metavar="FIELD", help="Remove this field.")
@click.option("--tag", "tags", multiple=True, metavar="TAG", help="Add this tag.")
@click.option("--untag", "untags", multiple=True, metavar="TAG", help="Remove this tag.")
@click.option("--forget", multiple=True, metavar="KEY", help="Remove this former key.")
@options.dry_run
def command(
    keys: tuple[str, ...],
    library: str | None,
    query: str | None,
    sets: tuple[str, ...],
    unsets: tuple[str, ...],
    tags: tuple[str, ...],
    untags: tuple[str, ...],
    forget: tuple[str, ...],
    dry_run: bool,
) -> int:
    """Change records. Each option may be repeated. A timestamp moves only on a real change.

    \b
    Example:
      refman edit Curie-1904 --set edition=2 --set 'author=Curie, Marie' --unset note
      refman edit --query 'author:Curie year:..1910' --tag radium
    """
    if not (keys or query):
        raise click.UsageError("name a key, or give --query")
    if not (sets or unsets or tags or untags or forget):
        raise click.UsageError("say what to change with --set, --unset, --tag or --untag")
    values = [(fields.parse_path(field), None) for field in unsets]
    if (("type",), None) in values:
        raise click.UsageError("a record needs a type; --set another")
    values += map(fields.parse_assignment, sets)
    settings = load_settings()
    with open_library(library, settings, dry_run) as store:
        found = store.catalog.search(parse_query(query, settings.queries)) if query else []
        chosen = dict.fromkeys([*map(store.position_of, keys), *(origin(r)[1] for r in found)])
        works = list(store.works)
        for at in chosen:
            work = works[at]
            for path, value in values:
                work = CanonicalItem(fields.with_value(work, path, value))
            work = changes.with_members(
                work, "tags", options.tags_in(tags), options.tags_in(untags)
            )
            work = changes.with_members(work, "other-ids", (), forget)
            works[at] = changes.stamp_if_changed(works[at], canonicalize(work))
        store.save(works)
    report(store.notes)
    if query and not found:
        report([Problem("empty-query", "warning", "the query matches nothing", store.path)])
    edited = [changes.key_of(works[at]) for at in chosen if works[at] is not store.works[at]]
    summary = (
        f"{format_count(len(edited), 'record')} changed, {len(chosen) - len(edited):,} unchanged"
    )
    options.print_changes(
        (f"edited {key}" for key in edited), summary, store.path, store.backup, dry_run
    )
    return 0 if chosen else FINDINGS
