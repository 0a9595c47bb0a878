"""The layout of CSL-JSON, which is the form in which refman saves a library."""

from refman_core.csl.canonical import write_library
from refman_core.formats.source_map import SourceMap


def format_text(source_map: SourceMap, sort: bool) -> str:
    works = source_map.editable_items()
    return write_library(works[position] for position in source_map.order(sort))
