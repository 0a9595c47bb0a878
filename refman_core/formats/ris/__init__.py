"""RIS."""

from refman_core.formats.ris.reader import read, unpacked
from refman_core.formats.ris.writer import write

__all__ = ["read", "unpacked", "write"]
