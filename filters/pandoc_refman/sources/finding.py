"""Which files are documents. Lint, `extract` and `rename` all ask here."""

import os
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache

from pandoc_refman.sources.includes import find_parts
from pandoc_refman.sources.latex import find_citations
from pandoc_refman.sources.source import Source
from refman_core import formats
from refman_core.project import defaults_files, discovery, globs
from refman_core.project.configuration import first_file, read_front_matter
from refman_core.project.latex import LATEX, LatexDocument
from refman_core.project.manubot import Manubot
from refman_core.project.project import Project
from refman_core.project.projects import Projects
from refman_core.project.settings import Settings
from refman_core.system.problems import Problem, RefmanError, listing
from refman_core.system.text_file import is_file, read_bytes, read_text

DOCUMENTS = (".md", ".markdown", ".qmd", ".rmd", *LATEX, ".org", ".ipynb", ".rst")
_ONLY_IN_PROJECTS = (".ipynb", ".rst")
# In these files an @ starts a user's name, unless the file names a bibliography.
_HOUSEKEEPING = re.compile(
    r"(?i)(?:readme|changelog|changes|history|news|contributing|contributors|authors|licen[cs]e"
    r"|code.of.conduct|security|todo)\.\w+"
)
NAMES_LIBRARY = re.compile(
    rb"(?mi)^(?:#\+)?(?:bibliography|refman-[\w-]+) *:|\\(?:addbibresource|bibliography)\b"
)


class SourceFinder:
    """Finds documents with the files that they include. What it cannot read goes to `problems`.

    `reader` is an input format that the user has named. Pandoc then reads every file.
    """

    def __init__(self, settings: Settings, reader: str | None) -> None:
        self.projects, self._settings, self._reader = Projects(), settings, reader
        self.problems: list[Problem] = []
        self._parts_in = cache(self._find_parts_in)

    def find(self, files: Mapping[str, bool], keeps_parts: bool = False) -> list[Source]:
        """Returns the documents among the files, each once, in their order.

        A file's value says whether the user named it. With `keeps_parts`, an included file counts
        even if it is excluded.
        """
        paths = {_tidy(p): named for p, named in files.items() if not self._settings.excludes(p)}
        latex = [p for p in paths if p.lower().endswith(LATEX) and not self._reader]
        roots = [root for path in latex if (root := self.projects.latex_from(path)).is_whole]
        found: dict[str, Source] = {}
        for path, is_named in paths.items():
            try:
                source = Source(path, is_named, None if path == "-" else self.projects.of(path))
                placed = self._place_latex(source, roots) if path in latex else self._place(source)
            except RefmanError as error:
                self.problems += [p for p in error.problems if p not in self.problems]
                continue
            found |= {os.path.realpath(path): placed} if placed else {}
        for source in list(found.values()):
            for path in find_parts(source) if not source.main else ():
                known = found.get(os.path.realpath(path))
                is_placed = known and (known.main or known.project or _is_whole(known))
                if not is_placed and (keeps_parts or not self._settings.excludes(path)):
                    found[os.path.realpath(path)] = source._replace(path=path, main=source.path)
        self._note_strays(path for path in latex if os.path.realpath(path) not in found)
        for source in found.values():
            is_named_root = source.is_named and not source.main
            if is_named_root and source.latex and source.latex.has_unseen_parts:
                self._warn_of_unseen_parts(source.path, found)
        return list(found.values())

    def find_in(self, paths: Sequence[str], keeps_parts: bool = False) -> list[Source]:
        """Like `find`, for files and folders. It says which named files are excluded.

        A project's settings files count if they have a `nocite`.
        """
        files = discovery.files_among(paths, DOCUMENTS)
        message = "left out, as the setting `exclude` names it"
        self.problems += [
            Problem("usage", "note", message, path)
            for path, is_named in files.items()
            if is_named and self._settings.excludes(path)
        ]
        found = self.find(files, keeps_parts)
        folders = [path for path in paths if os.path.isdir(path)]
        for project in dict.fromkeys(source.project for source in found if source.project):
            for source in (Source(path, project=project) for path in project.files):
                is_inside = any(
                    not globs.relative(source.path, f).startswith("../") for f in folders
                )
                if (is_inside or keeps_parts) and source.is_settings_file and may_cite(source):
                    found += [source] if source.path not in map(_tidy, files) else []
        return found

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

    def _place(self, source: Source) -> Source | None:
        """Returns the source as its project sees it, or None if it is no document."""
        path, project, alone = source.path, source.project, source._replace(project=None)
        if formats.is_yaml(path):
            if project:
                project.metadata(path)  # which reads the _metadata.yml of that folder
            if source.is_settings_file:
                return source
            is_output = project and project.is_output(path)
            return (
                None
                if is_output or defaults_files.is_defaults_file(read_text(path).text)
                else alone
            )
        if not project or (project.markup == "pandoc" and project.builds(path)):
            is_plain = not path.lower().endswith(_ONLY_IN_PROJECTS)
            return source if source.is_named or is_plain or _names_library(path) else None
        if project.markup == "sphinx" and _names_library(path):
            return alone  # a paper for Pandoc, among the pages
        if project.builds(path):
            return source
        if main := self._parts_in(project).get(path):
            return source._replace(main=main)
        is_hidden = project.is_output(path) or globs.matches(["_*"], path, project.root, True)
        if _names_library(path) and not is_hidden:
            return alone
        return source if source.is_named else None

    def _place_latex(self, source: Source, others: list[LatexDocument]) -> Source | None:
        path, project = source.path, source.project
        if not is_file(path):
            return source
        own = self.projects.latex_from(path)
        if own.is_template or (project and project.is_output(path) and not source.is_named):
            return None
        near = self.projects.latex_roots_near(path)
        hint = re.search(r"(?im)^% *! *TeX root *= *(.+?) *$", read_text(path).text)
        if named := hint and first_file(os.path.dirname(path), hint[1]):
            near = [self.projects.latex_from(named), *near]
        source = source._replace(project=project if project and project.builds(path) else None)
        if roots := [root for root in (*near, *others) if path in root.files]:
            root = max(roots, key=lambda each: (bool(each.libraries), each.root == path))
            return source._replace(latex=root, main=None if root.root == path else root.root)
        unsure = [root for root in near if root.has_unseen_parts and root.libraries]
        if unsure and not own.libraries and (source.is_named or _cites(own)):
            return source._replace(latex=unsure[0], main=unsure[0].root)
        is_stray = any(root.libraries or root.typed_keys for root in near)
        is_document = source.is_named or (not is_stray and (own.libraries or _cites(own)))
        return source._replace(latex=own) if is_document else None

    def _find_parts_in(self, project: Project) -> dict[str, str]:
        """Returns the document that includes each of a project's included files."""
        built = filter(project.builds, map(_tidy, discovery.files_in(project.root, DOCUMENTS)))
        return {part: p for p in built for part in find_parts(Source(p, project=project))}

    def _warn_of_unseen_parts(self, root: str, found: Container[str]) -> None:
        """Names the files that cite, and that the root file may include through a macro."""
        near = map(_tidy, discovery.files_in(os.path.dirname(root) or ".", LATEX))
        others = (
            p for p in near if not (os.path.realpath(p) in found or self._settings.excludes(p))
        )
        documents = map(self.projects.latex_from, others)
        if parts := [each.root for each in documents if not each.is_whole and _cites(each)]:
            message = f"its macros may also include {listing(parts, 3)}"
            advice = "name those files or their folder too"
            self.problems.append(Problem("usage", "warning", f"{message}; {advice}", root))

    def _note_strays(self, paths: Iterable[str]) -> None:
        """Says which LaTeX files cite, although no root file is seen to include them."""
        documents = map(self.projects.latex_from, paths)
        if strays := [each.root for each in documents if not each.is_template and _cites(each)]:
            message = f"no root file includes {listing(strays, 3)}, so citations there go unchecked"
            self.problems.append(Problem("usage", "note", f"{message}; name a file to check it"))


