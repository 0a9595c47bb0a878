"""What a document takes from its project, and from the document that includes it."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from pandoc_refman.document import aliases, metadata
from pandoc_refman.document.tree import (
    Document,
    Node,
    data_of,
    members,
    meta_list,
    meta_map,
    meta_string,
    nodes_in,
    text_of,
)
from pandoc_refman.sources import myst
from pandoc_refman.sources.loading import find_example_labels
from pandoc_refman.sources.source import Source
from refman_core.project import discovery, quarto
from refman_core.project.configuration import read_front_matter, texts, with_paths
from refman_core.project.generated import Generated, find_generated
from refman_core.project.manubot import find_aliases
from refman_core.syntax import notebooks
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text

_LIBRARIES = ("bibliography", "refman-library")


def is_shared(name: str) -> bool:
    """Whether one chapter's metadata of this name holds for the others too."""
    is_for_citeproc = name in ("bibliography", "references", "lang", "locale")
    return is_for_citeproc or name == aliases.METADATA or name.startswith(metadata.PREFIX)


def inherit(source: Source, document: Document, has_library: bool) -> Document:
    """Returns the document with the metadata that its build would give it.

    `has_library` says that a setting names the library, which ranks above the project's and below
    the document's own.
    """
    project, main = source.project, source.main or source.path
    if not (project or source.main):
        return document
    folder, meta = os.path.dirname(main), document["meta"]
    given = project.metadata(main) if project else {}
    own = {} if source.is_settings_file else read_front_matter(main)
    if names := [text_of(value, as_typed=True) for value in members(meta.get("bibliography"))]:
        own["bibliography"] = names
    if isinstance(project, quarto.Quarto):
        own = project.with_paths(own, folder)
    elif not source.latex:
        own = with_paths(own, folder, *([project.root] if project else []), ".")
    libraries = texts(own.get("bibliography"))
    if libraries and project and project.joins_libraries:
        libraries = list(dict.fromkeys([*texts(given.get("bibliography")), *libraries]))
    if has_library:
        given = {name: value for name, value in given.items() if name not in _LIBRARIES}
    shared = {n: as_metadata(v) for n, v in (given | own).items() if is_shared(n) and v}
    is_kept = any(nodes_in(meta.get("bibliography"), "Code"))  # R computes the name
    paths = {"bibliography": as_metadata(libraries)} if libraries and not is_kept else {}
    return document | {"meta": shared | meta | paths}


def without_generated(source: Source, document: Document) -> tuple[Document, list[Generated]]:
    """Takes the libraries that a build has yet to write out of `bibliography`, and returns them."""
    folders = [".", os.path.dirname(source.main or source.path)]
    folders += [source.project.root] if source.project else []
    kept, generated = [], []
    for value in members(document["meta"].get("bibliography")):
        name = text_of(value, as_typed=True)
        if name.startswith("r ") and source.path.lower().endswith((".rmd", ".qmd")):
            generated.append(Generated(f"`{name}`", source.main or source.path, ".+"))
        elif not any(os.path.exists(os.path.join(f, name)) for f in folders) and (
            found := find_generated(name, [*folders[1:], os.path.dirname(name)])
        ):
            generated.append(found)
        else:
            kept.append(value)
    meta = document["meta"] | {"bibliography": meta_list(kept)}
    return (document | {"meta": meta} if generated else document), generated


class Definitions:
    """The ids that some documents define for each other: labels, and Manubot's aliases."""

    def __init__(self, sources: Iterable[Source]) -> None:
        self._labels: set[str] = set()
        self._aliases: dict[str, str] = {}
        sources = list(sources)
        paths = [source.path for source in sources if source.markup in ("pandoc", "quarto")]
        for path in (path for path in paths if path.lower().endswith(("md", ".markdown"))):
            with suppress(RefmanError):
                text = read_text(path).text
                self._labels.update(find_example_labels(text))
                self._aliases |= find_aliases(text)
        for root in {s.project.root for s in sources if s.project and s.markup == "myst"}:
            for path in discovery.files_in(root, (".md", ".ipynb")):
                with suppress(RefmanError):
                    self._labels.update(myst.find_labels(notebooks.read_as_markdown(path)))

    def with_aliases(self, document: Document) -> Document:
        """Returns the document with the aliases that the others define, in its metadata."""
        if not self._aliases:
            return document
        own = document["meta"].get(aliases.METADATA)
        known = self._aliases | (data_of(own, True) if own and own["t"] == "MetaMap" else {})
        return document | {"meta": document["meta"] | {aliases.METADATA: as_metadata(known)}}

    def known_to(
        self, source: Source, generated: Sequence[Generated] = ()
    ) -> Callable[[str], bool]:
        """Returns a test for the ids that the document's own tool resolves without a library."""
        main, project = source.main or source.path, source.project
        own = read_front_matter(main) if source.markup == "quarto" and not project else None

        def is_known(name: str) -> bool:
            if any(library.may_hold(name) for library in generated):
                return True
            if source.latex:
                return name in source.latex.typed_keys
            if own is not None and quarto.takes_for_no_citation(name, {}, own):
                return True
            return name in self._labels or bool(project and project.resolves(name, main))

        return is_known


def as_metadata(value: Any) -> Node:
    """Returns data from YAML as Pandoc's metadata, with its texts as they are written."""
    if isinstance(value, dict):
        return meta_map({name: as_metadata(part) for name, part in value.items()})
    if isinstance(value, list):
        return meta_list(map(as_metadata, value))
    return meta_string("" if value is None else str(value))
