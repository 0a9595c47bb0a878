"""CSL-JSON, the format in which refman keeps libraries."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.csl_json import reader, source_map, streamer, writer
    from refman_core.formats.row import Parts, Streamer

    _PARTS: Parts = (reader, writer, source_map)
    _STREAMER: Streamer = streamer
