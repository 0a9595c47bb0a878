"""Which document a chapter takes its library and queries from."""

import os

from pandoc_refman.document.tree import Document


def find_metadata_source(path: str, parsed: dict[str, Document], has_library: bool) -> str | None:
    """Returns the path of the document in `parsed` whose metadata the chapter at `path` takes.

    That is one in the chapter's folder, or else in the nearest folder above, or else anywhere.
    Returns None if the chapter names its own library, if there is no such document, or if the
    nearest ones name different libraries and so are separate papers.

    `has_library` says that a setting names the library. A document is then chosen for its named
    queries or inline references instead.
    """

    def library_of(other: str) -> object:
        meta = parsed[other]["meta"]
        return meta.get("bibliography") or meta.get("refman-library")

    def has_metadata(other: str) -> bool:
        if has_library:
            return bool(parsed[other]["meta"].keys() & {"refman-queries", "references"})
        return bool(library_of(other))

    if library_of(path):
        return None
    distances = {o: _measure_distance(path, o) for o in parsed if o != path and has_metadata(o)}
    least = min(distances.values(), default=0)
    nearest = [other for other, distance in distances.items() if distance == least]
    agree = all(library_of(other) == library_of(nearest[0]) for other in nearest)
    return nearest[0] if nearest and agree else None


def _measure_distance(path: str, other: str) -> int:
    way = os.path.relpath(os.path.dirname(other) or ".", os.path.dirname(path) or ".")
    steps = [step for step in way.split(os.sep) if step != "."]
    return len(steps) if set(steps) <= {".."} else 1000
