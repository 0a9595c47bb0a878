"""Which Python files a Sphinx project takes text from. None of them is imported or run."""

import ast
import os
import re
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from refman_core.project import discovery, globs
from refman_core.project.boundary import folders_above, holds_home
from refman_core.project.configuration import first_file, join

EXTENSIONS = (".py", ".pyi", ".pyx")
GALLERY_PAGES = ("README.rst", "GALLERY_HEADER.rst")

# These hold copies and tests, unless a page names them as a part of a package.
_NOT_DOCUMENTED = re.compile(
    r"_?(?:build|dist|site-packages|vendor(?:ed)?|third_?party|extern(?:als?)?|tests?|conftest)"
)
_SOURCE_FOLDERS = ("src", "lib", "python")
_PACKAGE_FILES = ("pyproject.toml", "setup.py", "setup.cfg")
_FOLDER_SETTINGS = ("autoapi_dirs", "autodoc2_packages", "apidoc_module_dir", "apidoc_modules")
_PARSING = threading.Lock()  # neither `ast` nor the filters of warnings are safe in threads
_OPENING = r"(?:\.\. +|[`:]{3,}\{)(?:py:)?"
_DIRECTIVE = re.compile(
    rf"{_OPENING}(?:auto(?!summary)[\w-]+|(?:current)?module)(?:::|\}}) +~?([\w.]+)"
)
_SUMMARY = re.compile(
    r"(?:\.\. +autosummary::.*\n((?:[ \t].*\n|\n)*)|\{autosummary\}.*\n((?:(?!```|:::).*\n)*))"
)


def list_documented(page: str) -> set[str]:
    """Returns the dotted names that a page's directives give to autodoc and its kin."""
    if "auto" not in page and "module" not in page:
        return set()
    listed = "".join(map("".join, _SUMMARY.findall(f"{page}\n")))
    return {*_DIRECTIVE.findall(page), *re.findall(r"(?m)^[ \t]*~?(\w[\w.]*)[ \t]*$", listed)}


class Code:
    """The packages and galleries of the project at `root`, within its repository.

    `configuration` is the text of conf.py. `pages` gives each page's text, at first need.
    """

    def __init__(self, root: str, configuration: str, pages: Iterable[str]) -> None:
        self._root, self._configuration, self._pages = root, configuration, pages
        above = folders_above(root)
        self._is_in_git = os.path.exists(os.path.join(above[-1], ".git"))
        if not self._is_in_git:
            tops = (n for n, folder in enumerate(above[:4]) if first_file(folder, *_PACKAGE_FILES))
            is_nested = os.path.basename(os.path.abspath(root)) in ("source", "src")
            above = above[: 1 + next(tops, 1 + is_nested)]
        self._above = [root, *(folder for folder in above[1:] if not holds_home(folder))]

    def has(self, path: str) -> bool:
        """Whether the project takes text from this file."""
        if not path.endswith(EXTENSIONS):
            return os.path.basename(path) in GALLERY_PAGES and self.is_example(path)
        for start in (*self.galleries, *self._packages):
            if globs.is_below(path, start):
                parts = os.path.splitext(globs.relative(path, start))[0].split("/")
                if not any(map(self._is_left_out, parts)):
                    return True
        return False

    def is_example(self, path: str) -> bool:
        """Whether the file is in one of sphinx-gallery's folders."""
        return any(globs.is_below(path, folder) for folder in self.galleries)

    def list_citing(self, tracked: bool = False, names: Iterable[str] | None = None) -> list[str]:
        """Returns the files whose bytes may have a citation: all, or those with these `names`."""
        starts = [*self.galleries, *self._packages] if names is None else self._locate(names)
        found = []
        for start in starts:
            if os.path.isdir(start):
                paths = discovery.walk(start, (*EXTENSIONS, ".rst"))
                found += discovery.without_ignored(start, list(filter(_may_cite, paths)), tracked)
            elif _may_cite(start):
                found += discovery.without_ignored(os.path.dirname(start) or ".", [start], tracked)
        return list(dict.fromkeys(filter(self.has, found)))

    @cached_property
    def galleries(self) -> list[str]:
        """The folders of sphinx-gallery's examples."""
        return self._find_folders("examples_dirs")

    @cached_property
    def generated(self) -> list[str]:
        """The folders in which sphinx-gallery writes pages made from the examples."""
        return [join(self._root, name) for name in self._settings.get("gallery_dirs", ())]

    @cached_property
    def _packages(self) -> list[str]:
        """The folders of the documented packages, and the files of single modules."""
        found = [*self._locate(self._names), *self._find_folders(*_FOLDER_SETTINGS)]
        if found or not re.search(r"autodoc|autoapi|autosummary|apidoc", self._configuration):
            return list(dict.fromkeys(found))
        # The build writes the pages that name them, as sphinx-apidoc does.
        inside = (folder for base in self._bases for folder in discovery.folders_in(base))
        return [
            folder
            for folder in inside
            if first_file(folder, "__init__.py") and not self._is_left_out(os.path.basename(folder))
        ]

    @cached_property
    def _names(self) -> set[str]:
        return {name for page in self._pages for name in list_documented(page)}

    @cached_property
    def _name_parts(self) -> set[str]:
        return {part for name in self._names for part in name.split(".")}

    def _is_left_out(self, name: str) -> bool:
        return bool(_NOT_DOCUMENTED.fullmatch(name)) and name not in self._name_parts

    @cached_property
    def _bases(self) -> list[str]:
        """The folders from which Python may import, the likeliest first."""
        usual = (join(folder, name) for folder in self._above for name in (".", *_SOURCE_FOLDERS))
        return list(dict.fromkeys([*self._find_folders("sys.path"), *usual]))

    def _locate(self, names: Iterable[str]) -> list[str]:
        """Returns the package or module at the top of each dotted name."""
        wanted, found = {name.partition(".")[0] for name in names}, list[str]()
        if not wanted:
            return []
        for base in self._list_all_bases():
            here = {}
            for name in _list(base):
                stem, extension = os.path.splitext(name)
                if stem in wanted and extension in ("", *EXTENSIONS):
                    here[join(base, name)] = stem
            here = {path: stem for path, stem in here.items() if _has_python(path)}
            found += here
            wanted -= set(here.values())
            if not wanted:
                break
        return found

    def _list_all_bases(self) -> Iterator[str]:
        """After the usual ones, a repository's other folders, as in packages/tides/src."""
        yield from self._bases
        level = self._above[-1:] if self._is_in_git else []
        for _ in range(3):
            inner = (each for folder in level for each in discovery.folders_in(folder))
            inner = (f for f in inner if not _NOT_DOCUMENTED.fullmatch(os.path.basename(f)))
            level = [folder for folder in inner if not first_file(folder, "__init__.py")]
            yield from level

    def _find_folders(self, *settings: str) -> list[str]:
        """A computed path may start at any folder above conf.py."""
        found = []
        for name in (name for each in settings for name in self._settings.get(each, ())):
            paths = (join(folder, name) for folder in self._above)
            inside = (p for p in paths if os.path.exists(p) and globs.is_below(p, self._above[-1]))
            found += [*inside][:1]
        return found

    @cached_property
    def _settings(self) -> dict[str, list[str]]:
        """The paths that conf.py gives to the settings that name folders, and to sys.path."""
        values: dict[str, list[ast.expr]] = {}
        for node in ast.walk(parse(self._configuration) or ast.Pass()):
            match node:
                case (
                    ast.Assign(targets=[ast.Name(id=name)], value=ast.expr() as value)
                    | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
                    | ast.keyword(arg=str(name), value=value)
                ):
                    values.setdefault(name, []).append(value)
                case ast.Dict(keys=keys, values=parts):
                    for key, part in zip(keys, parts, strict=True):
                        if isinstance(key, ast.Constant) and isinstance(key.value, str):
                            values.setdefault(key.value, []).append(part)
                case ast.Call(
                    func=ast.Attribute(ast.Attribute(attr="path"), "insert" | "append" | "extend"),
                    args=[*_, last],
                ):
                    values.setdefault("sys.path", []).append(last)
        names = (*_FOLDER_SETTINGS, "examples_dirs", "gallery_dirs", "sys.path")
        return {n: [p for v in values.get(n, ()) for p in _read_paths(v, values)] for n in names}


