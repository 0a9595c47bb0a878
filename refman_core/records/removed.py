"""The file beside a library that holds the records that `refman remove` took out of it."""

import os

from refman_core.records.record import Record

SUFFIX = ".removed"


def path_beside(library: str) -> str:
    """Where the library's removed records are, whether or not there are any."""
    return (os.path.realpath(library) if os.path.islink(library) else library) + SUFFIX


def describe_removal(record: Record) -> str:
    """For a message: when the record was removed, and how to bring it back."""
    import shlex

    day = str(record.item["custom"].get("removed_at", ""))[:10]
    library, query = record.file.removesuffix(SUFFIX), f"id:{record.key}"
    way_back = f"{shlex.join(['refman', 'search', '-l', record.file, query])} | refman add -"
    way_back += f" -l {shlex.quote(library)}"
    return f"was removed from the library{day and f' on {day}'}; to restore it, run `{way_back}`"
