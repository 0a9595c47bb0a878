"""Reading the records that are to be added, from files of any format."""

from collections.abc import Sequence
from typing import NamedTuple

from refman_core.csl import saving
from refman_core.csl.canonical import canonical
from refman_core.csl.identifiers import as_version_4
from refman_core.csl.variables import Item
from refman_core.export.items import items_of
from refman_core.formats import Options
from refman_core.formats.item_file import ItemFile
from refman_core.formats.ris.reader import RisFile
from refman_core.records.record import Record, origin
from refman_core.system.problems import Problem


class Incoming(NamedTuple):
    work: Item  # canonical
    record: Record
    # Its key is none to keep, and yet documents may cite it: a number, or one made for RIS.
    has_poor_key: bool = False


def incoming(records: Sequence[Record], options: Options) -> tuple[list[Incoming], list[Problem]]:
    works, problems = items_of(records, options, {})
    found = []
    for record, work in zip(records, works, strict=True):
        source, position = origin(record)
        work = canonical(saving.with_arxiv_links(work))
        if not _stores_uuid(record, work):
            work["custom"].pop("uuid", None)
        is_made = isinstance(source, RisFile) and not source.has_id(position)
        is_number = source.format == "bib" and record.key.isdecimal()  # as IEEE Xplore has them
        found.append(Incoming(work, record, is_made or is_number))
    return found, problems


def _stores_uuid(record: Record, work: Item) -> bool:
    """Loading supplies one where the file has none."""
    source, position = origin(record)
    custom = source.raw[position].get("custom") if isinstance(source, ItemFile) else None
    stored = custom.get("uuid") if isinstance(custom, dict) else None
    return isinstance(stored, str) and as_version_4(stored) == work["custom"].get("uuid")