def parse(source: str) -> ast.Module | None:
    """Returns the tree of a Python file, or None if this version of Python cannot parse it."""
    failures = (SyntaxError, ValueError, RecursionError, MemoryError)
    with _PARSING, suppress(*failures), warnings.catch_warnings(action="ignore"):
        return ast.parse(source)
    return None


def _read_paths(node: ast.expr, values: Mapping[str, list[ast.expr]]) -> Iterator[str]:
    """Yields the paths in a list, or the one that an expression's texts make when joined."""
    match node:
        case ast.List(elts=parts) | ast.Tuple(elts=parts):
            for part in parts:
                yield from _read_paths(part, values)
        case ast.Name(id=name) if name in values:
            yield from _read_paths(values[name][0], {n: v for n, v in values.items() if n != name})
        case ast.Dict(keys=keys, values=parts):
            for key, part in zip(keys, parts, strict=True):
                if isinstance(key, ast.Constant) and key.value == "path":
                    yield from _read_paths(part, values)
        case _:
            if path := join_texts(node):
                yield path


def join_texts(node: ast.expr) -> str:
    """Returns the path that an expression such as os.path.join(HERE, "refs", "a.bib") spells."""
    found = [n for n in ast.walk(node) if isinstance(n, ast.Constant)]
    found.sort(key=lambda constant: (constant.lineno, constant.col_offset))
    return "/".join(n.value.strip("/") for n in found if isinstance(n.value, str))


def _may_cite(path: str) -> bool:
    try:
        with open(path, "rb") as stream:
            data = stream.read()
    except OSError:
        return True  # which is reported when the file is checked
    return b"cite:" in data or b"cite}" in data


def _has_python(path: str) -> bool:
    """A folder of pages may have a package's name."""
    walked = (name for _, _, names in os.walk(path) for name in names)
    return path.endswith(EXTENSIONS) or any(name.endswith(EXTENSIONS) for name in walked)


def _list(folder: str) -> list[str]:
    with suppress(OSError):
        return sorted(os.listdir(folder))
    return []
