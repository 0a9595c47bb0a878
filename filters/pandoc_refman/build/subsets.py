"""Writing the cited works, and pointing the document's `bibliography` at them."""

import os
from collections.abc import Sequence

from pandoc_refman.document.invocation import (
    LATEX,
    LATEX_PACKAGES,
    SAVED_BIBLIOGRAPHY,
    Run,
    prints_metadata,
)
from pandoc_refman.document.metadata import language_of
from pandoc_refman.document.tree import (
    Document,
    Node,
    meta_list,
    meta_map,
    meta_string,
)
from pandoc_refman.resolution.bibliographies import Bibliography, find_file
from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core import formats
from refman_core.export import writing
from refman_core.formats.row import Format, Options
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings
from refman_core.records.record import LibraryFile, Record, origin
from refman_core.system import cache, files, pandoc
from refman_core.system.problems import Problem, RefmanError, raise_if_errors

# For a subset whose path is printed in the output, where the cache's path must not be.
NEARBY_FOLDER = "refman-cited"


class SubsetWriter:
    """Writes subsets: files with only the cited works, which Pandoc reads instead of the library.

    `target` is Pandoc's output format. Warnings and notes collect in `problems`, and errors are
    raised as RefmanError.
    """

    def __init__(
        self,
        document: Document,
        reading: ResolvedDocument,
        target: str,
        settings: Settings,
        run: Run,
    ) -> None:
        self.problems: list[Problem] = []
        self._document, self._reading, self._settings = document, reading, settings
        self._method, self._target = run.method, target
        self._run = run
        self._chosen = formats.FORMATS.get(settings.format or "")
        self._for_package = formats.BY_LATEX_PACKAGE.get(run.method or "")
        self._cited = {record.key for record in reading.resolution.records}

    def point_at_subsets(self, bibliographies: Sequence[Bibliography]) -> None:
        """Writes the subsets, and sets the document's `bibliography` to their paths.

        A file keeps its place in `bibliography` if refman could not open it, or if the output
        prints its path and can use the library itself.
        """
        values = self._write_named_output(bibliographies) if self._settings.output else None
        is_named_output = values is not None
        if values is None:
            records = self._reading.resolution.records
            values = [
                value for named in bibliographies for value in self._values_for(named, records)
            ]
        meta = self._document["meta"]
        if len(values) == len(bibliographies) and all(
            v is n.written for v, n in zip(values, bibliographies, strict=True)
        ):
            return
        if self._method == "citeproc" and not is_named_output:
            saved = {"value": meta["bibliography"]} if "bibliography" in meta else {}
            # If refman runs twice, as it may inside an author's filter, the first saved it.
            meta.setdefault(SAVED_BIBLIOGRAPHY, meta_map({"saved": meta_string("yes"), **saved}))
        # Always a list: one string would be copied into the properties of a .docx file.
        meta["bibliography"] = meta_list(values)

    def write_subsets(
        self, bibliographies: Sequence[Bibliography], works: Sequence[Record]
    ) -> list[Node]:
        """Writes subsets of `works`, cited or not, and returns values for `bibliography`."""
        self._cited = {record.key for record in works}
        listed = set(works).intersection(self._reading.listed())
        in_bibtex = [r for r in works if r in listed and _is_for_latex(origin(r)[0])]
        raise_if_errors(list(filter(None, map(writing.check_bibtex_key, in_bibtex))))
        return [value for each in bibliographies for value in self._values_for(each, works)]

    def _write_named_output(self, bibliographies: Sequence[Bibliography]) -> list[Node] | None:
        """Writes the file that the `output` setting names, and returns values for `bibliography`.

        Returns None if Pandoc cannot read that file, and so needs subsets of its own.
        """
        if "output" in self._settings.refusals:
            raise RefmanError(self._settings.refusals["output"])
        path, library = str(self._settings.output), self._reading.catalog.files
        own = writing.own_format(library)
        format = self._chosen or formats.writable_by_extension(path, own) or own
        if format.fallback and format is not own and self._for_package:
            # Works from other formats are written for the package that is to read them.
            format = format if format.fallback == self._for_package.name else self._for_package
        inputs = [
            *self._settings.inputs,
            *(source.path for source in library),
            *(n.name for n in bibliographies),
        ]
        data = self._export(self._reading.cited(), format).encode(errors="replace")
        files.check_output(path, inputs)
        if not files.holds(path, data):
            from refman_core.export import overwriting  # which most builds do not need

            output = overwriting.Output(path, library, self._settings, way_out="move it away")
            self.problems += overwriting.write(output, data)
        if not format.is_read_by_pandoc(path) or self._misleads_citeproc(path):
            return None
        unread = [
            named.written or meta_string(named.name) for named in bibliographies if not named.source
        ]
        return [*unread, meta_string(path.replace(os.sep, "/"))]

    def _values_for(self, named: Bibliography, works: Sequence[Record]) -> list[Node]:
        source = named.source
        if source is None:
            return [named.written or meta_string(named.name)]
        format = self._choose_format(source)
        is_bibtex = (format or formats.of(source)).is_for_latex
        is_printed = self._method != "citeproc" and (
            prints_metadata(self._target) or (is_bibtex and self._latex_may_print_it())
        )
        records = [record for record in works if origin(record)[0] is source]
        if (
            is_printed
            and self._will_do_whole(source, records)
            and self._can_name(named, source)
            and is_read_by_pandoc(source)
        ):
            return [named.written or meta_string(named.name.replace(os.sep, "/"))]
        linked = self._make_linked_subset(source, works) if is_printed and not format else ""
        if linked:
            self._check_keys(records)
        elif not records:
            return []
        text, extension = (linked, ".bib") if linked else self._make_subset(source, records, format)
        if not is_printed:
            path = cache.store(text, extension, self._settings.cache_dir)
            return [meta_string(pandoc.as_url(path))]
        return [meta_string(self._write_nearby(source, text, extension))]

    def _will_do_whole(self, source: LibraryFile, records: Sequence[Record]) -> bool:
        """Whether the output's own tools can read the library, and nothing is to be omitted."""
        needs_bibtex = self._target in LATEX or (self._target == "typst" and self._for_package)
        if needs_bibtex and not _is_for_latex(source):
            return False
        omitted = self._reading.omitted
        return not (omitted and any(omitted(record.key) for record in records))

    def _write_nearby(self, source: LibraryFile, text: str, extension: str) -> str:
        path = f"{NEARBY_FOLDER}/{cache.name_for(text, extension)}"
        Boundary().check(path)
        files.write_output(path, text, ())
        message = f"the output names {path}, which holds the works cited from here"
        advice = "keep it with the output, or choose its name with refman-output"
        self.problems.append(Problem("output", "note", f"{message}; {advice}", source.path))
        return path

    def _latex_may_print_it(self) -> bool:
        # Pandoc's template takes metadata of these names for the options.
        has_switch = bool(LATEX_PACKAGES & self._document["meta"].keys())
        return self._target in LATEX and (has_switch or not self._run.is_for_citeproc_alone)

    def _can_name(self, named: Bibliography, source: LibraryFile) -> bool:
        """Whether `bibliography` can name the library itself."""
        if not os.path.isfile(source.path):  # a pipe, which refman has emptied
            return False
        # A setting's path may be absolute, and so name the user.
        return bool(named.written) or not (
            os.path.isabs(named.name) or self._misleads_citeproc(named.name)
        )

    def _misleads_citeproc(self, path: str) -> bool:
        """Whether citeproc, given this path, would open another file or none."""
        if self._run.cite_method in LATEX_PACKAGES:
            return False
        if not self._run.cite_method and self._target in LATEX:  # the path may be for BibTeX
            return False
        found = find_file([pandoc.from_url(path)], self._run.resource_path)
        return not (found and files.is_among(found, [path]) and pandoc.can_open(path))

    def _make_linked_subset(self, source: LibraryFile, works: Sequence[Record]) -> str:
        """Returns what BibTeX needs from one of several .bib files, for the works cited from any.

        Returns "" unless the file is BibTeX and the output is LaTeX.
        """
        if not _is_for_latex(source) or self._target not in LATEX:
            return ""
        text = writing.linked_subset(source, works, self._reading.catalog.files)
        return writing.omit(text, ".bib", self._reading.omitted)

    def _choose_format(self, source: LibraryFile) -> Format | None:
        """Returns the format for a subset, or None to keep the library's own."""
        format = None if self._settings.output else self._chosen
        if self._for_package and not (format and format.is_for_latex):
            return None if _is_for_latex(source) else self._for_package
        return format if format and format.is_read_by_pandoc() else None

    def _make_subset(
        self, source: LibraryFile, records: list[Record], format: Format | None
    ) -> tuple[str, str]:
        omitted, positions = self._reading.omitted, [origin(record)[1] for record in records]
        can_copy = not format and (not omitted or formats.of(source).omitter)
        if can_copy and (own := source.excerpt(positions, self._cited)):
            if _is_for_latex(source):
                self._check_keys(records)
            return writing.omit(*own, omitted), own[1]
        format = format or formats.NATIVE
        winners = list(filter(self._reading.catalog.wins, records))
        return self._export(winners, format), format.extensions[0]

    def _check_keys(self, records: Sequence[Record]) -> None:
        """Raises RefmanError if the document cites a key that Pandoc cannot parse in BibTeX.

        Such a key is replaced in the subset, so the citation would not find its work.
        """
        named = {key for answer in self._reading.resolution.answers.values() for key in answer.keys}
        cited = (record for record in records if record.key in named)
        raise_if_errors(list(filter(None, map(writing.check_bibtex_key, cited))))

    def _export(self, records: Sequence[Record], format: Format) -> str:
        library, language = self._reading.catalog.files, language_of(self._document)
        options = Options(format.name, "build", (), library, language, self._settings.attachments)
        text, problems = writing.export(records, options._replace(omitted=self._reading.omitted))
        raise_if_errors([problem for problem in problems if problem.severity == "error"])
        self.problems += problems
        return text


def _is_for_latex(source: LibraryFile) -> bool:
    return formats.of(source).is_for_latex


def is_read_by_pandoc(source: LibraryFile) -> bool:
    """Whether Pandoc can read the library as it is.

    In doubt Pandoc itself is asked, because its versions tolerate different faults.
    """
    if source.is_tidy():
        return True
    # In a resource path, a folder may have letters that Pandoc's locale lacks.
    folder, name = ("", source.path) if os.pathsep in source.path else os.path.split(source.path)
    where = [f"--resource-path={folder}", f"--bibliography={pandoc.as_url(name)}"]
    try:
        pandoc.run(["--citeproc", "--to=json", *where])
    except RefmanError:
        return False
    return True
