"""Whether a saved subset still holds what the documents cite. Its layout does not count."""

import os
from collections.abc import Iterator

from refman_core import formats
from refman_core.records.record import LibraryFile
from refman_core.system.problems import Problem, listing
from refman_core.system.text_file import decode, read_bytes

_ADVICE = "run the command again without --check"


def check_staleness(path: str, text: str) -> list[Problem]:
    """Returns an error if the file is missing or its works differ from those in `text`.

    The list is empty if the file is up to date. Raises RefmanError if the file cannot be read.
    """
    if not os.path.exists(path):
        return [Problem("stale", "error", f"no such file; {_ADVICE}", path)]
    data, wanted = read_bytes(path), text.encode(errors="replace")
    if data == wanted:
        return []
    old, new = (
        dict(_read_contents(formats.open_text(decode(path, each)))) for each in (data, wanted)
    )
    kinds = {
        "gained": [key for key in new if key not in old],
        "lost": [key for key in old if key not in new],
        "changed": [key for key in new if key in old and old[key] != new[key]],
    }
    said = [f"{kind} {listing(keys, len(keys))}" for kind, keys in kinds.items() if keys]
    if not said and list(old) != list(new):  # a numeric style lists `nocite` works in this order
        said = ["the works are in another order"]
    message = f"out of date: {'; '.join(said)}; {_ADVICE}"
    return [Problem("stale", "error", message, path)] if said else []


def _read_contents(source: LibraryFile) -> Iterator[tuple[str, object]]:
    for position, key in enumerate(source.keys):
        yield key, None if source.fault(position) else source.content(position)
    yield from source.other_content().items()
