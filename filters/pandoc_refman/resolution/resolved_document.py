"""The one path from a document to the works that it cites, for the filter and the commands.

`rewrite` then puts real keys in the place of former keys, identifiers and queries.
"""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pandoc_refman.document.aliases import Aliases
from pandoc_refman.document.citations import CitationScan, Site, find_missing_marks
from pandoc_refman.document.metadata import IGNORES_CASE, InlineReferences
from pandoc_refman.document.tree import Document
from pandoc_refman.resolution.bibliographies import Bibliography
from refman_core import index
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer, Resolution, Resolver, resolve
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.records import removed
from refman_core.records.record import LibraryFile, Record
from refman_core.system.problems import Problem, RefmanError

if TYPE_CHECKING:
    from pandoc_refman.resolution.list_contents import ListContents
    from refman_core.csl.omitting import Omitted
Answers = Mapping[Request, Answer]


class ResolvedDocument(NamedTuple):
    """A document's citations and lists, its library, and the works that they resolve to."""

    scan: CitationScan
    catalog: Catalog
    resolution: Resolution
    problems: list[Problem]
    unread: list[str]  # the bibliographies that only Pandoc can open
    lists: Sequence["ListContents"]
    aliases: Aliases
    omitted: "Omitted | None" = None  # what the setting `omit` leaves out of each work

    def listed(self) -> list[Record]:
        """Returns the works of the `scope="library"` lists, in the library's order."""
        lists = (each for each in self.lists if each.options.scope == "library")
        return self.catalog.in_order(record for each in lists for record in each.works)

    def cited_keys(self) -> set[str]:
        return {record.key for record in self.resolution.records}

    def cited(self) -> list[Record]:
        """Returns one record for each key that is cited or listed, in the library's order."""
        records = self.catalog.in_order([*self.resolution.records, *self.listed()])
        return list(filter(self.catalog.wins, records))


def resolve_document(
    document: Document,
    bibliographies: Sequence[Bibliography],
    settings: Settings,
    file: str | None = None,
    has_siblings: bool = False,
) -> ResolvedDocument:
    """Finds the works that a document cites or lists. The document is not changed.

    `file` is the document's path, and is given only outside a build. The document counts as a
    chapter of a larger work if it `has_siblings`, or if it has a `file` and cites nothing.
    """
    files = list(dict.fromkeys(named.source for named in bibliographies if named.source))
    inline = InlineReferences(document, file)
    catalog = Catalog([*files, inline] if inline.keys else files)
    unread = [named.name for named in bibliographies if not named.source]
    aliases = Aliases(document, lambda name: bool(unread or catalog.cited_by(name)))
    scan = CitationScan(aliases.text, file)
    open_removed = partial(_open_removed, files, settings)
    targets = _match_case(scan, catalog) if IGNORES_CASE in document["meta"] else aliases.targets
    resolver = Resolver(catalog, settings, unread, open_removed, targets)
    resolution = resolve(scan.requests, resolver)
    lists: Sequence[ListContents] = ()
    if scan.may_have_lists:
        from pandoc_refman.resolution.list_contents import choose_lists

        is_part = has_siblings or bool(file and not scan.requests)
        lists = choose_lists(document, resolution, resolver, file, is_part)
    notes = [note for source in files for note in source.notes]
    problems = [*notes, *resolution.problems, *scan.problems]
    problems += [problem for each in lists for problem in each.problems]
    reading = ResolvedDocument(scan, catalog, resolution, problems, unread, lists, aliases)
    if settings.omit:
        from refman_core.citations.omissions import choose_omitted, read_omissions

        omissions, faults = read_omissions(settings)
        problems += faults
        if omissions:
            return reading._replace(omitted=choose_omitted(omissions, reading.cited()))
    return reading


def _match_case(scan: CitationScan, catalog: Catalog) -> dict[str, str]:
    """Returns the key for each id that differs from one in capitals alone."""
    unknown = {request.id for request in scan.requests if not catalog.cited_by(request.id)}
    return {
        name: k for name in unknown for k in catalog.near_keys(name) if k.lower() == name.lower()
    }


def _open_removed(library: Sequence[LibraryFile], settings: Settings) -> Catalog:
    """Opens the files of removed records. They only improve a message, so errors are ignored."""
    paths = filter(os.path.isfile, (removed.path_beside(source.path) for source in library))
    try:
        return Catalog([index.open_file(path, settings.cache_dir) for path in paths])
    except RefmanError:
        return Catalog([])


def find_missed(site: Site, answers: Answers) -> list[str]:
    """Returns the site's ids that refman can resolve, but a citeproc that ran first could not."""
    marked = find_missing_marks(site.cite)
    return [
        r.id
        for r in site.requests
        if r in answers and (r.id in marked or _needs_rewriting(r, answers))
    ]


def _needs_rewriting(request: Request, answers: Answers) -> bool:
    return request in answers and answers[request].keys != (request.id,)


def rewrite(sites: Sequence[Site], answers: Answers) -> bool:
    """Puts real keys in each Cite, in place, and returns whether any changed.

    If all have them already, panflute is not imported.
    """
    changed = [site for site in sites if any(_needs_rewriting(r, answers) for r in site.requests)]
    if changed:
        from pandoc_refman.resolution.new_cites import replace_cites

        replace_cites(sites, changed, answers)
    return bool(changed)
