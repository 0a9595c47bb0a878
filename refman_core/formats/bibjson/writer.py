"""Writing CSL items as a BibJSON collection."""

from collections.abc import Sequence
from typing import Any

from refman_core.formats import Options, json_text
from refman_core.formats.bibjson import riders
from refman_core.formats.bibjson.source import BibjsonFile
from refman_core.problems import Problem
from refman_core.variables import Item


def write(works: Sequence[Item], options: Options) -> tuple[str, list[Problem]]:
    carried = [source.metadata for source in options.library if isinstance(source, BibjsonFile)]
    carried += [work["custom"].get(riders.METADATA, {}) for work in works]
    metadata: dict[str, Any] = {}
    for fields in carried:
        metadata |= fields | metadata if isinstance(fields, dict) else {}
    records = [riders.record_of(work) for work in works]
    return json_text.dump({"metadata": metadata | {"records": len(works)}, "records": records}), []
