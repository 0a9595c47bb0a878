"""The part of `refman add` that fetches works by identifier."""

import os
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from refman_cli.progress import progress_of
from refman_core import index
from refman_core.csl.fetchable import Identifier
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.records.record import Record
from refman_core.system.problems import Problem


class Fetched(NamedTuple):
    """The new records, the library's own for the identifiers that it has, and what went wrong."""

    records: list[Record]
    known: dict[Identifier, Record]
    problems: list[Problem]


def fetch(
    identifiers: Sequence[Identifier], paths: Sequence[str], settings: Settings, force: bool
) -> Fetched:
    """Asks for the works that the library's files lack, or with `force` for all."""
    existing = filter(os.path.isfile, paths if identifiers and not force else ())
    catalog = Catalog([index.open_file(each, settings.cache_dir) for each in existing])
    found = {each: catalog.identify(*each) or catalog.cited_by(str(each)) for each in identifiers}
    known = {each: records[0] for each, records in found.items() if records}
    if not (wanted := [each for each in found if each not in known]):
        return Fetched([], known, [])
    from refman_core.services.client import Client
    from refman_core.services.fetching import as_records
    from refman_core.services.registry import Registry

    with closing(Client()) as client, progress_of("Fetching", len(wanted), few=1) as advance:
        answers = Registry(client, settings.cache_dir).look_up(wanted, advance)
    records, problems = as_records({each: answers[each] for each in wanted})
    return Fetched(records, known, problems)