def may_cite(source: Source) -> bool:
    """Whether a file that was found in a folder is worth parsing."""
    try:
        data = read_bytes(source.path)
    except RefmanError:  # which parsing reports
        return True
    if source.is_settings_file:
        return bool(re.search(rb"(?m)^nocite *:", data))
    is_housekeeping = _HOUSEKEEPING.fullmatch(os.path.basename(source.path))
    if is_housekeeping:  # whose examples may show a `bibliography`
        data = re.sub(rb"(?ms)^ *(```+|~~~+).*?^ *\1", b"", data)
    if NAMES_LIBRARY.search(data) or (source.latex and source.latex.citing_macros):
        return True
    is_left = is_housekeeping and source.markup in ("pandoc", "quarto", "myst")
    return not is_left and bool(re.search(rb"(?i)@|cite|bibliography|cquote|bibentry", data))


def _tidy(path: str) -> str:
    """Returns the path in the form that projects give theirs, so that the two can be compared."""
    return path if path == "-" else os.path.relpath(path)


def _names_library(path: str) -> bool:
    return bool(read_front_matter(path).keys() & {"bibliography", "refman-library", "references"})


def _is_whole(source: Source) -> bool:
    return bool(source.latex and source.latex.is_whole)


def _cites(document: LatexDocument) -> bool:
    r"""Whether the file cites. What a preamble has in a \newcommand or a \def does not count."""
    defined = " ".join(macro.body for macro in document.macros.values())
    cited = find_citations(document.files[document.root], document.root, document)
    return any(each.id not in defined for each in cited)
