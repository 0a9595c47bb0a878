"""RIS, the format of tagged lines that EndNote and many databases export."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.ris import reader, source_map, writer
    from refman_core.formats.row import Parts

    _PARTS: Parts = (reader, writer, source_map)
