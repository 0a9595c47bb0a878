"""BibJSON. What one side has no place for rides along: in `custom.bibjson`, or under `csl`."""

from refman_core.formats.bibjson.reader import read, unpacked
from refman_core.formats.bibjson.writer import write

__all__ = ["read", "unpacked", "write"]
