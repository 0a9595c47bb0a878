"""What a document takes from its project, and from the document that includes it."""

import os
from typing import Any

from pandoc_refman.document import aliases, metadata
from pandoc_refman.document.tree import (
    Document,
    Node,
    members,
    meta_list,
    meta_map,
    meta_string,
    nodes_in,
    text_of,
)
from refman_core.project import quarto
from refman_core.project.boundary import folders_above
from refman_core.project.configuration import Data, locate, read_front_matter, texts, with_paths
from refman_core.project.generated import Generated, find_generated
from refman_core.project.settings import is_setting
from refman_core.system import pandoc
from refman_documents import languages
from refman_documents.languages.language import Source, make_document

LIBRARIES = ("bibliography", "refman-library")
# What one file defines for the others that Pandoc joins it with.
FOR_SIBLINGS = ("references", "refman-queries", "lang", "locale", aliases.METADATA)


def is_shared(name: str) -> bool:
    """Whether one chapter's metadata of this name holds for the others too."""
    is_for_citeproc = name in ("bibliography", "references", "lang", "locale")
    return is_for_citeproc or name == aliases.METADATA or name.startswith(metadata.PREFIX)


def inherit(source: Source, document: Document, has_library: bool) -> Document:
    """Returns the document with the metadata that its build would give it.

    `has_library` says that a setting names the library, which ranks above the project's and below
    the document's own.
    """
    project, main = source.project, source.main_path
    if not (project or source.main):
        return document
    meta, given = document["meta"], project.metadata(main) if project else {}
    own = _read_own_metadata(source, meta)
    libraries = texts(own.get("bibliography"))
    if libraries and project and project.joins_libraries:
        libraries = list(dict.fromkeys([*texts(given.get("bibliography")), *libraries]))
    if has_library:
        given = {name: value for name, value in given.items() if name not in LIBRARIES}
    shared = {n: as_metadata(v) for n, v in (given | own).items() if is_shared(n) and v}
    is_kept = any(nodes_in(meta.get("bibliography"), "Code"))  # R computes the name
    paths = {"bibliography": as_metadata(libraries)} if libraries and not is_kept else {}
    return document | {"meta": shared | meta | paths}


def _read_own_metadata(source: Source, meta: dict[str, Node]) -> Data:
    """Returns the front matter of the document or its includer, with the libraries as paths."""
    project, main = source.project, source.main_path
    own, folder = {} if source.is_settings_file else read_front_matter(main), os.path.dirname(main)
    if names := [text_of(value, as_typed=True) for value in members(meta.get("bibliography"))]:
        own["bibliography"] = names
    if isinstance(project, quarto.Quarto):
        return project.with_paths(own, folder)
    roots = [project.root] if project else []
    return own if source.assembly else with_paths(own, folder, *roots, ".")


def without_generated(source: Source, document: Document) -> tuple[Document, list[Generated]]:
    """Takes the libraries that a build has yet to write out of `bibliography`, and returns them."""
    folders = [".", os.path.dirname(source.main_path)]
    folders += [source.project.root] if source.project else []
    kept, generated = [], []
    for value in members(document["meta"].get("bibliography")):
        name = text_of(value, as_typed=True)
        if name.startswith("r ") and source.path.lower().endswith((".rmd", ".qmd")):
            generated.append(Generated(f"`{name}`", source.main_path, ".+"))
        elif not any(os.path.exists(os.path.join(f, name)) for f in folders) and (
            found := find_generated(name, [*folders[1:], os.path.dirname(name)])
        ):
            generated.append(found)
        else:
            kept.append(value)
    meta = document["meta"] | {"bibliography": meta_list(kept)}
    return (document | {"meta": meta} if generated else document), generated


def skim(source: Source, with_citations: bool = True) -> Document:
    """Returns the document's metadata and what seem to be its citations, without Pandoc.

    A misspelt setting is left out. Raises RefmanError if the file cannot be read.
    """
    language = languages.of(source)
    document = language.skim(source) if with_citations else make_document(())
    for name, value in language.read_metadata(source).items():
        own = name.removeprefix(metadata.PREFIX)
        if is_shared(name) and value and (own == name or is_setting(own)):
            document["meta"][name] = as_metadata(value)
    return document


def folders_of(source: Source) -> list[str]:
    """Returns the folders in which the names of a document's libraries may start.

    Its build may be run here, in its own folder, or in one between the two. If it lies elsewhere,
    its own folder is the likelier.
    """
    above = folders_above(os.path.dirname(source.path))
    return [".", *above[: above.index(".")]] if "." in above else [above[0], "."]


def locate_libraries(source: Source, document: Document) -> list[str]:
    """Returns the paths of the libraries that the document's metadata names."""
    values = next(filter(None, (members(document["meta"].get(n)) for n in LIBRARIES)), [])
    folders, paths = folders_of(source), []
    for value in values:
        names = (text_of(value), pandoc.from_url(text_of(value)), text_of(value, as_typed=True))
        found = [locate(name, *folders) for name in names if name]
        paths += [next(filter(os.path.exists, found), found[0])] if found else []
    return [path for path in paths if "${" not in path]


def as_metadata(value: Any) -> Node:
    """Returns data from YAML as Pandoc's metadata, with its texts as they are written."""
    if isinstance(value, dict):
        return meta_map({name: as_metadata(part) for name, part in value.items()})
    if isinstance(value, list):
        return meta_list(map(as_metadata, value))
    return meta_string("" if value is None else str(value))
