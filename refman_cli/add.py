"""`refman add`: importing records into the library."""

import os
import re
from collections import Counter
from collections.abc import Container, Sequence
from contextlib import closing

import click

from refman_cli import options
from refman_cli.progress import progress_of, spinner
from refman_core import formats, index
from refman_core.csl.fetchable import FETCHABLE, Identifier, parse_identifier
from refman_core.csl.identifiers import DOI_PREFIX
from refman_core.editing.adding import FOLDED, AddResult, Incoming, find_given_key, read_incoming
from refman_core.editing.changes import all_keys
from refman_core.editing.libraries import can_change, choose_library, is_bibtex
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.whole_library import open_library
from refman_core.formats.opening import open_inputs
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import Record, by_file, origin
from refman_core.search.query import Query, parse_query
from refman_core.system.console import BAD_INPUT, FINDINGS, report
from refman_core.system.files import is_among
from refman_core.system.problems import Problem, refusal
from refman_documents.libraries import find_parts, with_project_library

_MEANT_AS_ID = re.compile(rf"(?i)(?:{'|'.join(FETCHABLE)}|https?):|{DOI_PREFIX}")


@click.command("add", short_help="Import records, or fetch them by identifier.")
@click.argument("paths", nargs=-1, required=True, metavar="FILE|ID...", type=click.Path())
@options.kept_library
@click.option(
    "--cited", is_flag=True, help="The files are documents; fetch the identifiers they cite."
)
@click.option("--query", metavar="QUERY", help="Add only the records that match this search.")
@click.option("--tag", "tags", multiple=True, metavar="TAG", help="Tag these works; repeatable.")
@click.option("--rekey", is_flag=True, help="Generate every key. The old ones still resolve.")
@click.option("--force", is_flag=True, help="Add a work even if the library has it.")
@options.lang
@options.dry_run
def command(
    paths: tuple[str, ...],
    library: str | None,
    cited: bool,
    query: str | None,
    tags: tuple[str, ...],
    rekey: bool,
    force: bool,
    lang: str | None,
    dry_run: bool,
) -> int:
    """Add the records of files in any format to the library, which is created if need be.

    An ID is a DOI, PMID, PMCID, arXiv id or ISBN, and its record is fetched online.

    A record that cannot be read or found is named, and the exit status is 1. It is 2 if a service
    could not be asked.

    \b
    Example:
      refman add zotero.bib -l library.csl.json
      refman add 10.1038/171737a0 arXiv:1706.03762
      refman add --cited paper.md
      refman add scopus.ris -l references.bib
      refman add --tag to-read --dry-run citation.ris
    """
    files, identifiers, settings, early = _read_arguments(paths, library, cited)
    path = choose_library(library, settings, may_create=True)
    sources, empty = open_inputs(files)
    parts = find_parts(path, settings)
    serving = [each for each in parts.paths if parts.serves(each, path)]
    held = {} if force else _find_held(identifiers, serving, settings)
    fetched, failures = _fetch(identifiers, held, settings)
    early += failures
    catalog = Catalog([*sources, *(origin(record)[0] for record in fetched)])
    records = options.list_sound(Catalog(sources)) + fetched
    if query:
        records = _select(catalog, parse_query(query, settings.queries), is_bibtex(path))
    tagged, known = _sort_held(held, path if tags else None)
    records += tagged
    if cited:
        known = []
    if not (files or records):
        report(early)
        options.print_changes(known, _summarize([], len(known), 0), path, None)
        return _status_of(early)
    with progress_of("Converting", len(records)) as advance:
        how = Options(formats.NATIVE.name, "conversion", (), catalog.files, lang, progress=advance)
        works, problems = read_incoming(records, how, is_bibtex(path))
    scope = Scope({key for each in works for key in _keys_of(each)}, [each.work for each in works])
    saver, is_new = Saver(settings, dry_run), not os.path.exists(path)
    with spinner("Adding"), saver, open_library([path], parts, saver, scope) as whole:
        added = whole.add(works, options.tags_in(tags), rekey, force)
    faults = catalog.faults()
    notes = [note for source in catalog.files for note in source.notes]
    report([*whole.notes, *notes, *empty, *early, *problems, *added.problems, *faults])
    summary = _summarize(added.results, len(known), len(faults))
    if is_new:
        summary += " in a new library"
    lines = (_describe(result).replace(FOLDED, whole.own.values_home) for result in added.results)
    options.print_changes([*lines, *known], summary, path, saver)
    return _status_of(early) or (FINDINGS if faults else 0)


