"""Finding the document that is attached to a record."""

import os
from collections.abc import Iterator

from refman_core.csl.variables import Item


def main_document(item: Item, base: str) -> tuple[str | None, list[str]]:
    """The absolute path of the first that exists, and the names that lead out of `base`."""
    base, outside = os.path.realpath(base), []
    for name in sorted(_names(item["custom"]), key=lambda name: not name.lower().endswith(".pdf")):
        path = os.path.realpath(os.path.join(base, name.replace("\0", "")))
        if not path.startswith(os.path.join(base, "")):
            outside.append(name)
        elif os.path.isfile(path):
            return path, outside
    return None, outside


def all_names(custom: Item) -> list[str]:
    """Every attached file, relative to the attachments folder."""
    return list(_names(custom, every=True))


def _names(custom: Item, every: bool = False) -> Iterator[str]:
    """The full text before supplements, and the newer form of the metadata before the older."""
    attachments = custom.get("attachments")
    if isinstance(attachments, dict) and isinstance(attachments.get("files"), list):
        files = [file for file in attachments["files"] if isinstance(file, dict)]
        for file in [file for file in files if every or file.get("role") == "fulltext"] or files:
            if isinstance(file.get("filename"), str):
                yield os.path.join(str(attachments.get("directory") or ""), file["filename"])
    if isinstance(custom.get("fulltext"), dict):
        yield from (name for name in custom["fulltext"].values() if isinstance(name, str))
