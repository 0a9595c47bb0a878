"""Formatting a library as `refman fmt` does, but as edits for the editor."""

from refman_core.formats.formatting import format_file
from refman_core.lint.library_files import LibraryFiles
from refman_core.project.settings import load_settings
from refman_core.system.files import is_among
from refman_lsp.jobs.job import Job, find_edits
from refman_lsp.text.positions import TextEdit


def format_library(job: Job) -> list[TextEdit]:
    """Returns no edits for a file that is no library. Raises RefmanError for a syntax error."""
    settings, files = load_settings(), LibraryFiles()
    is_library = is_among(job.path, settings.library) or files.is_surely_a_library(job.path)
    if not is_library or settings.excludes(job.path):
        return []
    return find_edits(job.path, format_file(files.open(job.path), sort=False))
