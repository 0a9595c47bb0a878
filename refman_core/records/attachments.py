"""Finding the document that is attached to a record."""

import os
from collections.abc import Iterator

from refman_core.csl.variables import Item


def main_document(item: Item, base: str) -> tuple[str | None, list[str]]:
    """Finds the file attached to an item, preferring a PDF. `base` is the attachments folder.

    Returns the absolute path of the first file that exists, or None, and the names that were
    skipped because they lead out of `base`.
    """
    base, outside = os.path.realpath(base), []
    for name in sorted(
        list_names(item["custom"]), key=lambda name: not name.lower().endswith(".pdf")
    ):
        path = os.path.realpath(os.path.join(base, name.replace("\0", "")))
        if not path.startswith(os.path.join(base, "")):
            outside.append(name)
        elif os.path.isfile(path):
            return path, outside
    return None, outside


def list_names(custom: Item, every: bool = False) -> Iterator[str]:
    """Yields the paths in `custom.attachments`, and then those in the older `custom.fulltext`.

    They are relative to the attachments folder. Unless `every` is set, supplements are left
    out where there is a full text.
    """
    attachments = custom.get("attachments")
    if isinstance(attachments, dict) and isinstance(attachments.get("files"), list):
        files = [file for file in attachments["files"] if isinstance(file, dict)]
        for file in [file for file in files if every or file.get("role") == "fulltext"] or files:
            if isinstance(file.get("filename"), str):
                yield os.path.join(str(attachments.get("directory") or ""), file["filename"])
    if isinstance(custom.get("fulltext"), dict):
        yield from (name for name in custom["fulltext"].values() if isinstance(name, str))
