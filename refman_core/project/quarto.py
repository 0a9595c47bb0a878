"""Quarto projects: `_quarto.yml`, its profiles, and `_metadata.yml`."""

import glob
import os
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

from refman_core.project import discovery, globs
from refman_core.project.configuration import (
    Data,
    as_list,
    dig,
    first_file,
    join,
    locate,
    merge,
    read_front_matter,
    read_yaml,
    texts,
    with_paths,
)
from refman_core.project.project import Project

_INPUTS = (".qmd", ".md", ".rmd", ".ipynb")
_NEVER_RENDERED = re.compile(
    r"(?:^|/)(?:[_.]|(?:renv|rsconnect)/|(?:README|CLAUDE|AGENTS)\.(?i:[qr]?md)$)"
)
_BUILT_IN = "fig tbl eq sec lst thm lem cor prp cnj def exm exr sol rem alg tip nte wrn imp cau"


def find(folder: str) -> "Quarto | None":
    """Returns the project whose root is this folder, or None."""
    file = first_file(folder, "_quarto.yml", "_quarto.yaml")
    return Quarto(folder, file) if file else None


class Quarto(Project):
    """A Quarto project. Unless QUARTO_PROFILE names some, all of its profiles count."""

    markup = "quarto"
    joins_libraries = True

    def __init__(self, root: str, file: str) -> None:
        super().__init__(root, [])
        self._read, self._front_matter = cache(self._read_layer), cache(read_front_matter)
        self._main = self._read(file)
        self._profiles = [self._read(path) for path in _find_profiles(root)]
        self.config = merge([self._main, *self._profiles])
        self._lists = [_list_inputs(merge([self._main, each])) for each in self._profiles]
        self._lists += [_list_inputs(self._main)]

    def builds(self, path: str) -> bool:
        name = globs.relative(path, self.root)
        if not path.lower().endswith(_INPUTS) or self.is_output(path):
            return False
        is_shown = not _NEVER_RENDERED.search(name)
        return any(
            {name, f"/{name}"}.intersection(patterns)
            or (is_shown and globs.matches(patterns, path, self.root, True))
            for patterns in self._lists
        )

    def metadata(self, path: str) -> Data:
        """Includes the files that the document's `metadata-files` names."""
        folders = globs.relative(os.path.dirname(path) or ".", self.root).split("/")
        steps = (os.path.join(self.root, *folders[:n]) for n in range(len(folders) + 1))
        files = filter(None, (first_file(f, "_metadata.yml", "_metadata.yaml") for f in steps))
        named = self._read_named_files(self._front_matter(path), os.path.dirname(path))
        return merge([self.config, *map(self._read, dict.fromkeys(files)), *named])

    def has_library(self) -> bool:
        """Whether the project or one of its pages names a `bibliography`."""
        pages = filter(self.builds, discovery.files_in(self.root, _INPUTS))
        layers = (
            data for page in pages for data in (self.metadata(page), self._front_matter(page))
        )
        return any(data.get("bibliography") for data in chain([self.config], layers))

    def is_output(self, path: str) -> bool:
        folders = ["_extensions", "_freeze", "_site", "_book", "_manuscript", "site_libs"]
        named = texts(dig(self.config, "project", "output-dir"))
        folders += [f"/{name}" for name in named if os.path.normpath(name) != "."]
        is_kept = path.endswith(".typ") and os.path.isfile(f"{path[:-4]}.qmd")  # by `keep-typ`
        return is_kept or globs.matches(folders, path, self.root, True)

    def resolves(self, citation_id: str, path: str) -> bool:
        return takes_for_no_citation(citation_id, self.metadata(path), self._front_matter(path))

    def _read_layer(self, path: str) -> Data:
        self.files.append(path)
        own, folder = read_yaml(path), os.path.dirname(path)
        return merge([self.with_paths(own, folder), *self._read_named_files(own, folder)])

    def _read_named_files(self, data: Data, folder: str) -> Iterator[Data]:
        for name in texts(data.get("metadata-files")) + texts(data.get("metadata-file")):
            if path := first_file(self.root if name[0] == "/" else folder, name.lstrip("/")):
                self.files += [] if path in self.files else [path]
                yield self.with_paths(read_yaml(path), folder)

    def with_paths(self, data: Data, folder: str) -> Data:
        """Resolves the libraries, those of single formats too. A / starts at the project's root."""
        formats = data["format"].values() if isinstance(data.get("format"), dict) else ()
        names = [name for each in (data, *formats) for name in texts(dig(each, "bibliography"))]
        paths = [
            locate(name[1:], self.root)
            if name[0] == "/" and not os.path.exists(name)
            else locate(name, folder)
            for name in dict.fromkeys(names)
        ]
        return with_paths(data, folder, self.root) | ({"bibliography": paths} if paths else {})


def takes_for_no_citation(citation_id: str, inherited: Data, own: Data) -> bool:
    """Whether the id is a cross-reference, or is on a page that has turned citations off.

    `own` is the page's metadata, and `inherited` its project's.
    """
    both = merge([inherited, own])
    custom = (dig(each, "key") for each in as_list(dig(both, "crossref", "custom")))
    kind, dash, _ = citation_id.partition("-")
    if dash and kind[:1].lower() + kind[1:] in (*_BUILT_IN.split(), *custom):
        return True
    chosen = own.get("format") or inherited.get("format") or "html"
    for name in list(chosen) if isinstance(chosen, dict) else texts(chosen):
        layers = (inherited, dig(inherited, "format", name), own, dig(own, "format", name))
        options = merge(layer for layer in layers if isinstance(layer, dict))
        is_off = options.get("citeproc") is False and not options.get("cite-method")
        if not ((is_off and name != "typst") or "-citations" in str(options.get("from"))):
            return False
    return True


def _find_profiles(root: str) -> list[str]:
    chosen = re.findall(r"[^\s,]+", os.environ.get("QUARTO_PROFILE", ""))
    patterns = [f"_quarto-{name}.y*ml" for name in map(glob.escape, chosen)] or ["_quarto-*.y*ml"]
    names = (
        n for p in (*patterns, "_quarto.y*ml.local") for n in sorted(glob.glob(p, root_dir=root))
    )
    return [join(root, name) for name in names]


def _list_inputs(config: Data) -> list[str]:
    """Returns the patterns for the files that are rendered."""
    if chapters := [*_list_chapters(config.get("book"))]:
        return [f"/{name}" for name in chapters]
    patterns = texts(dig(config, "project", "render"))
    wanted = [each.removeprefix("./") for each in patterns if not each.startswith("!")]
    return [*(wanted or ["*"]), *(each for each in patterns if each.startswith("!"))]


def _list_chapters(value: Any) -> Iterator[str]:
    for each in as_list(value):
        if isinstance(each, dict):
            for name in ("chapters", "appendices", "references", "part", "href", "file"):
                yield from _list_chapters(each.get(name))
        elif isinstance(each, str) and each.lower().endswith(_INPUTS):
            yield os.path.normpath(each.lstrip("/")).replace(os.sep, "/")
