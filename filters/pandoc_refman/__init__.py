"""The Pandoc filter: all of refman that knows Pandoc's document tree."""

from pandoc_refman.build.entry import main

__all__ = ["main"]
