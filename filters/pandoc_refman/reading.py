"""The one path from a document to the works that it cites, for the filter and the commands."""

from collections.abc import Sequence
from typing import NamedTuple

from pandoc_refman.metadata import InlineReferences
from pandoc_refman.shelf import Named
from pandoc_refman.survey import Survey
from pandoc_refman.tree import Document
from refman_core.catalog import Catalog
from refman_core.problems import Problem
from refman_core.records import Record
from refman_core.resolve import Resolution, resolve
from refman_core.settings import Settings


class Reading(NamedTuple):
    survey: Survey
    catalog: Catalog
    resolution: Resolution
    problems: list[Problem]
    unread: list[str]  # the bibliographies that only Pandoc can open

    def cited(self) -> list[Record]:
        """One record for each cited key."""
        return list(filter(self.catalog.wins, self.resolution.records))


def read(
    document: Document, shelf: Sequence[Named], settings: Settings, file: str | None = None
) -> Reading:
    survey = Survey(document, file)
    files = list(dict.fromkeys(named.source for named in shelf if named.source))
    inline = InlineReferences(document, file)
    catalog = Catalog([*files, inline] if inline.keys else files)
    unread = [named.name for named in shelf if not named.source]
    resolution = resolve(survey.requests, catalog, settings, unread)
    notes = [note for source in files for note in source.notes]
    problems = [*notes, *resolution.problems, *survey.problems]
    return Reading(survey, catalog, resolution, problems, unread)
