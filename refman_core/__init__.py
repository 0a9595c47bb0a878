"""refman's core: records, identifiers, search and formats. Only the names here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.keys import generate_key
    from refman_core.library import Library
    from refman_core.problems import RefmanError
    from refman_core.records import Record

__all__ = ["Library", "Record", "RefmanError", "generate_key"]

_MODULES = {
    "Library": "library",
    "Record": "records",
    "RefmanError": "problems",
    "generate_key": "keys",
}

if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(name: str) -> object:
        """Loads a public name at its first use, as `refman pandoc` needs none of them."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
