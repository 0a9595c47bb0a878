"""Sphinx, Jupyter Book and MyST projects: `conf.py`, `_config.yml` and `myst.yml`."""

import ast
import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from refman_core.csl.identifiers import DOI_START
from refman_core.project import autodoc, discovery, globs
from refman_core.project.configuration import Data, dig, first_file, locate, read_yaml, texts
from refman_core.project.project import Markup, Project
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text

_SOURCES = (".md", ".rst", ".ipynb", ".rmd")


def find(folder: str) -> "Sphinx | None":
    """Returns the project whose root is this folder, or None."""
    if (file := first_file(folder, "myst.yml")) and "project" in (config := read_yaml(file)):
        everything = sorted(glob.glob("**/*.bib", root_dir=folder, recursive=True))
        found = [name for name in everything if not name.startswith("_build")]
        libraries = texts(dig(config, "project", "bibliography")) or found
        return Myst(folder, file, libraries, texts(dig(config, "project", "exclude")))
    # Jekyll has a _config.yml too.
    file = first_file(folder, "_config.yml")
    if file and (first_file(folder, "_toc.yml") or "bibtex_bibfiles" in read_text(file).text):
        config = read_yaml(file)
        named = config.get("bibtex_bibfiles") or dig(config, "sphinx", "config", "bibtex_bibfiles")
        book = Sphinx(folder, file, texts(named), texts(config.get("exclude_patterns")))
        if config.get("only_build_toc_files") and (toc := first_file(folder, "_toc.yml")):
            book.listed = re.findall(
                r"""\b(?:root|file|glob): *["']?([^\s"'#]+)""", read_text(toc).text
            )
        return book
    file = first_file(folder, "conf.py")
    if file and re.search(r"(?m)^(?:extensions|bibtex_bibfiles)\b", text := read_text(file).text):
        values = _read_assignments(text, folder)
        return Sphinx(folder, file, values["bibtex_bibfiles"], values["exclude_patterns"])
    return None


def is_code(path: str) -> bool:
    """Whether a project may take text from this file, even outside its folder."""
    return path.endswith(autodoc.EXTENSIONS) or os.path.basename(path) in autodoc.GALLERY_PAGES


def list_key_prefixes(text: str) -> list[str]:
    """Returns the :keyprefix: of each bibliography directive in the text, the longest first."""
    found = re.findall(r"(?m)^[ \t#]*:keyprefix: *(\S+)", text)
    return sorted(set(found), key=len, reverse=True)


class Sphinx(Project):
    """A project that Sphinx builds, where only a role such as {cite} is a citation."""

    markup: Markup = "sphinx"

    def __init__(self, root: str, file: str, libraries: list[str], excluded: list[str]) -> None:
        super().__init__(root, [file])
        self._libraries, self._excluded = [locate(name, root) for name in libraries], excluded
        self.listed: list[str] = []  # if only the files in the table of contents are built

    def builds(self, path: str) -> bool:
        return self._is_page(path) or bool(is_code(path) and self.code and self.code.has(path))

    def _is_page(self, path: str) -> bool:
        patterns = [pattern for name in self.listed for pattern in (name, f"{name}.*")] or ["*"]
        return (
            path.lower().endswith(_SOURCES)
            and not self.is_output(path)
            and globs.matches([*patterns, *(f"!{p}" for p in self._excluded)], path, self.root)
        )

    def metadata(self, path: str) -> Data:
        return {"bibliography": self._libraries} if self._libraries else {}

    @cached_property
    def key_prefixes(self) -> list[str]:
        """What the bibliography directives put before the keys, to keep their lists apart."""
        return list_key_prefixes("\n".join(self._read_pages()))

    @cached_property
    def code(self) -> autodoc.Code | None:
        """The Python files that it takes text from, or None if a citation there means nothing."""
        configuration = read_text(self.files[0]).text
        if self.markup != "sphinx" or not re.search(r"\bbibtex(?:_bibfiles)?\b", configuration):
            return None
        return autodoc.Code(self.root, configuration, self._read_pages())

    def is_example(self, path: str) -> bool:
        """Whether sphinx-gallery makes a page of the file."""
        return bool(self.code and self.code.is_example(path))

    def is_output(self, path: str) -> bool:
        made = (
            [globs.relative(each, self.root) for each in self.code.generated] if self.code else []
        )
        made = [f"/{name}/**" for name in made if name != "."]
        return globs.matches(["_build", *made], path, self.root, True)

    def _read_pages(self) -> Iterator[str]:
        for path in filter(self._is_page, discovery.files_in(self.root, (".md", ".rst"))):
            with suppress(RefmanError):
                yield read_text(path).text


class Myst(Sphinx):
    """A project that mystmd builds. It reads @key too, and looks up a DOI itself."""

    markup = "myst"
    joins_libraries = True

    def builds(self, path: str) -> bool:
        return super().builds(path) and not path.lower().endswith(".rst")

    def resolves(self, citation_id: str, path: str) -> bool:
        return bool(re.match(rf"doi:|{DOI_START}|https?://|xref:", citation_id))


def _read_assignments(source: str, folder: str) -> dict[str, list[str]]:
    """Returns the texts that conf.py puts in two of its lists. The file is parsed, never run."""
    values: dict[str, list[str]] = {"bibtex_bibfiles": [], "exclude_patterns": []}
    names: dict[str, ast.expr] = {}
    for node in ast.walk(autodoc.parse(source) or ast.Pass()):
        match node:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=ast.expr() as value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
                | ast.AugAssign(target=ast.Name(id=name), value=value)
                | ast.Call(
                    func=ast.Attribute(value=ast.Name(id=name), attr="append" | "extend"),
                    args=[value],
                )
            ):
                if name in values:
                    values[name] += _evaluate(value, names, folder)
                else:
                    names[name] = value
    return values


def _evaluate(node: ast.expr, names: dict[str, ast.expr], folder: str) -> Iterator[str]:
    """Yields the file names that an expression plainly stands for. Nothing is computed."""
    match node:
        case ast.Constant(value=str(text)):
            yield text
        case ast.List(elts=parts) | ast.Tuple(elts=parts):
            for part in parts:
                yield from _evaluate(part, names, folder)
        case ast.Name(id=name) if name in names:
            yield from _evaluate(names[name], {n: v for n, v in names.items() if n != name}, folder)
        case ast.BinOp(left=ast.List() as left, op=ast.Add(), right=right):
            yield from (*_evaluate(left, names, folder), *_evaluate(right, names, folder))
        case _:
            # As in os.path.join(HERE, "refs", "a.bib") or glob("refs/*.bib").
            pattern = autodoc.join_texts(node)
            if pattern.endswith(".bib"):
                yield from sorted(glob.glob(pattern, root_dir=folder, recursive=True))
