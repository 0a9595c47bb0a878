"""The options that writers and copiers take."""

from collections.abc import Callable, Collection, Sequence
from typing import Literal, NamedTuple

from refman_core.records.record import LibraryFile, Record


class Options(NamedTuple):
    """How to write records: in which format, for what purpose and with which extra fields."""

    format: str
    # For a "build" or an "extract", Pandoc or BibTeX is to read the file in the library's place: a
    # record that is in the right format already is not reshaped. A "conversion" makes a file
    # to keep.
    purpose: Literal["listing", "build", "extract", "conversion"] = "listing"
    keep_fields: Sequence[str] = ()
    library: Sequence[LibraryFile] = ()  # all its files, as one may hold another's macros
    language: str | None = None  # decides how the titles of BibTeX entries are read
    attachments: str | None = None  # their folder; None for that of each record's file
    progress: Callable[[int], None] = lambda done: None  # told how many more records are done
    key_pattern: str | None = None  # for the records that have no key
    omitted: Callable[[str], Collection[str]] | None = None  # by key, the variables to leave out
    records: Sequence[Record] = ()  # for a writer: where each item came from

    @property
    def replaces_library(self) -> bool:
        """Whether a document is to print from the file as it does from the library."""
        return self.purpose in ("build", "extract")
