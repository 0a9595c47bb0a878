"""Writing CSL items as CSL-JSON, and leaving variables out of what a build hands over."""

import json
from collections.abc import Sequence

from refman_core.csl.omitting import Omitted, omit_from_item
from refman_core.csl.stages import RichItem
from refman_core.formats.row import Options
from refman_core.syntax import json_text
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    return json_text.dump(list(works)), []


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`."""
    items = json.loads(file.text)
    return json_text.dump([omit_from_item(item, omitted(str(item.get("id")))) for item in items])
