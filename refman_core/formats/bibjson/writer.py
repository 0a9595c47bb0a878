"""Writing CSL items as a BibJSON collection."""

from collections.abc import Sequence
from typing import Any

from refman_core.csl.stages import RichItem
from refman_core.formats.bibjson import mapping
from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.row import Options
from refman_core.syntax import json_text
from refman_core.system.problems import Problem


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    carried = [source.metadata for source in options.library if isinstance(source, BibjsonFile)]
    carried += [work["custom"].get(mapping.METADATA, {}) for work in works]
    metadata: dict[str, Any] = {}
    for fields in carried:
        metadata |= fields | metadata if isinstance(fields, dict) else {}
    records = [mapping.record_of(work) for work in works]
    return json_text.dump({"metadata": metadata | {"records": len(works)}, "records": records}), []
