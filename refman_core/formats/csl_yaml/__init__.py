"""CSL-YAML, with or without the `references:` wrapper."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.csl_yaml import reader, source_map, writer
    from refman_core.formats.row import Parts

    _PARTS: Parts = (reader, writer, source_map)
