"""Parsing many Markdown texts in few runs of Pandoc, whose start takes longer than a chapter."""

import json
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from pandoc_refman.document.tree import Document, content_of, fields_of, members
from refman_core.project.settings import Settings
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError

_FILTER = os.path.join(os.path.dirname(__file__), "read_many.lua")
_BATCH_CHARACTERS = 200_000
_BATCH_SECONDS = 5  # past this, one of its texts is too hard, and each gets a run of its own


def parse_many(texts: Sequence[str], settings: Settings) -> dict[str, Document]:
    """Returns the tree for each text. The texts of a batch that fails are left out."""
    workers = os.cpu_count() or 1
    texts = sorted({text for text in texts if len(text) < _BATCH_CHARACTERS}, key=len)
    if len(texts) <= workers:
        return {}
    count = workers * (1 + sum(map(len, texts)) // (workers * _BATCH_CHARACTERS))
    limits = settings._replace(time_limit=min(settings.time_limit, _BATCH_SECONDS))
    with ThreadPoolExecutor(workers) as pool:
        batches = pool.map(lambda start: _parse(texts[start::count], limits), range(count))
        return {text: tree for batch in batches for text, tree in batch.items()}


def _parse(texts: Sequence[str], limits: Settings) -> dict[str, Document]:
    fence = "`" + max(re.findall("``+", "\n".join(texts)), key=len, default="``")
    # The empty line at the end is one that Pandoc adds to any input file.
    blocks = "".join(f"{fence}\n{text}\n\n{fence}\n\n" for text in texts)
    try:
        arguments = ["--from=commonmark", "--to=json", f"--lua-filter={_FILTER}"]
        result = json.loads(pandoc.run(arguments, blocks, limits=limits))
    except RefmanError:
        return {}
    version, each = result["pandoc-api-version"], members(result["meta"].get("each"))
    return {
        text: {"pandoc-api-version": version, "meta": fields_of(meta), "blocks": content_of(div)}
        for text, meta, div in zip(texts, each, result["blocks"], strict=True)
    }
