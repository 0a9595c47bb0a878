"""A type for each stage of an item, so that mypy refuses an item of the wrong stage.

A reader gives a `RawItem`. `items.normalize` makes a `NormalizedItem` of it for search and
sorting. `LibraryFile.convert` gives a `RichItem` for the writers. `canonical.canonicalize` makes a
`CanonicalItem`, which a library saves. A function that can read any of them takes an `Item`.
"""

from typing import TYPE_CHECKING, Any, NewType, Self

if TYPE_CHECKING:

    class _Stage(dict[str, Any]):
        """Unlike a NewType, this keeps its stage through `item | changes`."""

        def __or__(self, changes: dict[str, Any], /) -> Self: ...  # type: ignore[override]

    class RawItem(_Stage):
        """As a file has it: a value may have any shape."""

    class NormalizedItem(_Stage):
        """Every value has its proper shape and stored form, and `type` and `custom` are there."""

    class RichItem(NormalizedItem):
        """Normalized, and with the italics and protected case of its source as CSL markup."""

    class CanonicalItem(_Stage):
        """Ready to save: normalized wherever that loses nothing and changes nothing in print."""

else:  # where calling one of them returns the same plain dict
    RawItem = NewType("RawItem", dict)
    NormalizedItem = NewType("NormalizedItem", dict)
    RichItem = NewType("RichItem", dict)
    CanonicalItem = NewType("CanonicalItem", dict)
