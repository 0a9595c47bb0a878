"""Hayagriva, Typst's own YAML format: a mapping from keys to entries, which may have parents."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.hayagriva import reader, source_map, writer
    from refman_core.formats.row import Parts

    _PARTS: Parts = (reader, writer, source_map)
