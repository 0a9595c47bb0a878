"""Finding out what completion in a document needs: its syntax, its libraries and its queries."""

import os
from contextlib import suppress
from typing import Any

from pandoc_refman.document.metadata import InlineReferences
from pandoc_refman.sources.source import Source
from refman_core import formats
from refman_core.index.completions import Work, read_works
from refman_core.project.configuration import locate, texts
from refman_core.project.projects import Projects
from refman_core.project.settings import FILE_NAME, Settings, load_settings
from refman_core.system.problems import RefmanError
from refman_lsp.jobs.documents import find_source, resolve, syntax_of
from refman_lsp.jobs.job import Job
from refman_lsp.jobs.libraries import UnreadFiles
from refman_lsp.jobs.outline import OutlineLoader, read_metadata

# With this cited, lint guesses a library for a document that names none.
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
        return _as_data(job, source, settings, [], [], inputs)
    try:
        source = find_source(job.path, settings)
        loader, files = OutlineLoader(settings, [_ANY_KEY]), UnreadFiles(settings)
        reading, settings, generated, lender, _ = resolve(source, settings, loader, files)
    except RefmanError as error:
        others += [problem.file for problem in error.problems]
        libraries = _find_despite(error, job.path, settings)
    else:
        own = [each for each in reading.catalog.files if isinstance(each, InlineReferences)]
        libraries = [each.path for each in reading.catalog.files if each not in own]
        inline = [work for each in own for work in read_works(each)]
        # Manubot's aliases complete as named queries do.
        settings = settings._replace(queries={**reading.aliases.targets, **settings.queries})
        others += [lender, *(library.path for library in generated)]
    others += [settings.file, FILE_NAME, source.main, *(source.latex.files if source.latex else ())]
    others += source.project.files if source.project else []
    # A folder changes when a file, such as a library or a project's settings, is made in it.
    inputs = list(filter(None, others))
    inputs += [os.path.dirname(path) or "." for path in (job.path, *inputs)]
    return _as_data(job, source, settings, libraries, inline, inputs)


def _as_data(
    job: Job,
    source: Source,
    settings: Settings,
    libraries: list[str],
    inline: list[Work],
    inputs: list[str],
) -> dict[str, Any]:
    return {
        "syntax": syntax_of(source),
        "libraries": list(map(os.path.abspath, libraries)),
        "inline": inline,
        "queries": {name: "" if text is ... else text for name, text in settings.queries.items()},
        "cache_dir": settings.cache_dir and os.path.abspath(settings.cache_dir),
        "inputs": sorted({os.path.abspath(p) for p in inputs if p != job.path}),
    }


def _find_despite(error: RefmanError, path: str, settings: Settings) -> list[str]:
    """Returns the libraries that are named and there, where another one or a setting is wrong."""
    named, faulty = list[str](), error.problems[0].file or ""
    with suppress(RefmanError):
        for file in (path, *[faulty] * formats.is_yaml(faulty)):
            data = read_metadata(file)
            names = texts(data.get("bibliography") or data.get("library"))
            named = named or [locate(name, os.path.dirname(file), ".") for name in names]
        named = named or [*settings.library] or Projects().libraries_in(os.path.dirname(path))
    return list(filter(os.path.isfile, named))
