"""Folding the entries of one work in a library's drafts."""

from collections.abc import Sequence

from refman_core.editing.bibtex.entries import Entries, read_work
from refman_core.editing.bibtex.folding import Version, fold_entries, without_parents
from refman_core.formats.bibtex.database import Database
from refman_core.system.splices import has_guessed_letters


def fold_group(entries: Entries, group: Sequence[int]) -> None:
    """Folds these works into the first. The entries that name them must name that one by now."""
    drafts, (host, *others) = entries.drafts, group
    at, file, spelling = entries.positions[host], entries.file_of(host), entries.spelling_of(host)
    ancestors = entries.database.ancestors(entries.place_of(host))
    if parents := [number for number in others if entries.place_of(number) in ancestors]:
        # An alias is the same work as its parent, and must not become its own.
        alias = Version(entries.works[host], entries.database, entries.place_of(host))
        alias = alias._replace(verbatim=_find_verbatim(entries, parents[0], host))
        drafts.replace(at, without_parents(drafts.entry(at), alias, spelling).text)
    for number in others:
        position = entries.positions[number]
        other = _read_again(entries, number)
        other = other._replace(verbatim=_find_verbatim(entries, number, host))
        folded = fold_entries(
            drafts.entry(at),
            _read_again(entries, host),
            other,
            spelling,
            keeps_macros=drafts.can_use(file, position),
        )
        drafts.replace(at, folded.with_comments(drafts.entry(position).comments()).text)
        drafts.replace(position, None)
    _keep_after_children(entries, group)


def _find_verbatim(entries: Entries, number: int, host: int) -> dict[str, str]:
    """Returns `Version.verbatim` for a work that is folded into `host`."""
    if not entries.file_of(host).source.notes:
        return {}
    values = entries.drafts.entry(entries.positions[number]).values
    return {name: value for name, value in values.items() if has_guessed_letters(value)}


def _read_again(entries: Entries, number: int) -> Version:
    """Returns a work as it reads with the changes that were made to its entry so far."""
    drafts, position, place = entries.drafts, entries.positions[number], entries.place_of(number)
    if not drafts.is_changed(position):
        return Version(entries.works[number], entries.database, place)
    needed = entries.database.needed_by([place])
    chosen = sorted({*needed, *(entries.places[at] for at in drafts.helpers)})
    changed = entries.file_of(number).read_blocks(drafts.entry(position).text)[0]
    blocks = [changed if at == place else entries.database.blocks[at] for at in chosen]
    database = Database(blocks, entries.database.path, entries.database.classic)
    return Version(read_work(database, chosen.index(place)), database, chosen.index(place))


def _keep_after_children(entries: Entries, group: Sequence[int]) -> None:
    """Moves a folded entry to the place of its last copy in its file, if a child stands after it.

    BibTeX finds a parent only after its children.
    """
    host, positions = group[0], entries.positions
    last = max(number for number in group if entries.file_of(number) is entries.file_of(host))
    links = (link for number in group for link in entries.links_to(number))
    if any(host < child < last and field == "crossref" for child, field, _ in links):
        entries.drafts.replace(positions[last], entries.drafts.entry(positions[host]).text)
        entries.drafts.replace(positions[host], None)
