"""Making one entry of several that are the same work. No value is lost."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from refman_core.csl.dates import MONTHS
from refman_core.csl.items import custom_strings
from refman_core.csl.stages import CanonicalItem
from refman_core.csl.variables import words
from refman_core.duplicates.identity import is_preprint
from refman_core.editing.bibtex import lists
from refman_core.editing.bibtex.entries import Entries, read_work
from refman_core.editing.bibtex.spelling import Spelling
from refman_core.editing.changes import all_keys
from refman_core.editing.folding import fold
from refman_core.formats.bibtex.database import PARENTS, Database
from refman_core.formats.bibtex.entries import is_path
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.mapping import fields_behind
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.vocabulary import is_printed
from refman_core.syntax.tex import to_text
from refman_core.system.splices import has_guessed_letters

PREFIX = "folded-"  # before the name of a field whose value lost. No style prints such a field.

_LISTED = {field for fields in lists.FIELDS.values() for field in fields}
# The fields of what `editing.folding` takes from a preprint, and those that give the arXiv id.
_OF_ANY_VERSION = _LISTED | words("""
    title subtitle shorttitle author abstract keywords language langid hyphenation key
    eprint eprinttype eprintclass archiveprefix primaryclass
""")


class Version(NamedTuple):
    """One entry of a work: its item, and the place of its block in a database."""

    work: CanonicalItem
    database: Database
    place: int
    # As written, its values with letters in an unknown encoding that the other version shares.
    verbatim: Mapping[str, str] = {}

    def behind(self, variable: str) -> set[str]:
        """Returns the fields that make the variable."""
        return fields_behind(self.database, self.place, variable)


def without_parents(entry: EntryText, version: Version, spelling: Spelling) -> EntryText:
    """Returns `entry`, the text of `version`, with its inherited fields in place of its links."""
    for name, tex in version.database.all_fields(version.place).items():
        if name in PARENTS:
            entry = entry.without(name)
        elif name not in entry.values and name in version.verbatim:
            entry = entry.with_value(name, version.verbatim[name])
        elif name not in entry.values:
            entry = entry.with_value(name, spelling.fit(delimit(entry, name, tex)))
    parents = [version.database.blocks[at] for at in version.database.ancestors(version.place)]
    is_alias = version.database.own_fields(version.place).keys() <= {*PARENTS, "ids"}
    kind = next((block.kind for block in parents if block.kind != "xdata"), None)
    return entry.with_kind(kind) if kind and is_alias and entry.kind == "misc" else entry


def delimit(entry: EntryText, field: str, tex: str) -> str:
    """Returns a value for the entry. A month's macro reads as its name, and must stay a macro."""
    return tex if field.endswith("month") and tex in MONTHS else entry.layout.delimit(tex)


def fold_entries(
    entry: EntryText, first: Version, other: Version, spelling: Spelling, keeps_macros: bool = True
) -> EntryText:
    """Returns `entry`, the text of `first`, with what `folding.fold` takes from `other`."""
    work = fold([first.work, other.work])
    entry, taken = _set_losing_fields_aside(entry, first, other, work)
    entry = _add_fields(entry, first, other, taken, all_keys(work), spelling, keeps_macros)
    arxiv_id = work["custom"].get("arxiv_id")
    if arxiv_id and not any(_value_of(each.work, "arxiv_id") for each in (first, other)):
        archive = "eprinttype" if spelling.is_biblatex else "archiveprefix"
        if entry.values.keys().isdisjoint(("eprint", archive)):
            entry = entry.with_tex("eprint", arxiv_id).with_tex(archive, "arXiv")
    if work["type"] != first.work["type"]:
        entry = entry.with_kind(other.database.blocks[other.place].kind)
    keys = {work["id"], *custom_strings(work, "other-ids")}
    distinct = [key for key in custom_strings(work, "distinct") if key not in keys]
    return lists.with_lists_of(
        entry, first.work, work | {"custom": work["custom"] | {"distinct": distinct}}, spelling
    )


def _list_variables(version: Version) -> list[str]:
    return [*(n for n in version.work if n not in ("id", "type", "keyword", "custom")), "arxiv_id"]


def _set_losing_fields_aside(
    entry: EntryText, first: Version, other: Version, work: CanonicalItem
) -> tuple[EntryText, set[str]]:
    """Returns the entry without the fields that lose in `work`, and the fields to take instead."""
    own, theirs = (each.database.all_fields(each.place) for each in (first, other))
    taken: set[str] = set()

    def set_aside(entry: EntryText, names: Iterable[str]) -> EntryText:
        for name in names:
            entry = keep_losing_value(entry, name, own[name], entry.values[name]).without(name)
        return entry

    for variable in _list_variables(other):
        ours, new, its = (_value_of(each, variable) for each in (first.work, work, other.work))
        if new == its != ours:
            entry = set_aside(entry, sorted(first.behind(variable) & entry.values.keys() - taken))
            taken |= other.behind(variable)
    for variable in first.work.keys() - work.keys():  # a preprint's, once it is published
        entry = set_aside(entry, sorted(first.behind(variable) & entry.values.keys() - taken))
    if is_preprint(first.work) and not is_preprint(other.work):
        names = [n for n in entry.values if _describes_a_version(n) and n not in (*taken, *PARENTS)]
        names = [n for n in names if not _are_alike(n, own[n], theirs.get(n, ""))]
        entry, taken = set_aside(entry, names), taken.union(names)
    return entry, taken


