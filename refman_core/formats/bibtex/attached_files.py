"""The `hash` and `file` fields of `bibtex+`, which are made at export and never stored."""

import hashlib
import os
import re

from refman_core.csl.stages import RichItem
from refman_core.records.attachments import main_document
from refman_core.system.problems import Problem, shorten


def document_fields(item: RichItem, base: str) -> tuple[dict[str, str], list[Problem]]:
    """Returns the `hash` and `file` fields for the item's main attachment, and any problems.

    `base` is the attachments folder. There are no fields if the item has no usable file there.
    """
    path, outside = main_document(item, base)
    advice = "move the file there, or set `attachments`"
    said = [f"{shorten(name)} is outside the attachments folder; {advice}" for name in outside]
    fields = {}
    if not (path or outside) and item["custom"].keys() & {"attachments", "fulltext"}:
        message = f"{item['id']}: its attached file is not in {base or '.'}; set `attachments`"
        return {}, [Problem("attachment", "note", message)]
    if path and re.search(r"[{}\\\x00-\x1f]", path.replace(os.sep, "/")):
        said.append(f"BibTeX cannot hold the path {shorten(path)}; rename the file")
    elif path:
        try:
            with open(path, "rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
            fields = {"hash": digest, "file": mendeley_path(path.replace(os.sep, "/"))}
        except OSError as error:
            said.append(f"cannot read {shorten(path)} ({error.strerror}); check its permissions")
    key = item.get("id", "")
    return fields, [Problem("attachment", "warning", f"{key}: {text}") for text in said]


def mendeley_path(path: str) -> str:
    """Returns Mendeley's `:path:type` for an absolute path that has forward slashes."""
    escaped = re.sub("[:;]", r"\\\g<0>", path)
    return f":{escaped}:{re.sub('[^a-z0-9]', '', os.path.splitext(path)[1].lower())}"
