"""Finding out what completion in a document needs: its syntax, its libraries and its queries."""

import os
from contextlib import suppress
from typing import Any

from pandoc_refman.document.aliases import Aliases
from pandoc_refman.document.metadata import InlineReferences
from refman_core import formats
from refman_core.index.completions import Work, read_works
from refman_core.project.configuration import locate, texts
from refman_core.project.projects import Projects
from refman_core.project.settings import FILE_NAME, Settings, load_settings
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import is_file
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
        return _as_data(job, source, settings, [], [], inputs)
    try:
        source = find_source(job.path, settings)
        placed = _place(source, settings)
    except RefmanError as error:
        others += [problem.file for problem in error.problems]
        libraries = _find_despite(error, job.path, settings)
    else:
        settings, libraries = placed.settings, list(filter(is_file, placed.libraries))
        inline = list(read_works(InlineReferences(placed.document, job.path)))
        # Manubot's aliases complete as named queries do.
        aliases = Aliases(placed.document, lambda name: False).targets
        settings = settings._replace(queries={**aliases, **settings.queries})
        others += [placed.lender, *placed.libraries, *(each.path for each in placed.generated)]
    others += [
        settings.file,
        FILE_NAME,
        source.main,
        *(source.assembly.files if source.assembly else ()),
    ]
    others += source.project.files if source.project else []
    # A folder changes when a file, such as a library or a project's settings, is made in it.
    inputs = list(filter(None, others))
    inputs += [os.path.dirname(path) or "." for path in (job.path, *inputs)]
    return _as_data(job, source, settings, libraries, inline, inputs)


def _place(source: Source, settings: Settings) -> Placed:
    workspace, document = Workspace(settings), inheritance.skim(source)
    document["blocks"] += make_document([Cited(_ANY_KEY)])["blocks"]
    workspace.open({source: document})
    return workspace.place(source)


def _as_data(
    job: Job,
    source: Source,
    settings: Settings,
    libraries: list[str],
    inline: list[Work],
    inputs: list[str],
) -> dict[str, Any]:
    return {
        "syntax": languages.of(source).syntax_of(source),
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
            data = languages.of(Source(file)).read_metadata(Source(file))
            names = texts(data.get("bibliography") or data.get("library"))
            named = named or [locate(name, os.path.dirname(file), ".") for name in names]
        project = Projects().of(path)
        named = (
            named
            or [*settings.library]
            or (project.libraries(os.path.dirname(path)) if project else [])
        )
    return list(filter(os.path.isfile, named))
