"""What `refman fmt` and `refman rename` do, but as edits for the editor. No file is written."""

import os
from typing import Any

from pandoc_refman.document.metadata import InlineReferences
from refman_core.editing.nearby import Scope
from refman_core.editing.saver import Saver
from refman_core.editing.whole_library import find_key_fault, open_library, plan_rename
from refman_core.formats.opening import format_file, open_bytes
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import origin
from refman_core.system.files import is_among
from refman_core.system.problems import refusal
from refman_core.system.text_file import decode, read_bytes
from refman_documents.libraries import find_parts
from refman_documents.loading import Loader
from refman_documents.rename import rename_citations
from refman_lsp.jobs.job import Job, read_as_in_editor
from refman_lsp.jobs.navigation import Target, find_citing, find_target
from refman_lsp.text import Position, Range, Text, TextEdit


def format_library(job: Job) -> list[TextEdit]:
    """Returns no edits for a file that is no library. Raises RefmanError for a syntax error."""
    settings, opened = load_settings(), open_bytes(job.path, read_bytes(job.path))
    is_sure = opened.is_bibliography() and not opened.is_doubtful()
    if not (is_sure or is_among(job.path, settings.library)) or settings.excludes(job.path):
        return []
    return _find_edits(job.path, format_file(opened, sort=False))


def prepare_rename(job: Job, position: Position) -> Range:
    """Returns the range of the key at this position. Raises RefmanError if there is none."""
    return _find_key(job, position, load_settings()).range


def rename(job: Job, position: Position, new: str) -> dict[str, Any]:
    """Returns the `edits` of each file, and `messages`. Raises RefmanError if it cannot be done."""
    settings = load_settings()
    target = _find_key(job, position, settings)
    old, path = target.works[0].key, target.works[0].file
    if fault := find_key_fault(old, new, path, settings):
        raise refusal("usage", fault)
    citing, problems = find_citing(target, settings)
    # The new key must be free in every file that a document uses together with this one.
    uses = ([file.path for file in each.resolved.reading.catalog.files] for each in citing)
    saver, parts = Saver(settings, dry_run=True), find_parts(path, settings, uses)
    with open_library([path], parts, saver, Scope((old, new))) as library:
        library.own.save(plan_rename(library, old, new))
    edits = {
        os.path.abspath(file): _find_edits(file, data) for file, data in saver.contents.items()
    }
    for each in citing:
        renamed = rename_citations(each.document_file.source, old, new, Loader(None, settings))
        problems += [problem._replace(severity="warning") for problem in renamed.problems]
        if renamed.citations:
            Boundary([".", job.path], [job.path]).check(renamed.path)
            edits[os.path.abspath(renamed.path)] = _find_edits(renamed.path, renamed.new)
    return {"edits": edits, "messages": [*library.notes, *problems]}


def _find_key(job: Job, position: Position, settings: Settings) -> Target:
    target = find_target(job, position, settings)
    if not target:
        raise refusal("usage", "there is no key of the library here; put the cursor on one")
    work = target.works[0]
    if target.works[1:] or target.name.lower() != work.key.lower():
        raise refusal("usage", f"{target.name} is not a key, but cites {work.key}; rename that")
    if isinstance(origin(work)[0], InlineReferences):
        message = f"{work.key} is in the document's own `references`; change it there by hand"
        raise refusal("usage", message)
    return target


def _find_edits(path: str, data: bytes) -> list[TextEdit]:
    """Returns the edits that give the file this content."""
    return read_as_in_editor(path).edits_to(Text(decode(path, data).text))
