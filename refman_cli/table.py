"""Search results as a table that fits the terminal."""

import sys
from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from refman_core.csl import names, richtext
from refman_core.csl.dates import year_of
from refman_core.records.record import Record


def as_table(records: Sequence[Record]) -> str:
    """Returns a table of the records' keys, years, authors and titles, or "" for no records."""
    if not records:
        return ""
    console = Console(file=sys.stdout)
    table = Table(box=None, pad_edge=False, header_style="bold")
    # A key is there to be copied, so it is never cut short.
    table.add_column("Key", overflow="fold", max_width=console.width // 2)
    table.add_column("Year", min_width=4)
    table.add_column("Authors", overflow="fold", max_width=max(8, console.width // 5))
    table.add_column("Title", overflow="fold")
    for record in records:
        item = record.item
        cells = record.key, str(year_of(item) or ""), names.summarize(item), item.get("title", "")
        table.add_row(*(Text(richtext.as_line(cell)) for cell in cells))
    with console.capture() as capture:
        console.print(table)
    return "".join(f"{line.rstrip()}\n" for line in capture.get().splitlines())
