"""The identifiers that documents cite, for `refman add --cited`."""

from collections.abc import Sequence
from typing import NamedTuple

from pandoc_refman.document import metadata
from pandoc_refman.document.aliases import Aliases
from pandoc_refman.document.citations import CitationScan
from refman_core.citations.requests import alias_target, guess_intended_id, prefix_of
from refman_core.csl.fetchable import FETCHABLE, Identifier, parse_identifier
from refman_core.index.catalog import Catalog
from refman_core.project.settings import Settings
from refman_core.system.problems import Problem
from refman_documents.extract import open_documents
from refman_documents.workspace import Workspace


class CitedIdentifiers(NamedTuple):
    """What the documents cite by identifier, and the libraries that they name."""

    identifiers: list[Identifier]
    libraries: list[str]
    problems: list[Problem]


def find_cited_identifiers(paths: Sequence[str], settings: Settings) -> CitedIdentifiers:
    """Leaves out what a document's own `references` have. Raises RefmanError as `extract` does."""
    workspace = Workspace(settings)
    found = CitedIdentifiers([], [], workspace.finder.problems)
    for placed in map(workspace.place, open_documents(workspace, paths)):
        source, document = placed.source, placed.document
        inline = Catalog([metadata.InlineReferences(document, source.path)])
        aliases = Aliases(document, lambda name: False)
        for request in dict.fromkeys(CitationScan(aliases.text, source.path).requests):
            name = (
                alias_target(aliases.targets[request.id])
                if request.id in aliases.targets
                else request.id
            )
            if prefix_of(name) not in FETCHABLE or name.startswith("-") or request.place == "data":
                continue
            identifier = None if request.rest else parse_identifier(name)
            if not identifier:
                advice = f"write {guess_intended_id(request)}" if request.rest else "check it"
                message = f"@{name} is no whole identifier, and so is not fetched; {advice}"
                found.problems.append(Problem("bad-query", "error", message, source.path))
            elif not (inline.identify(*identifier) or inline.cited_by(name)):
                found.identifiers.append(identifier)
        found.libraries.extend(
            p for p in placed.libraries if p not in found.libraries and "://" not in p
        )
    found.problems.extend(workspace.note_guesses())
    return found
