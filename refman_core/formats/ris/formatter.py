"""The layout of RIS: `TY  - value`, and an empty line after each record."""

from refman_core.formats.ris.reader import read
from refman_core.formats.ris.tags import Span, find_records, find_tags
from refman_core.formats.source_map import SourceMap
from refman_core.system.problems import refusal


def format_text(source_map: SourceMap, sort: bool) -> str:
    keys, text = source_map.source.keys, source_map.file.text
    order = source_map.order(sort)
    spans = list(find_records(text))
    result = "\n".join(_format_record(text, spans[at], source_map.start(at + 1)) for at in order)
    if list(read(source_map.file._replace(text=result)).keys) != [keys[at] for at in order]:
        message = "sorting would change the keys of records that have no ID; give them one"
        raise refusal("layout", message, source_map.file.path)
    return result


def _format_record(text: str, span: Span, end: int) -> str:
    tags = find_tags(text, span)
    lines = []
    for tag, stop in zip(tags, [*(tag.start for tag in tags[1:]), end], strict=True):
        written = text[tag.end : stop].rstrip("\ufeff \t" if stop < end else "\ufeff \t\n")
        first, *more = written.removesuffix("\n").split("\n")
        lines += [f"{tag.name}  - {first.strip()}", *map(str.rstrip, more)]
    return "".join(f"{line}\n" for line in lines)
