"""The layout of BibJSON: indented, with every value as it was."""

from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.json_source_map import JsonSourceMap
from refman_core.formats.source_map import SourceMap
from refman_core.syntax import json_text


def format_text(source_map: SourceMap, sort: bool) -> str:
    source = source_map.source
    assert isinstance(source_map, JsonSourceMap)
    assert isinstance(source, BibjsonFile)
    data, records = source_map.exact_data(), [source.records[at] for at in source_map.order(sort)]
    if not isinstance(data, dict):
        data = records
    elif source.wrapper:
        data["records"] = records
    return json_text.dump_exactly(data, indented=True) + "\n"
