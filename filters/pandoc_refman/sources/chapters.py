"""Which document a chapter takes its library and queries from."""

import os

from pandoc_refman.document.tree import Document


def find_metadata_source(path: str, parsed: dict[str, Document], has_library: bool) -> str | None:
    """One in the chapter's folder or the nearest above, or else anywhere.

    Where several there name different libraries, they are separate papers, and lend nothing.
    `has_library` says that a setting names one, which then comes before a neighbour's.
    """

    def library(other: str) -> object:
        meta = parsed[other]["meta"]
        return meta.get("bibliography") or meta.get("refman-library")

    def offers(other: str) -> bool:
        if has_library:
            return bool(parsed[other]["meta"].keys() & {"refman-queries", "references"})
        return bool(library(other))

    if library(path):
        return None
    distances = {o: _distance(path, o) for o in parsed if o != path and offers(o)}
    least = min(distances.values(), default=0)
    nearest = [other for other, distance in distances.items() if distance == least]
    agree = all(library(other) == library(nearest[0]) for other in nearest)
    return nearest[0] if nearest and agree else None


def _distance(path: str, other: str) -> int:
    way = os.path.relpath(os.path.dirname(other) or ".", os.path.dirname(path) or ".")
    steps = [step for step in way.split(os.sep) if step != "."]
    return len(steps) if set(steps) <= {".."} else 1000
