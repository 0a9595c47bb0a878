"""Reading the records that are to be added, from files of any format."""

from collections.abc import Sequence
from typing import NamedTuple

from refman_core import formats
from refman_core.csl import saving
from refman_core.csl.canonical import canonicalize
from refman_core.csl.identifiers import as_version_4
from refman_core.csl.stages import CanonicalItem
from refman_core.export.items import convert_records
from refman_core.formats.row import Options
from refman_core.records.record import Record, origin
from refman_core.system.problems import Problem


class Incoming(NamedTuple):
    """A record that is to be added: its canonical item, and the record that it was read from."""

    work: CanonicalItem
    record: Record
    # Its key is a number or was made up for RIS. It gets a new one, but documents may cite the old.
    has_poor_key: bool = False


def read_incoming(
    records: Sequence[Record], options: Options, keeps_bibtex: bool = False
) -> tuple[list[Incoming], list[Problem]]:
    """Converts records to canonical items, and returns them with the problems of converting.

    An item has a uuid only if its file stored one. With `keeps_bibtex`, BibTeX entries are to be
    added as they are written, and so are read as plain text.
    """
    copied = {r for r in records if keeps_bibtex and formats.of(origin(r)[0]).is_for_latex}
    converted = [record for record in records if record not in copied]
    works, problems = convert_records(converted, options, {})
    rich, found = dict(zip(converted, works, strict=True)), []
    for record in records:
        source, position = origin(record)
        work = canonicalize(
            record.item if record in copied else saving.with_arxiv_links(rich[record])
        )
        stored = source.stored_uuid(position)
        if stored is None or as_version_4(stored) != work["custom"].get("uuid"):
            work["custom"].pop("uuid", None)  # which loading has supplied
        if source.has_generated_key(position):
            del work["id"]
        found.append(Incoming(work, record, source.has_poor_key(position)))
    return found, problems
