"""Which files are documents."""

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache

from refman_core import formats
from refman_core.project import autodoc, defaults_files, discovery, globs
from refman_core.project.configuration import first_file
from refman_core.project.manubot import Manubot
from refman_core.project.project import Project
from refman_core.project.projects import Projects
from refman_core.project.settings import Settings
from refman_core.project.sphinx import Sphinx
from refman_core.system.problems import Problem, RefmanError, listing
from refman_core.system.text_file import is_file, read_bytes, read_text
from refman_documents import languages
from refman_documents.assemblies import Assemblies
from refman_documents.includes import find_parts
from refman_documents.languages.language import Assembly, Source
from refman_documents.languages.markdown import has_own_library

UNSEEN = "unseen"  # the rule of a warning that a document may have more parts


class SourceFinder:
    """Finds documents with the files that they include. What it cannot read goes to `problems`.

    `reader` is an input format that the user has named. Pandoc then reads every file.
    """

    def __init__(self, settings: Settings, reader: str | None) -> None:
        self.projects, self._settings, self._reader = Projects(), settings, reader
        self._assemblies = Assemblies()
        self.problems: list[Problem] = []
        self._parts_in = cache(self._find_parts_in)

    def find(self, files: Mapping[str, bool], keeps_parts: bool = False) -> list[Source]:
        """Returns the documents among the files, each once, in their order.

        A file's value says whether the user named it. With `keeps_parts`, an included file counts
        even if it is excluded.
        """
        paths = {_tidy(p): named for p, named in files.items() if not self._settings.excludes(p)}
        rooted = [path for path in paths if self._has_root(path)]
        roots = [root for root in map(self._assemblies.of, rooted) if root.is_whole]
        found: dict[str, Source] = {}
        for path, is_named in paths.items():
            try:
                if placed := self.place(path, is_named, roots):
                    found[os.path.realpath(path)] = placed
            except RefmanError as error:
                self.problems += [p for p in error.problems if p not in self.problems]
        for source in [each for each in found.values() if not each.main]:
            self._add_parts(source, found, keeps_parts)
        self._note_strays(path for path in rooted if os.path.realpath(path) not in found)
        for source in found.values():
            self._warn_of_unseen_parts(source, found)
        return list(found.values())

    def place(
        self, path: str, is_named: bool = False, roots: Sequence[Assembly] = ()
    ) -> Source | None:
        """Returns the file as its project sees it, or None if it is no document.

        `roots` may include it, besides those nearby. Raises RefmanError for a faulty project.
        """
        if self._settings.excludes(path):
            return None
        project = None if path == "-" else self.projects.of(path)
        source = Source(path, is_named, project, reader=self._reader)
        if self._has_root(path):
            return self._place_in_assembly(source, roots)
        return self._place_yaml(source) if formats.is_yaml(path) else self._place(source)

    def find_in(self, paths: Sequence[str], keeps_parts: bool = False) -> list[Source]:
        """Like `find`, for files and folders. It says which named files are excluded.

        A project's settings files count if they have a `nocite`.
        """
        files = discovery.files_among(paths, languages.EXTENSIONS)
        message = "left out, as the setting `exclude` names it"
        self.problems += [
            Problem("usage", "note", message, path)
            for path, is_named in files.items()
            if is_named and self._settings.excludes(path)
        ]
        found = self.find(self.with_code(files, paths, follows_pages=keeps_parts), keeps_parts)
        folders = [path for path in paths if os.path.isdir(path)]
        for project in dict.fromkeys(source.project for source in found if source.project):
            for source in (Source(path, project=project) for path in project.files):
                is_inside = _is_in(source.path, folders)
                if (is_inside or keeps_parts) and source.is_settings_file and may_cite(source):
                    found += [source] if source.path not in map(_tidy, files) else []
        return found

    def with_code(
        self,
        files: Mapping[str, bool],
        paths: Sequence[str],
        tracked: bool = False,
        follows_pages: bool = False,
    ) -> dict[str, bool]:
        """Adds the Python files that cite to the `files` that were found among `paths`.

        They count if they or their Sphinx project are in one of those folders or, with
        `follows_pages`, if a named page documents their package.
        """
        folders = [path for path in paths if os.path.isdir(path)]
        code = self._find_code_in(folders, files, tracked) if folders else []
        for page, is_named in files.items():
            if is_named and follows_pages:
                code += self._find_code_of(page)
        known = set(map(os.path.realpath, files)) if code else set()
        return {**files, **{path: False for path in code if os.path.realpath(path) not in known}}

    def is_output(self, path: str) -> bool:
        """Whether the file is one that a project's tool has written, copied or installed."""
        with suppress(RefmanError):  # which `find` reports
            project = self.projects.around(os.path.dirname(path))
            return bool(project and project.is_output(path))
        return False

    def is_pruned(self, path: str) -> bool:
        """Whether the file is a library of Manubot, which drops the fields that are not CSL."""
        with suppress(RefmanError):
            project = self.projects.around(os.path.dirname(path))
            return isinstance(project, Manubot) and _tidy(path) in project.libraries(project.root)
        return False

    def _find_code_in(self, folders: list[str], files: Iterable[str], tracked: bool) -> list[str]:
        inner = dict.fromkeys(map(os.path.dirname, files))
        starts = folders + [each for each in inner if first_file(each, "conf.py", "_config.yml")]
        code = []
        for manual in dict.fromkeys(m for s in starts for m in self.projects.manuals_near(s)):
            found = manual.code.list_citing(tracked) if manual.code else []
            is_whole = _is_in(manual.root, folders)
            code += [path for path in found if is_whole or _is_in(path, folders)]
        return code

    def _find_code_of(self, page: str) -> list[str]:
        with suppress(RefmanError):  # which `find` reports
            project = self.projects.around(os.path.dirname(page))
            if isinstance(project, Sphinx) and project.code:
                return project.code.list_citing(names=autodoc.list_documented(read_text(page).text))
        return []

    def _has_root(self, path: str) -> bool:
        return not self._reader and path.lower().endswith(self._assemblies.extensions)

    def _add_parts(self, source: Source, found: dict[str, Source], keeps_parts: bool) -> None:
        for path in find_parts(source):
            known = found.get(os.path.realpath(path))
            is_placed = known and (known.main or known.project or _is_whole(known))
            if not is_placed and (keeps_parts or not self._settings.excludes(path)):
                found[os.path.realpath(path)] = source._replace(path=path, main=source.path)

    def _place_yaml(self, source: Source) -> Source | None:
        path, project = source.path, source.project
        if project:
            project.metadata(path)  # which reads the _metadata.yml of that folder
        if source.is_settings_file:
            return source
        is_output = project and project.is_output(path)
        if is_output or defaults_files.is_defaults_file(read_text(path).text):
            return None
        return source._replace(project=None)

    def _place(self, source: Source) -> Source | None:
        path, project, alone = source.path, source.project, source._replace(project=None)
        if not project or (project.markup == "pandoc" and project.builds(path)):
            return source if source.is_named or languages.of(source).is_document(source) else None
        if project.markup == "sphinx" and has_own_library(path):
            return alone  # a paper for Pandoc, among the pages
        if project.builds(path):
            return source
        if main := self._parts_in(project).get(path):
            return source._replace(main=main)
        is_hidden = project.is_output(path) or globs.matches(["_*"], path, project.root, True)
        if has_own_library(path) and not is_hidden:
            return alone
        return source if source.is_named else None

    def _place_in_assembly(self, source: Source, others: Sequence[Assembly]) -> Source | None:
        path, project = source.path, source.project
        if not is_file(path):
            return source
        own = self._assemblies.of(path)
        if own.is_template or (project and project.is_output(path) and not source.is_named):
            return None
        near = self._assemblies.roots_near(path)
        if (named := own.find_named_root()) and self._has_root(named):
            near = [self._assemblies.of(named), *near]
        source = source._replace(project=project if project and project.builds(path) else None)
        if root := _choose_root(path, [*near, *others]):
            return source._replace(assembly=root, main=None if root.root == path else root.root)
        return _place_without_root(source, own, near)

    def _find_parts_in(self, project: Project) -> dict[str, str]:
        """Returns the document that includes each of a project's included files."""
        built = filter(
            project.builds, map(_tidy, discovery.files_in(project.root, languages.EXTENSIONS))
        )
        return {part: p for p in built for part in find_parts(Source(p, project=project))}

    def _warn_of_unseen_parts(self, root: Source, found: Container[str]) -> None:
        """Names the files that cite, and that a named root file may include through a macro."""
        if root.main or not (root.is_named and root.assembly and root.assembly.has_unseen_parts):
            return
        folder, extensions = os.path.dirname(root.path) or ".", languages.of(root).extensions
        near = map(_tidy, discovery.files_in(folder, extensions))
        others = (
            p for p in near if not (os.path.realpath(p) in found or self._settings.excludes(p))
        )
        documents = map(self._assemblies.of, others)
        if parts := [each.root for each in documents if not each.is_whole and each.cites()]:
            message = f"its macros may also include {listing(parts, 3)}"
            advice = "name those files or their folder too"
            self.problems.append(Problem(UNSEEN, "warning", f"{message}; {advice}", root.path))

    def _note_strays(self, paths: Iterable[str]) -> None:
        """Says which files cite, although no root file is seen to include them."""
        documents = map(self._assemblies.of, paths)
        if strays := [each.root for each in documents if not each.is_template and each.cites()]:
            message = f"no root file includes {listing(strays, 3)}, so citations there go unchecked"
            self.problems.append(Problem("usage", "note", f"{message}; name a file to check it"))


