"""The layout of RIS: `TY  - value`, and an empty line after each record."""

from refman_core.formats.ris.reader import TAGGED, read
from refman_core.formats.source_map import SourceMap
from refman_core.system.problems import refusal


def format_text(source_map: SourceMap, sort: bool) -> str:
    keys, text = source_map.source.keys, source_map.file.text
    order = source_map.order(sort)
    records = (
        text[source_map.start(position) : source_map.start(position + 1)] for position in order
    )
    result = "\n".join(
        "".join(map(_format_line, record.rstrip("\ufeff \t\n").split("\n"))) for record in records
    )
    if list(read(source_map.file._replace(text=result)).keys) != [keys[at] for at in order]:
        message = "sorting would change the keys of records that have no ID; give them one"
        raise refusal("layout", message, source_map.file.path)
    return result


def _format_line(line: str) -> str:
    if tag := TAGGED.match(line):
        return f"{tag[1].upper()}  - {line[tag.end() :].strip()}\n"
    return f"{line.rstrip()}\n"
