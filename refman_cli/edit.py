"""`refman edit`: changing the fields and tags of records."""

from collections.abc import Sequence
from typing import Any

import click

from refman_cli import options
from refman_core.csl.canonical import canonicalize
from refman_core.csl.stages import CanonicalItem
from refman_core.editing import changes, fields
from refman_core.editing.libraries import choose_files
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.store import Store, by_store
from refman_core.editing.whole_library import open_library
from refman_core.search.query import parse_query
from refman_core.system.console import FINDINGS, report
from refman_core.system.problems import Problem, format_count
from refman_documents.libraries import find_parts


@click.command("edit", short_help="Change fields and tags of records.")
@click.argument("keys", nargs=-1, metavar="[KEY]...")
@options.kept_library
@click.option("--query", metavar="QUERY", help="Also change every match of this search.")
@click.option(
    "--set",
    "sets",
    multiple=True,
    metavar="FIELD=VALUE",
    help="A CSL variable, custom.NAME or a BibTeX field.",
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
      refman edit -l references.bib curie04 --set journal=Nature --set year=1904
    """
    if not (keys or query):
        raise click.UsageError("name a key, or give --query")
    if not (sets or unsets or tags or untags or forget):
        raise click.UsageError("say what to change with --set, --unset, --tag or --untag")
    settings = options.load_settings_for(library)
    paths = choose_files(library, settings)
    scope = Scope(keys, files=paths if query else ())
    with (
        Saver(settings, dry_run) as saver,
        open_library(paths, find_parts(paths[0], settings), saver, scope) as whole,
    ):
        found = whole.search(parse_query(query, settings.queries)) if query else []
        chosen = dict.fromkeys([*map(whole.find, keys), *found])
        works: dict[Store, dict[int, CanonicalItem]] = {}
        for store, positions in (by_store(chosen) or {whole.own: []}).items():
            values, works[store] = _parse_changes(store, sets, unsets), {}
            for at in positions:
                work = store.with_values(at, values)
                work = changes.with_members(work, "tags", *map(options.tags_in, (tags, untags)))
                work = changes.with_members(work, "other-ids", (), forget)
                works[store][at] = changes.stamp_if_changed(store.works[at], canonicalize(work))
        changed = {store: store.save(own) for store, own in works.items()}
    report(whole.notes)
    if query and not found:
        report([Problem("empty-query", "warning", "the query matches nothing", whole.path)])
    edited = [changes.key_of(works[store][at]) for store, at in chosen if at in changed[store]]
    unchanged = len(chosen) - len(edited)
    summary = f"{format_count(len(edited), 'record')} changed, {unchanged:,} unchanged"
    options.print_changes((f"edited {key}" for key in edited), summary, whole.path, saver)
    return 0 if chosen else FINDINGS


def _parse_changes(
    store: Store, sets: Sequence[str], unsets: Sequence[str]
) -> list[tuple[fields.Path, Any]]:
    """Returns each field's path with its new value, which is None to remove the field."""
    values: list[tuple[fields.Path, Any]] = []
    for name in unsets:
        is_own = store.is_own_field(name.strip())
        values.append(((fields.OWN, name.strip()) if is_own else fields.parse_path(name), None))
    if (("type",), None) in values:
        raise click.UsageError("a record needs a type; --set another")
    for text in sets:
        name, _, value = map(str.strip, text.partition("="))
        is_own = bool(value) and store.is_own_field(name, value)
        values.append(((fields.OWN, name), value) if is_own else fields.parse_assignment(text))
    return values
