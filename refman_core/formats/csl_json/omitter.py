"""Leaving variables out of the CSL-JSON that a build hands over."""

import json

from refman_core.csl.omitting import Omitted, omit_from_item
from refman_core.syntax import json_text
from refman_core.system.text_file import TextFile


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`."""
    items = json.loads(file.text)
    return json_text.dump([omit_from_item(item, omitted(str(item.get("id")))) for item in items])
