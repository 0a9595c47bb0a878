"""Formatting a library as `refman fmt` does, but as edits for the editor."""

from refman_core.formats.opening import format_file, open_bytes
from refman_core.project.settings import load_settings
from refman_core.system.files import is_among
from refman_core.system.text_file import read_bytes
from refman_lsp.jobs.job import Job, find_edits
from refman_lsp.text.positions import TextEdit


def format_library(job: Job) -> list[TextEdit]:
    """Returns no edits for a file that is no library. Raises RefmanError for a syntax error."""
    settings, opened = load_settings(), open_bytes(job.path, read_bytes(job.path))
    is_sure = opened.is_bibliography() and not opened.is_doubtful()
    if not (is_sure or is_among(job.path, settings.library)) or settings.excludes(job.path):
        return []
    return find_edits(job.path, format_file(opened, sort=False))