def _find_gaps(first: Version, other: Version) -> set[str]:
    """Returns the fields that only the other has, and that no variable of the two decides on."""
    own, theirs = (each.database.all_fields(each.place) for each in (first, other))
    read = {name for variable in _list_variables(other) for name in other.behind(variable)}
    if "month" not in own and own.get("year", "ours") == theirs.get("year") and "date" not in own:
        read -= {"month", "day"}
    if is_preprint(other.work) and not is_preprint(first.work):
        read.update(filter(_describes_a_version, theirs))
    return theirs.keys() - {*own, *read, *PARENTS}


def _add_fields(
    entry: EntryText,
    first: Version,
    other: Version,
    taken: set[str],
    keys: list[str],
    spelling: Spelling,
    keeps_macros: bool,
) -> EntryText:
    """Adds the other's fields: as they are if `taken` or in a gap, and else as losing values."""
    own, theirs = (each.database.all_fields(each.place) for each in (first, other))
    written, gaps = other.database.own_fields(other.place), _find_gaps(first, other)
    for name, tex in theirs.items():
        if name in _LISTED or not tex.strip() or not (name in written or name in taken):
            continue
        if name in PARENTS and tex.strip() in keys:  # the link of an alias
            continue
        macros = _find_macros(first, other, name) if keeps_macros else None
        value = other.verbatim.get(name) or spelling.fit(macros or delimit(entry, name, tex))
        if name == "keywords" and name in entry.values:
            both = lists.members_of(entry, name) + lists.members_of(
                entry.with_value(name, value), name
            )
            entry = lists.with_members(entry, name, [*dict.fromkeys(both)])
        elif name in taken or (name in gaps and name not in entry.values):
            entry = entry.with_value(name, value)
        elif not _are_alike(name, tex, own.get(name, "")):
            entry = keep_losing_value(entry, name.removeprefix(PREFIX), tex, value)
    return entry


def keep_other_values(
    entry: EntryText, first: Version, other: Version, spelling: Spelling
) -> EntryText:
    """Returns `entry`, the text of `first`, with the other's differing values kept in it."""
    own = first.database.all_fields(first.place)
    for name, tex in other.database.own_fields(other.place).items():
        if name in PARENTS and tex.strip() == first.database.blocks[first.place].key:
            continue
        if name not in _LISTED and not _are_alike(name, tex, own.get(name, "")) and tex.strip():
            entry = keep_losing_value(entry, name, tex, spelling.fit(entry.layout.delimit(tex)))
    return entry


def keep_losing_value(entry: EntryText, name: str, tex: str, value: str) -> EntryText:
    """Adds a value, which says `tex`, as the field `folded-NAME`, unless it is there already."""
    for number in count(1):
        field = f"{PREFIX}{name}" + (f"-{number}" if number > 1 else "")
        if field not in entry.values:
            break
        if entry.values[field] == value or _are_alike(name, entry.values[field][1:-1], tex):
            return entry
    return entry.with_value(field, value)


def _value_of(work: CanonicalItem, variable: str) -> object:
    return work.get(variable) or work["custom"].get(variable)


def _are_alike(field: str, first: str, second: str) -> bool:
    """Whether two values differ at most in letter case, braces, spaces and the length of dashes.

    In a path or a URL, every character counts.
    """
    if field == "url" or is_path(field, first):
        return first.strip() == second.strip()
    forms = {re.sub(r"[\s{}]+", "", re.sub("-+", "-", tex)).casefold() for tex in (first, second)}
    is_plain = not re.search(r"\$|\\[A-Za-z]{2}", first + second)
    return len(forms) == 1 or (is_plain and to_text(first).casefold() == to_text(second).casefold())


def _describes_a_version(field: str) -> bool:
    """Whether a preprint's field would print, and need not hold for the published work."""
    return is_printed(field) and field not in _OF_ANY_VERSION


def _find_macros(first: Version, other: Version, name: str) -> str | None:
    """Returns the other's value as written, if it has macros that mean the same in `first`."""
    tex = other.database.all_fields(other.place)[name]
    fields = {
        field.name.lower(): field.parts for field in fields_of(other.database.blocks[other.place])
    }
    parts = fields.get(name, ())
    has_macro = any(part[0] not in '{"' and not part.isdecimal() for part in parts)
    if has_macro and first.database.macros.expand(parts, first.place) == tex:
        return " # ".join(parts)
    return None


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
