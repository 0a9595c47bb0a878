"""Where the records of a CSL-JSON file start and end in its bytes."""

import re
from typing import Any

from refman_core.csl import items
from refman_core.formats.csl_json.streamer import scan
from refman_core.formats.outline import Outline
from refman_core.syntax import json_text
from refman_core.system.splices import is_utf8


class JsonOutline(Outline):
    """Checks the whole file's syntax, but keeps only the places and keys of its records.

    Raises NotStreamableError unless the file is a plain UTF-8 list of CSL records.
    """

    title = re.compile(rb'"title"\s*:\s*"([^"\\]*(?:\\.[^"\\]*)*)"')

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.ends: list[int] = []
        self.former_keys: list[tuple[str, int]] = []
        # Read as Latin-1, each character is one byte, and the structure is the same.
        text = data.decode("latin-1") if is_utf8(data) else ""
        end = 0
        for record, before, written in scan(iter([text])):
            start = end + len(before)
            end = start + len(written)
            self._add(record, start, end)

    def _add(self, record: dict[str, Any], start: int, end: int) -> None:
        key, custom = record.get("id"), record.get("custom")
        has_former = "other-ids" in record or (type(custom) is dict and "other-ids" in custom)
        if has_former or type(key) is not str or not key.isascii():
            item = items.normalize(
                json_text.decode(self.data[start:end].decode()), ("id", "other-ids")
            )
            key = item.get("id", "")
            former = items.custom_strings(item, "other-ids")
            self.former_keys += [(each, len(self.keys)) for each in former]
        self.starts.append(start)
        self.ends.append(end)
        self.keys.append(key)
