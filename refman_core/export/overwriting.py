"""Writing an output file without losing what is in it: a backup, a warning, or a refusal."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from refman_core import formats
from refman_core.csl.variables import Item
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.records.record import LibraryFile, Record, fault_of, origin
from refman_core.search.simplifying import sort_form
from refman_core.system import backups, files, provenance
from refman_core.system.problems import (
    Problem,
    RefmanError,
    format_count,
    listing,
    refusal,
    shorten,
)
from refman_core.system.text_file import read_bytes

_FIELDS = (
    *("title", "author", "editor", "issued", "volume", "DOI", "container-title"),
    *("collection-title", "issue", "edition", "version", "chapter-number"),
)
# How many records with one key are compared with another, so that time stays linear.
_MOST_NAMESAKES = 20


class Output(NamedTuple):
    """A file that the user asked for, and how it may be written."""

    path: str
    sources: Sequence[LibraryFile]  # the files that its works are taken from
    settings: Settings
    overwrite: bool = False
    dry_run: bool = False
    way_out: str = "add --overwrite"  # what a refusal advises


class _Loss(NamedTuple):
    """What replacing a file would lose, and whether that file is a library that refman keeps."""

    what: str = ""  # such as "2 works that … (a, b)"; empty if nothing is known to be lost
    is_library: bool = False


class Stamps(NamedTuple):
    """What `add`, `edit` and `fmt` give to each record of a CSL-JSON library."""

    uuid: str
    created_at: str
    timestamp: str


class _Summary(NamedTuple):
    title: str
    author: str
    year: str
    volume: str
    doi: str


class _Work(NamedTuple):
    summary: _Summary
    item: Item  # with `_FIELDS` alone


def read_stamps(record: Record) -> Stamps | None:
    """Returns the record's stamps, or None unless it is readable CSL-JSON with all three."""
    source, position = origin(record)
    if not formats.of(source).is_native or source.fault(position):
        return None
    custom = source.item(position, ("uuid",))["custom"]
    values = [custom.get(name) for name in Stamps._fields]
    return Stamps(*values) if all(isinstance(value, str) for value in values) else None


class WorkFinder:
    """Tells whether some files hold a given work.

    All their records are read only if the work is found neither by its key nor by its uuid.
    """

    def __init__(self, files: Sequence[LibraryFile]) -> None:
        self._catalog = Catalog(files)
        self._by_key: dict[str, list[_Work]] = {}

    def has_work(self, record: Record, is_same_source: bool) -> bool:
        """Whether the files hold the record's work, perhaps edited. False if it is unreadable.

        `is_same_source` says that the record was made from these files, so that edits are likely
        and a looser match counts.
        """
        if fault_of(record):
            return False
        own = _summarize(record)
        if any(
            _is_edit(own, other, is_same_source) for other in self._summarize_namesakes(record.key)
        ):
            return True
        if self.find_versions(record):
            return True
        alike = self._by_summary.get(own.summary, {}) if any(own.summary) else {}
        if _content_of(own) in alike:
            return True
        return any(
            not _are_two_parts(own, each) for each in islice(alike.values(), _MOST_NAMESAKES)
        )

    def find_versions(self, record: Record) -> list[Stamps]:
        """The stamps of the records here that have this record's stored uuid."""
        own = read_stamps(record)
        found = self._catalog.identify("uuid", own.uuid) if own else []
        return list(filter(None, map(read_stamps, found[:_MOST_NAMESAKES])))

    def _summarize_namesakes(self, key: str) -> list[_Work]:
        if key not in self._by_key:
            found = self._catalog.definitions([key]).get(key) or self._catalog.with_former_key(key)
            self._by_key[key] = [_summarize(r) for r in found[:_MOST_NAMESAKES] if not fault_of(r)]
        return self._by_key[key]

    @cached_property
    def _by_summary(self) -> dict[_Summary, dict[str, _Work]]:
        """All the works, by their summary and then by their content."""
        found: dict[_Summary, dict[str, _Work]] = {}
        for work in (_summarize(r) for r in self._catalog.everything() if not fault_of(r)):
            found.setdefault(work.summary, {})[_content_of(work)] = work
        return found


def _content_of(work: _Work) -> str:
    return repr([work.item.get(name) for name in _FIELDS])


def _are_two_parts(first: _Work, second: _Work) -> bool:
    if _content_of(first) == _content_of(second):
        return False
    from refman_core.duplicates.verdicts import are_two_parts  # which most builds do not need

    return are_two_parts(first.item, second.item)


def _summarize(record: Record) -> _Work:
    source, position = origin(record)
    item = source.item(position, _FIELDS)
    person = (item.get("author") or item.get("editor") or [{}])[0]
    dates = item.get("issued", {}).get("date-parts") or [[]]
    summary = _Summary(
        sort_form(str(item.get("title", ""))),
        sort_form(str(person.get("family") or person.get("literal") or "")),
        str(dates[0][0]) if dates[0] else "",
        str(item.get("volume", "")),
        str(item.get("DOI", "")).lower(),
    )
    return _Work(summary, {name: item[name] for name in ("type", *_FIELDS) if name in item})


def _is_edit(first: _Work, second: _Work, is_same_source: bool) -> bool:
    """Whether two records with one key are one work. Two files may each have their Smith-2020."""
    if first.summary.doi and first.summary.doi == second.summary.doi:
        return True
    if first.summary == second.summary:
        return is_same_source or not _are_two_parts(first, second)
    from refman_core.duplicates.replacement import is_edit

    return is_edit(first.item, second.item, is_likely=is_same_source)


