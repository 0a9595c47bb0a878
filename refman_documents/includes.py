"""The files that a document includes, directly or not."""

from collections.abc import Iterator
from contextlib import suppress

from refman_core.system.problems import Problem, RefmanError
from refman_documents import languages
from refman_documents.languages.language import Include, Source, describe_missing


def find_parts(source: Source) -> list[str]:
    """Returns the files that the document's own tool includes in it."""
    if source.assembly:
        return source.assembly.parts() if source.path == source.assembly.root else []
    found = [source.path]
    for file in found:
        paths = (each.path for each in _find_includes(source, file))
        found += dict.fromkeys(path for path in paths if path and path not in found)
    return found[1:]


def check_includes(source: Source) -> Iterator[Problem]:
    """Yields an error for each file that this one includes, and that is not there."""
    whole = source._replace(path=source.main_path, main=None)
    for name, path in _find_includes(whole, source.path):
        if not path:
            yield Problem("unreadable", "error", describe_missing(name), source.path)


def _find_includes(source: Source, file: str) -> list[Include]:
    with suppress(RefmanError):  # which is reported when the file itself is read
        return list(languages.of(source).find_includes(source, file))
    return []
