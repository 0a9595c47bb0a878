"""`refman dedupe`."""

from collections.abc import Iterator, Sequence

import click

from refman_cli import options
from refman_cli.progress import spinner
from refman_core.console import report
from refman_core.problems import counted, refusal
from refman_core.settings import load_settings
from refman_core.upkeep import folding
from refman_core.upkeep.changes import key_of
from refman_core.upkeep.store import Store, opened_library


@click.command("dedupe", short_help="Find records that are the same work, and fold them.")
@options.kept_library
@click.option("--apply", is_flag=True, help="Fold each group into its oldest record.")
def command(library: str | None, apply: bool) -> int:
    """List the groups of records that are the same work. After --apply every key still resolves.

    \b
    Example:
      refman dedupe
      refman dedupe --apply
    """
    with spinner("Comparing"), opened_library(library, load_settings(), not apply) as store:
        groups = folding.groups(store.works)
        if apply:
            _check_keys(store, groups)
            kept = {group[0]: folding.folded([store.works[at] for at in group]) for group in groups}
            gone = {at for group in groups for at in group[1:]}
            store.save(
                [kept.get(at, work) for at, work in enumerate(store.works) if at not in gone]
            )
    report(store.notes)
    summary = f"{counted(len(groups), 'work')} with several records"
    summary += "" if not groups else ", now one each" if apply else "; --apply folds them"
    options.tell(_lines(store, groups), summary, store.path, store.backup)
    return 0


def _lines(store: Store, groups: Sequence[Sequence[int]]) -> Iterator[str]:
    for first, *others in groups:
        yield f"keep {options.described(store.works[first])}"
        yield from (f"  fold {options.described(store.works[at])}" for at in others)


def _check_keys(store: Store, groups: Sequence[Sequence[int]]) -> None:
    """Folding one of two works that share a key could change which of them it cites."""
    group_of = {at: group[0] for group in groups for at in group}
    holders: dict[str, int] = {}
    for at, work in enumerate(store.works):
        key, group = key_of(work), group_of.get(at, -1)
        if key and holders.setdefault(key, group) != group:
            message = f"different works have the key {key}; change one's id first"
            raise refusal("duplicate-key", message, store.path)
