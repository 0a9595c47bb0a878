"""The one path from a document to the works that it cites, for the filter and the commands."""

import os
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pandoc_refman.document.citations import Survey
from pandoc_refman.document.metadata import InlineReferences
from pandoc_refman.document.tree import Document
from pandoc_refman.resolution.bibliographies import Named
from refman_core import index
from refman_core.citations.resolver import Resolution, Resolver, resolve
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.records.record import LibraryFile, Record
from refman_core.system.problems import Problem, RefmanError

if TYPE_CHECKING:
    from pandoc_refman.resolution.list_contents import Listed


class Reading(NamedTuple):
    survey: Survey
    catalog: Catalog
    resolution: Resolution
    problems: list[Problem]
    unread: list[str]  # the bibliographies that only Pandoc can open
    lists: Sequence["Listed"]

    def listed(self) -> list[Record]:
        """The works of the lists from the library."""
        lists = (each for each in self.lists if each.wish.scope == "library")
        return self.catalog.in_order(record for each in lists for record in each.works)

    def cited(self) -> list[Record]:
        """One record for each key that is cited or listed."""
        records = self.catalog.in_order([*self.resolution.records, *self.listed()])
        return list(filter(self.catalog.wins, records))


def read(
    document: Document,
    shelf: Sequence[Named],
    settings: Settings,
    file: str | None = None,
    has_siblings: bool = False,
) -> Reading:
    """`file` is given outside a build. One that cites nothing, or `has_siblings`, is a chapter."""
    survey = Survey(document, file)
    files = list(dict.fromkeys(named.source for named in shelf if named.source))
    inline = InlineReferences(document, file)
    catalog = Catalog([*files, inline] if inline.keys else files)
    unread = [named.name for named in shelf if not named.source]
    resolver = Resolver(catalog, settings, unread, partial(_open_removed, files, settings))
    resolution = resolve(survey.requests, resolver)
    lists: Sequence[Listed] = ()
    if survey.may_have_lists:
        from pandoc_refman.resolution.list_contents import lists_of

        is_part = has_siblings or bool(file and not survey.requests)
        lists = lists_of(document, resolution, resolver, file, is_part)
    notes = [note for source in files for note in source.notes]
    problems = [*notes, *resolution.problems, *survey.problems]
    problems += [problem for each in lists for problem in each.problems]
    return Reading(survey, catalog, resolution, problems, unread, lists)


def _open_removed(library: Sequence[LibraryFile], settings: Settings) -> Catalog:
    """The removed records. They only improve a message, so a broken file stops nothing."""
    paths = filter(os.path.isfile, (removed.path_beside(source.path) for source in library))
    try:
        return Catalog([index.open_file(path, settings.cache_dir) for path in paths])
    except RefmanError:
        return Catalog([])
