"""The layout of RIS: `TY  - value`, and an empty line after each record."""

from refman_core.formats.ris.reader import TAGGED, read
from refman_core.formats.ris.source_map import RisSheet
from refman_core.layout import order_of
from refman_core.system.problems import refusal


def laid_out(sheet: RisSheet, sort: bool) -> str:
    keys, text = sheet.source.keys, sheet.file.text
    order = order_of(sheet.source.keys, sort)
    records = (text[sheet.start(position) : sheet.start(position + 1)] for position in order)
    result = "\n".join(
        "".join(map(_line, record.rstrip("\ufeff \t\n").split("\n"))) for record in records
    )
    if list(read(sheet.file._replace(text=result)).keys) != [keys[at] for at in order]:
        message = "sorting would change the keys of records that have no ID; give them one"
        raise refusal("layout", message, sheet.file.path)
    return result


def _line(line: str) -> str:
    if tag := TAGGED.match(line):
        return f"{tag[1].upper()}  - {line[tag.end() :].strip()}\n"
    return f"{line.rstrip()}\n"
