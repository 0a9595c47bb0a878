"""Making a library ready for completion."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from refman_core import index
from refman_core.formats.item_file import ItemFile
from refman_core.index import completions
from refman_core.index.folder import UNUSABLE, folders_for
from refman_core.index.opening import Index, find_index
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import is_unsaved, read_text
from refman_lsp.jobs.job import Job


def index_library(job: Job, cache_dir: str | None) -> dict[str, Any]:
    """Returns the cache's `folder` that has the library's completions, or else its `works`.

    If there is work to do, the share 0 is reported first, and a larger one once the records can be
    looked up. A library that cannot be read gets what it had before, or the records that are whole.
    """
    if not (is_unsaved(job.path) or find_index(job.path, cache_dir)):
        job.report(0)
    try:
        source = index.open_file(job.path, cache_dir)
    except RefmanError:
        for folder in folders_for(job.path, cache_dir):
            if os.path.exists(job.path) and (database := folder.database(completions.NAME)):
                database.close()
                return {"folder": folder.path}
        source = ItemFile(job.path, list(_find_whole_records(job.path)))
    if isinstance(source.lookup, Index):
        with suppress(*UNUSABLE):
            completions.update(source.lookup, lambda share: job.report(0.3 + 0.6 * share))
            return {"folder": source.lookup.folder.path}
    return {"works": completions.read_works(source)}


def _find_whole_records(path: str) -> Iterator[dict[str, Any]]:
    """Yields the objects with an id in a file that is not valid JSON as a whole."""
    with suppress(RefmanError):
        text, done, decoder = read_text(path).text, 0, json.JSONDecoder()
        for opening in re.finditer(r'\{\s*"', text):
            with suppress(ValueError, RecursionError):
                if opening.start() >= done:
                    # A failure takes time to count the lines before it, so only a part is given.
                    value, size = decoder.raw_decode(text[opening.start() : opening.end() + 50_000])
                    if "id" in value:
                        done = opening.start() + size
                        yield value
