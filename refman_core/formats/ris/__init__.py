"""RIS."""

from refman_core.formats.ris.source import read
from refman_core.formats.ris.writer import write

__all__ = ["read", "write"]
