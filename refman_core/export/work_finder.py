"""Whether the work in a record is also in some other files, perhaps edited or in another format."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from refman_core import formats
from refman_core.csl.variables import Item
from refman_core.index.catalog import Catalog
from refman_core.records.record import LibraryFile, Record, fault_of, origin
from refman_core.search.simplifying import sort_form

_FIELDS = (
    *("title", "author", "editor", "issued", "volume", "DOI", "container-title"),
    *("collection-title", "issue", "edition", "version", "chapter-number"),
)
# How many records with one key are compared with another, so that time stays linear.
_MOST_NAMESAKES = 20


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
