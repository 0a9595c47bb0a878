"""The Pandoc filter.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pandoc_refman.build.entry import main

if TYPE_CHECKING:
    from pandoc_refman.build.actions import action, finalize, prepare

__all__ = ["action", "finalize", "main", "prepare"]

if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(name: str) -> object:
        """Loads the panflute steps at their first use, as most builds need no panflute."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.build.actions"), name)
