"""How to write records."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from refman_core.records.record import LibraryFile, Record


class Options(NamedTuple):
    """How to write records."""

    format: str
    # For a "build", Pandoc is to read the file in the library's place: a record that is in the
    # right format already is not reshaped. A "conversion" is for keeps, and names all it drops.
    purpose: Literal["listing", "build", "conversion"] = "listing"
    keep_fields: Sequence[str] = ()
    library: Sequence[LibraryFile] = ()  # all its files: one may hold the macros for another
    language: str | None = None  # decides how the titles of BibTeX entries are read
    attachments: str | None = None
    progress: Callable[[int], None] = lambda done: None
    records: Sequence[Record] = ()  # for a writer: where each item came from