def _read_arguments(
    arguments: Sequence[str], library: str | None, cited: bool
) -> tuple[list[str], list[Identifier], Settings, list[Problem]]:
    """Returns the files, the identifiers, the settings that name the library, and any problems."""
    settings = options.with_named(load_settings(), library)
    if cited:
        from refman_documents.cited_identifiers import find_cited_identifiers

        identifiers, libraries, problems = find_cited_identifiers(arguments, settings)
        files, settings = [], settings._replace(library=tuple(libraries) or settings.library)
    else:
        parsed = {a: None if os.path.exists(a) else parse_identifier(a) for a in arguments}
        others = [argument for argument, identifier in parsed.items() if not identifier]
        files = [name for name in others if os.path.exists(name) or not _MEANT_AS_ID.match(name)]
        advice = "is no DOI, PMID, PMCID, arXiv id or ISBN; check it"
        problems = [Problem("usage", "error", f"{n} {advice}") for n in others if n not in files]
        identifiers = list(filter(None, parsed.values()))
    if library:
        return files, identifiers, settings, problems
    # A file that no document uses may be an export, so it is not taken for the library.
    found, notes = with_project_library(settings, takes_any=False)
    # To add the project's own file is to start a CSL-JSON library from it.
    is_own = any(is_among(file, found.library) for file in files)
    if is_own or (notes and found.library and not any(map(can_change, found.library))):
        return files, identifiers, settings, problems
    return files, identifiers, found, notes + problems


def _find_held(
    identifiers: Sequence[Identifier], paths: Sequence[str], settings: Settings
) -> dict[Identifier, Record]:
    """Returns the record for each identifier that the library's files have."""
    if not identifiers:
        return {}
    catalog = Catalog([index.open_file(p, settings.cache_dir) for p in paths if os.path.isfile(p)])
    found = {each: catalog.identify(*each) or catalog.cited_by(str(each)) for each in identifiers}
    return {each: records[0] for each, records in found.items() if records}


def _fetch(
    identifiers: Sequence[Identifier], held: Container[Identifier], settings: Settings
) -> tuple[list[Record], list[Problem]]:
    if not (wanted := [each for each in dict.fromkeys(identifiers) if each not in held]):
        return [], []
    from refman_core.services.client import Client
    from refman_core.services.fetching import as_records
    from refman_core.services.registry import Registry

    with closing(Client()) as client, progress_of("Fetching", len(wanted), few=1) as advance:
        answers = Registry(client, settings.cache_dir).look_up(wanted, advance)
    return as_records({each: answers[each] for each in wanted})


def _sort_held(held: dict[Identifier, Record], path: str | None) -> tuple[list[Record], list[str]]:
    """Returns the records of the file `path`, which come in again, and a line for each other."""
    again = [record for record in held.values() if path and is_among(record.file, [path])]
    others = (pair for pair in held.items() if pair[1] not in again)
    lines = [f"skipped {name}: the library has it as {record.key}" for name, record in others]
    return list(dict.fromkeys(again)), lines


def _summarize(results: Sequence[AddResult], known: int, faults: int) -> str:
    counts = Counter(result.kind for result in results) + Counter(skipped=known)
    summary = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("added", "renamed", "skipped"))
    return f"{summary}, {faults:,} unreadable" if faults else summary


def _status_of(problems: Sequence[Problem]) -> int:
    errors = {problem.rule for problem in problems if problem.severity == "error"}
    return BAD_INPUT if "service" in errors else FINDINGS if errors else 0


def _select(catalog: Catalog, query: Query, with_parents: bool) -> list[Record]:
    """Returns the matches in their files' order. Raises RefmanError if there are none."""
    found = catalog.search(query)
    if not found:
        raise refusal("empty-query", "the query matches nothing; try it with `refman search`")
    if with_parents:
        for source, positions in by_file(found).items():
            found += [Record(source, at) for at in source.needed_by(positions)]
    return catalog.in_order(found)


def _keys_of(incoming: Incoming) -> list[str]:
    """Returns the keys that a record brings, and those of the records that it names."""
    source, position = origin(incoming.record)
    keys = (find_given_key(incoming), *all_keys(incoming.work), *source.linked_keys(position))
    return list(filter(None, keys))


def _describe(result: AddResult) -> str:
    old, key, reason = result.old, result.key, result.reason
    if result.kind == "added":
        return f"added {key}"
    if result.kind == "renamed":
        return f"renamed {old} to {key}" + (f": {old} {reason}" if reason else "")
    if old.startswith(tuple(f"{kind}:" for kind in FETCHABLE)):
        old = old.removesuffix(":1")  # a fetched record's file is its identifier, without lines
    return f"skipped {old}: the same work as {key}" + (f"; {reason}" if reason else "")
