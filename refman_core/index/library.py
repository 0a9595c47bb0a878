"""The library as the Python API offers it."""

import os

from refman_core import index
from refman_core.csl.identifiers import KINDS
from refman_core.index.catalog import Catalog
from refman_core.records.record import Record, fault_of
from refman_core.search.query import parse_query
from refman_core.system.problems import refusal


class Library:
    """One or more files of references. Where a key is defined twice, the last definition counts."""

    def __init__(self, *paths: str | os.PathLike[str]) -> None:
        """Reads the files, in any format that refman knows. Raises RefmanError."""
        cache_dir = os.environ.get("REFMAN_CACHE_DIR") or None
        self._catalog = Catalog(index.open_files([os.fspath(path) for path in paths], cache_dir))

    def __len__(self) -> int:
        return len(self._catalog)

    def get(self, key: str) -> Record | None:
        """Returns the record with this key, or else the only one that has it as a former key.

        Returns None if there is no such record. Raises RefmanError if the record cannot be read.
        """
        found = self._catalog.cited_by(key)
        if len(found) != 1:
            return None
        if fault := fault_of(found[0]):
            raise refusal(fault.rule, fault.message, fault.file, fault.line)
        return found[0]

    def identify(self, kind: str, value: str | int) -> list[Record]:
        """Returns the records with this identifier, however it is spelt.

        `kind` is doi, pmid, pmcid, arxiv, isbn, url or uuid. Any other raises RefmanError.
        """
        if kind not in KINDS:
            raise refusal("usage", f"{kind} is no kind of identifier; use {', '.join(KINDS)}")
        return list(filter(self._catalog.wins, self._catalog.identify(kind, str(value))))

    def search(self, query: str) -> list[Record]:
        """Returns the records that match, best first. A malformed query raises RefmanError."""
        return self._catalog.search(parse_query(query))
