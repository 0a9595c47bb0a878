"""`refman dedupe`: finding records that are the same work, and folding them into one."""

from collections.abc import Iterator, Sequence

import click

from refman_cli import options
from refman_cli.progress import spinner
from refman_core.csl.stages import CanonicalItem
from refman_core.duplicates.groups import Match, describe_likeness, describe_values, find_duplicates
from refman_core.editing import folding
from refman_core.editing.changes import key_of
from refman_core.editing.libraries import choose_files
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.store import Held, by_store
from refman_core.editing.whole_library import WholeLibrary, open_library
from refman_core.system.console import report
from refman_core.system.problems import format_count, listing, refusal
from refman_documents.libraries import find_parts

_Outcome = tuple[list[str], str]  # the lines to print, and a summary


@click.command("dedupe", short_help="Find records that are the same work, and fold them.")
@click.argument("keys", nargs=-1, metavar="[KEY]...")
@options.kept_library
@click.option("--apply", is_flag=True, help="Fold each work's records into the oldest one.")
@click.option("--fold", is_flag=True, help="Fold the records named into the first of them.")
@click.option("--distinct", is_flag=True, help="Record that the records named are different works.")
@options.dry_run
def command(
    keys: tuple[str, ...],
    library: str | None,
    apply: bool,
    fold: bool,
    distinct: bool,
    dry_run: bool,
) -> int:
    """List the records that are the same work, and those that may be.

    Doubtful pairs are never folded unless you name them. After a fold, every key still resolves.

    \b
    Example:
      refman dedupe
      refman dedupe --apply
      refman dedupe --fold Curie-1904 curie04
      refman dedupe --distinct Curie-1904 Curie-1904a
    """
    if apply + fold + distinct > 1:
        raise click.UsageError("choose one of --apply, --fold and --distinct")
    if (fold or distinct) and len(keys) < 2:
        raise click.UsageError(f"--{'fold' if fold else 'distinct'} takes two keys or more")
    if keys and not (fold or distinct):
        raise click.UsageError("keys go with --fold or --distinct")
    only_lists = dry_run or not (apply or keys)
    settings = options.load_settings_for(library)
    paths, scope = choose_files(library, settings), Scope(keys) if keys else None
    saver = Saver(settings, only_lists)
    with (
        spinner("Comparing"),
        saver,
        open_library(paths, find_parts(paths[0], settings), saver, scope) as whole,
    ):
        if keys:
            lines, summary = (_fold if fold else _mark_distinct)(whole, _find_named(whole, keys))
        else:
            lines, summary = _find(whole, apply)
    report(whole.notes)
    active_saver = saver if apply or keys or dry_run else None
    options.print_changes(lines, summary, ", ".join(paths), active_saver)
    return 0


def _find_named(library: WholeLibrary, keys: Sequence[str]) -> list[Held]:
    records = list(dict.fromkeys(map(library.find, keys)))
    if len(records) < 2:
        message = f"{listing(keys)} all cite {key_of(records[0].work)}; name two records"
        raise refusal("usage", message, records[0].file)
    return records


def _find(library: WholeLibrary, apply: bool) -> _Outcome:
    records = library.records()
    works = [held.work for held in records]
    found, chosen = find_duplicates(works), [held.file in library.chosen for held in records]
    groups: list[list[Held]] = []
    left: list[str] = []
    for positions in folding.group_duplicates(works, found.firsts):
        if any(chosen[at] for at in positions):
            foldable, apart = _split(library, [records[at] for at in positions])
            groups += foldable
            left += apart
    doubts = [match for match in found.doubts() if chosen[match.earlier] or chosen[match.later]]
    if apply:
        _save_folded(library, records, groups)
    summary = f"{format_count(len(groups), 'work')} with several records"
    if groups:
        summary += ", now one each" if apply else " (--apply folds them)"
    if left:
        summary += f"; {format_count(len(left), 'duplicate')} in another file"
    if doubts:
        summary += f"; {format_count(len(doubts), 'doubtful pair')}"
        summary += " (settle each with --fold KEEP OTHER or --distinct A B)"
    return [*_describe_folds(library, groups), *left, *_describe_doubts(works, doubts)], summary


def _split(library: WholeLibrary, records: Sequence[Held]) -> tuple[list[list[Held]], list[str]]:
    """Returns the groups in which one work's records can be folded, and why there are several."""
    groups: list[list[Held]] = []
    lines = []
    for held in records:
        obstacles = []
        for group in groups:
            obstacles.append(library.find_obstacle(group[0], held))
            if not obstacles[-1]:
                group.append(held)
                break
            if len(group) == 1 and not library.find_obstacle(held, group[0]):
                group.insert(0, held)
                break
        else:
            if obstacles:
                lines.append(_describe_obstacle(groups[0][0], held, obstacles[0]))
            groups.append([held])
    return [group for group in groups if group[1:] and group[0].file in library.chosen], lines


def _describe_obstacle(host: Held, other: Held, obstacle: str | None) -> str:
    first, second = (f"{key_of(held.work)} in {held.file}" for held in (host, other))
    return f"{second} is not folded into {first}, as {obstacle}"


def _fold(library: WholeLibrary, group: list[Held]) -> _Outcome:
    for other in group[1:]:
        if obstacle := library.find_obstacle(group[0], other):
            advice = "take one out with `refman remove`, or keep both"
            raise refusal("usage", f"{_describe_obstacle(group[0], other, obstacle)}; {advice}")
    _save_folded(library, library.records(), [group])
    return list(_describe_folds(library, [group])), f"{len(group)} records are now one"


def _mark_distinct(library: WholeLibrary, records: list[Held]) -> _Outcome:
    works = [held.work for held in records]
    names = [held.store.name_of(held.work) for held in records]
    marked = dict(zip(records, folding.mark_distinct(works, names), strict=True))
    for store, positions in by_store(records).items():
        store.save({at: marked[Held(store, at)] for at in positions})
    lines = [f"distinct {options.describe(work)}" for work in works]
    return lines, f"{len(works)} records are marked as different works"


def _save_folded(
    library: WholeLibrary, records: Sequence[Held], groups: Sequence[Sequence[Held]]
) -> None:
    """Raises RefmanError if a record to be folded shares its key with a different work.

    Folding could change which of the two the key cites.
    """
    group_of = {held: group[0] for group in groups for held in group}
    holders: dict[tuple[str, str], Held | None] = {}
    for held in records:
        key, group = key_of(held.work), group_of.get(held)
        for file in {held.file, (group or held).file}:
            if key and holders.setdefault((file, key), group) != group:
                message = f"different works have the key {key}; change one's id first"
                raise refusal("duplicate-key", message, file)
    library.fold(groups)


def _describe_folds(library: WholeLibrary, groups: Sequence[Sequence[Held]]) -> Iterator[str]:
    for group in groups:
        for number, held in enumerate(group):
            where = f" (in {held.file})" if library.chosen[1:] else ""
            yield f"{'  fold' if number else 'keep'} {options.describe(held.work)}{where}"


def _describe_doubts(works: Sequence[CanonicalItem], doubts: Sequence[Match]) -> Iterator[str]:
    for earlier, later, verdict, third in doubts:
        key, other = (key_of(works[at]) or "a record with no key" for at in (later, earlier))
        yield f"doubtful: {describe_likeness(key, other, verdict)}"
        for work in (works[earlier], works[later]):
            values = describe_values(work, verdict.against[:4])
            yield f"  {options.describe(work)}" + (f" ({values})" if values else "")
        if third is not None:
            yield f"  the third is {options.describe(works[third])}"