def may_cite(source: Source) -> bool:
    """Whether a file that was found in a folder is worth parsing."""
    try:
        return languages.of(source).may_cite(source, read_bytes(source.path))
    except RefmanError:  # which parsing reports
        return True


def _is_in(path: str, folders: Iterable[str]) -> bool:
    return any(globs.is_below(path, folder) for folder in folders)


def _tidy(path: str) -> str:
    """Returns the path in the form that projects give theirs, so that the two can be compared."""
    return path if path == "-" else os.path.relpath(path)


def _choose_root(path: str, roots: Sequence[Assembly]) -> Assembly | None:
    """Returns the likeliest of the roots that include the file."""
    roots = [root for root in roots if path in root.files]
    outer = (each for each in roots if not any(_extends(other, each) for other in roots))
    return max(outer, key=lambda each: each.rank(path), default=None)


def _place_without_root(source: Source, own: Assembly, near: Sequence[Assembly]) -> Source | None:
    """A root nearby may still include the file through a macro, or else it may stand alone."""
    unsure = [root for root in near if root.has_unseen_parts and root.libraries]
    if unsure and not own.libraries and (source.is_named or own.cites()):
        return source._replace(assembly=unsure[0], main=unsure[0].root)
    is_stray = own.needs_root and any(root.libraries or root.typed_keys for root in near)
    is_document = source.is_named or (not is_stray and (own.libraries or own.cites()))
    return source._replace(assembly=own) if is_document else None


def _extends(outer: Assembly, inner: Assembly) -> bool:
    """Whether one root includes another, and adds to its libraries."""
    return outer.prints(inner.root) and set(outer.libraries) > set(inner.libraries)


def _is_whole(source: Source) -> bool:
    return bool(source.assembly and source.assembly.is_whole)
