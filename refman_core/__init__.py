"""refman's core: records, identifiers, search and formats. Only the names here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.csl.keys import generate_key
    from refman_core.index.library import Library
    from refman_core.records.record import Record
    from refman_core.system.problems import RefmanError

__all__ = ["Library", "Record", "RefmanError", "generate_key"]

_MODULES = {
    "Library": "index.library",
    "Record": "records.record",
    "RefmanError": "system.problems",
    "generate_key": "csl.keys",
}

if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(name: str) -> object:
        """Loads a public name at its first use, as `refman pandoc` needs none of them."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
