"""refman's core: records, identifiers, search and formats. Only the names here are public."""

from refman_core.keys import generate_key
from refman_core.library import Library
from refman_core.problems import RefmanError
from refman_core.records import Record

__all__ = ["Library", "Record", "RefmanError", "generate_key"]
