"""BibJSON. Fields that CSL lacks go to `custom.bibjson`, and those that BibJSON lacks to `csl`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.bibjson import reader, source_map, writer
    from refman_core.formats.row import Parts

    _PARTS: Parts = (reader, writer, source_map)
