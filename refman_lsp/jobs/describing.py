"""What completion needs: a document's syntax, libraries and queries, and each library's works."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pandoc_refman.document.aliases import Aliases
from pandoc_refman.document.metadata import InlineReferences
from refman_core import formats, index
from refman_core.formats.item_file import ItemFile
from refman_core.index import completions
from refman_core.index.completions import Work
from refman_core.index.folder import UNUSABLE, folders_for
from refman_core.index.opening import Index, find_index
from refman_core.project.configuration import locate, texts
from refman_core.project.projects import Projects
from refman_core.project.settings import FILE_NAME, Settings, load_settings
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import is_file, is_unsaved, read_text
from refman_documents import inheritance, languages
from refman_documents.languages.language import Cited, Source, make_document
from refman_documents.workspace import Placed, Workspace
from refman_lsp.jobs.documents import find_source
from refman_lsp.jobs.job import Job

# With this cited, a library is guessed for a document that names none.
_ANY_KEY = "key"


def describe(job: Job) -> dict[str, Any]:
    """Returns the fields of the server's `Context`, as far as faults in the project allow.

    The faults themselves are left to the diagnostics.
    """
    settings, source, inline, others = Settings(), Source(job.path), [], list[str | None]()
    with suppress(RefmanError):
        settings = load_settings()
    if formats.by_extension(job.path):  # a library, whose checks depend on the settings alone
        inputs = [FILE_NAME, *filter(None, [settings.file]), *settings.library]
        return _as_data(source, settings, [], [], inputs)
    try:
        source = find_source(job.path, settings)
        placed = _place(source, settings)
    except RefmanError as error:
        others += [problem.file for problem in error.problems]
        libraries = _find_despite(error, job.path, settings)
    else:
        settings, libraries = placed.settings, list(filter(is_file, placed.libraries))
        inline = list(completions.read_works(InlineReferences(placed.document, job.path)))
        # Manubot's aliases complete as named queries do.
        aliases = Aliases(placed.document, lambda name: False).targets
        settings = settings._replace(queries={**aliases, **settings.queries})
        others += [placed.lender, *placed.libraries, *(each.path for each in placed.generated)]
    others += [settings.file, FILE_NAME, source.main]
    if source.assembly:
        others += source.assembly.files
    if source.project:
        others += source.project.files
    # A folder changes when a file, such as a library or a project's settings, is made in it.
    inputs = list(filter(None, others))
    inputs += [os.path.dirname(path) or "." for path in (job.path, *inputs)]
    return _as_data(source, settings, libraries, inline, inputs)


def _place(source: Source, settings: Settings) -> Placed:
    workspace, document = Workspace(settings), inheritance.skim(source)
    document["blocks"] += make_document([Cited(_ANY_KEY)])["blocks"]
    workspace.open({source: document})
    return workspace.place(source)


def _as_data(
    source: Source, settings: Settings, libraries: list[str], inline: list[Work], inputs: list[str]
) -> dict[str, Any]:
    return {
        "syntax": languages.of(source).syntax_of(source),
        "libraries": list(map(os.path.abspath, libraries)),
        "inline": inline,
        "queries": {name: "" if text is ... else text for name, text in settings.queries.items()},
        "cache_dir": settings.cache_dir and os.path.abspath(settings.cache_dir),
        "inputs": sorted({os.path.abspath(p) for p in inputs if p != source.path}),
    }


def _find_despite(error: RefmanError, path: str, settings: Settings) -> list[str]:
    """Returns the libraries that are named and there, where another one or a setting is wrong."""
    named, faulty = list[str](), error.problems[0].file or ""
    files = [path, faulty] if formats.is_yaml(faulty) else [path]
    with suppress(RefmanError):
        for file in files:
            data = languages.of(Source(file)).read_metadata(Source(file))
            names = texts(data.get("bibliography") or data.get("library"))
            named = named or [locate(name, os.path.dirname(file), ".") for name in names]
        project = Projects().of(path)
        named = named or [*settings.library]
        if project and not named:
            named = project.libraries(os.path.dirname(path))
    return list(filter(os.path.isfile, named))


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