def write(output: Output, data: bytes) -> list[Problem]:
    """Writes `data` to the output, unless the file holds it already. Returns the warnings.

    A file that may lose something is backed up first. If it would lose something and is a library
    or read-only, RefmanError is raised instead, unless `output.overwrite` is set.
    """
    path, settings = output.path, output.settings
    if files.holds(path, data):
        return []
    real = os.path.realpath(path)  # as it will be written: gone/../refs.bib is refs.bib
    old = read_bytes(real) if os.path.isfile(real) else b""
    sources = [source.path for source in output.sources]
    origin = provenance.find_origin(path, old, sources, settings)
    loss = _find_loss(output, old, data, origin) if old.strip() else _Loss()
    if not output.overwrite:
        _check_may_replace(output, loss)
    if output.dry_run:
        message = f"this would replace {loss.what}, and keep a backup"
        return [Problem("output", "warning", message, path)] if loss.what else []
    backup = None
    if loss.what:
        backup = backups.back_up(path, old, settings)
    elif old.strip() and origin in ("library", "unknown"):
        # A comment or a corrected field may have been typed in. That is too unsure to stop Make.
        with suppress(RefmanError):
            backup = backups.back_up(path, old, settings)
    files.write_bytes(path, data)
    if os.path.isfile(real):
        provenance.note_output(path, data, sources, settings)
    if backup:
        backups.prune(backup)
    if not loss.what:
        return []
    warning = Problem("output", "warning", f"replaced {loss.what}; backup: {backup}", path)
    return [warning, *backups.check_location(backup)]


def _check_may_replace(output: Output, loss: _Loss) -> None:
    if loss.is_library:
        message = f"this is a library that refman keeps, and it would lose {loss.what}"
    elif loss.what and files.is_read_only(output.path):
        message = f"this file is read-only, and has {loss.what}"
    else:
        return
    advice = f"use `refman add` to combine the works, or {output.way_out} to replace it"
    raise refusal("output", f"{message}; {advice}", output.path)


def _find_loss(output: Output, old: bytes, new: bytes, origin: provenance.Origin) -> _Loss:
    present = _open(output.path, old)
    records = Catalog([present]).everything() if present else []
    if not records:
        is_empty = present and b"".join(old.split()) in (b"[]", b"references:[]")
        if is_empty or origin in ("output", "same output") or _is_key_list(old, output.sources):
            return _Loss()
        # A library with a merge conflict in it is a library still.
        is_library = not present and origin == "library" and b'"created_at"' in old
        return _Loss("content that refman cannot read as works", is_library)
    written = _open(output.path, new)
    held = WorkFinder([*output.sources, *_open_removed(output)])
    kept = WorkFinder([written] if written else [])
    is_same = origin == "same output"
    lost = [r for r in records if not (held.has_work(r, is_same) or kept.has_work(r, is_same))]
    is_library = _is_library(output, records, held, origin)
    if lost:
        what = f"{format_count(len(lost), 'work')} that neither the output nor its source has"
        return _Loss(f"{what} ({_list_keys(lost)})", is_library)
    edited = [r for r in records if is_library and _has_own_changes(r, held, origin)]
    return _Loss(f"the uuids, tags and edits of {_list_keys(edited)}", True) if edited else _Loss()


def _is_library(
    output: Output, records: Sequence[Record], held: WorkFinder, origin: provenance.Origin
) -> bool:
    """Whether `add` or `edit` wrote the file, rather than a command that copied their records."""
    if origin in ("output", "same output") or not any(map(read_stamps, records)):
        return False
    real = os.path.realpath(output.path)
    has_removed = os.path.exists(removed.path_beside(output.path))
    is_named = files.is_among(real, output.settings.inputs)
    if origin == "library" or is_named or has_removed or real.endswith(removed.SUFFIX):
        return True
    return not any(map(held.find_versions, records))


def _has_own_changes(record: Record, held: WorkFinder, origin: provenance.Origin) -> bool:
    own = read_stamps(record)
    if not own or any(other.timestamp >= own.timestamp for other in held.find_versions(record)):
        return False
    # `fmt` stamps a converted file too, but never moves a timestamp.
    return origin == "library" or own.timestamp != own.created_at


def _open_removed(output: Output) -> list[LibraryFile]:
    """The files in which `refman remove` keeps what it took out of the sources."""
    names = {removed.path_beside(source.path) for source in output.sources}
    paths = [n for n in sorted(names) if os.path.isfile(n) and not files.is_among(output.path, [n])]
    return [source for path in paths if (source := _open(path))]


def _open(path: str, data: bytes | None = None) -> LibraryFile | None:
    try:
        return formats.open_text(
            formats.decode_library(path, read_bytes(path) if data is None else data)
        )
    except RefmanError:
        return None


def _is_key_list(data: bytes, sources: Sequence[LibraryFile]) -> bool:
    """Whether this is what `search --ids-only` or `--uuid` prints for the sources."""
    catalog, lines = Catalog(sources), data.decode(errors="replace").splitlines()
    return all(catalog.cited_by(line) or catalog.identify("uuid", line) for line in lines)


def _list_keys(records: Sequence[Record]) -> str:
    def name(record: Record) -> str:
        return shorten(record.key, 40) or ("unreadable" if fault_of(record) else "no key")

    return listing(list(map(name, records)), 5)
