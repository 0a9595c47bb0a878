"""The settings that refman needs from a Pandoc command line and its defaults files.

On Linux, the bare filter reads the command line of the Pandoc that runs it.
"""

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pandoc_refman.build.options import INPUT, UNKNOWN, Option, Version, split_options
from pandoc_refman.document.invocation import LATEX, LATEX_PACKAGES, Run
from refman_core.project.boundary import PATHS_TO_WRITE
from refman_core.system import pandoc

if TYPE_CHECKING:
    from refman_core.project.pandoc_defaults import Defaults

_SPLIT_OPTIONS = ("split-level", "epub-chapter-level")
_HTML = ("html", "html4", "html5")
_STANDALONE_OPTIONS = (
    *("standalone", "template", "self-contained"),
    *("include-in-header", "include-before-body", "include-after-body"),
)
FILTER_OPTIONS = ("filter", "lua-filter", "citeproc")
_MATTERS = rb"cite|filters|defaults|resource-path|data-dir|put-file|template|natbib|biblatex|-level"


class FilterOption(NamedTuple):
    """A filter that Pandoc is to run. citeproc counts as one."""

    option: str  # "filter", "lua-filter" or "citeproc"
    path: str = ""
    is_from_defaults: bool = False

    def is_citeproc(self) -> bool:
        return self.option == "citeproc"

    def is_refman(self) -> bool:
        named = re.search(r"(?:^|[/\\])pandoc-refman(?:\.exe)?$", self.path)
        return self.option == "filter" and bool(named)

    def word(self) -> str:
        return "--citeproc" if self.is_citeproc() else f"--{self.option}={self.path}"


class CommandLine:
    """The settings that a Pandoc command line gives, with the defaults files that it names.

    The options are applied from left to right, as Pandoc applies them. A defaults file that is a
    pipe can be read only once, so it is read only with `reads_pipes`.
    """

    def __init__(self, arguments: Sequence[str], version: Version, reads_pipes: bool) -> None:
        self.version, self.reads_pipes = version, reads_pipes
        self.is_understood = True  # False after an unknown option or an unreadable defaults file
        self.filters: list[FilterOption] = []  # in the order in which they run
        self.cite_method = "citeproc"
        self.resource_path = ["."]
        self.data_dir: str | None = None
        self.output: str | None = None
        self.template: str | None = None
        self.variables: set[str] = set()
        self.inputs: list[str] = []
        self.split_level = 1
        self.options = list(split_options(arguments, version))
        self.defaults: dict[int, Defaults] = {}  # by their place in `options`
        for place, option in enumerate(self.options):
            if option.name == "defaults":
                self.defaults[place] = _apply_defaults(self, option.value)
            else:
                self._apply(option)

    def search_path(self) -> tuple[str, ...]:
        """Returns the folders in which citeproc looks for a library.

        There are none if an input is a URL, because citeproc then asks that input's server.
        """
        is_remote = any(re.match("https?://", name) for name in self.inputs)
        return () if is_remote and self.cite_method == "citeproc" else tuple(self.resource_path)

    def tex_inputs(self) -> list[str]:
        """Returns the input files that are LaTeX, by their names."""
        return [name for name in self.inputs if name.lower().endswith((".tex", ".latex", ".ltx"))]

    def refman_metadata(self) -> dict[str, str]:
        """Returns the settings that are given as in -M refman-output=cited.bib, by their names."""
        values = (option.value for option in self.options if option.name == "metadata")
        given = (re.fullmatch("refman-([^:=]+)(?:[:=](.*))?", value, re.S) for value in values)
        return {each[1]: each[2] or "true" for each in given if each}

    def user_paths(self) -> list[str]:
        """Returns the paths that -M gives refman to write to."""
        given = self.refman_metadata()
        return [os.path.expanduser(given[name]) for name in PATHS_TO_WRITE if name in given]

    def has_own_template(self, formats: tuple[str, ...]) -> bool:
        """Whether the author's template, or part of one, may replace Pandoc's for these formats."""
        try:
            names = os.listdir(os.path.join(self.data_dir or pandoc.data_folder(), "templates"))
        except OSError:
            names = []
        return bool(self.template) or any(name.endswith(formats) for name in names)

    def writes_usual_html(self) -> bool:
        """Whether the output is sure to be HTML, with Pandoc's own template or none."""
        writers = [option.value for option in self.options if option.name in ("to", "write")]
        by_name = self.output is None or self.output.endswith(".html")
        is_html = writers[-1] in _HTML if writers else by_name
        is_known = self.is_understood and not self.defaults
        return is_html and is_known and not self.has_own_template(_HTML)

    def asks_for_fragment(self) -> bool:
        """Whether it is sure that nothing asks for a template, which prints the metadata."""
        is_known = self.is_understood and not self.defaults
        is_whole = any(option.name in _STANDALONE_OPTIONS for option in self.options)
        is_pdf = (self.output or "").lower().endswith(".pdf")
        return is_known and not (is_whole or is_pdf)

    def set_split_level(self, value: object) -> None:
        """Takes the value of one of _SPLIT_OPTIONS. Pandoc will report a wrong one."""
        if re.fullmatch("[1-6]", str(value)):
            self.split_level = int(str(value))

    def _apply(self, option: Option) -> None:
        name, value, _ = option
        if name in FILTER_OPTIONS:
            self.filters.append(FilterOption(name, value))
        elif name in LATEX_PACKAGES:
            self.cite_method = name
        elif name == "resource-path":  # a later option is searched first
            self.resource_path[:0] = [folder or "." for folder in value.split(os.pathsep)]
        elif name == "data-dir":
            self.data_dir = value
        elif name == "output":
            self.output = value
        elif name == "template":
            self.template = value
        elif name in ("variable", "variable-json"):
            self.variables.add(re.split("[:=]", value)[0])
        elif name in _SPLIT_OPTIONS:
            self.set_split_level(value)
        elif name == INPUT:
            self.inputs.append(value)
        elif name == UNKNOWN:
            self.is_understood = False


def _apply_defaults(line: CommandLine, name: str) -> "Defaults":
    """Changes `line` as `--defaults NAME` does, and returns the file that was read.

    A missing or faulty file only clears `line.is_understood`. Pandoc will report the fault.
    """
    from refman_core.project.pandoc_defaults import DefaultsReader  # which few builds need

    reader = DefaultsReader(line.version, reads_pipes=line.reads_pipes, only_with=_MATTERS)
    named = reader.read(reader.find(name, line.data_dir))
    for file in named.in_order():
        line.is_understood &= not file.is_faulty
        try:
            _apply_values(line, file)
        except ValueError:
            line.is_understood = False
        _expand_paths(line, file.folder())
    return named


def _apply_values(line: CommandLine, file: "Defaults") -> None:
    from refman_core.project.pandoc_defaults import as_text, as_texts

    values = file.values
    if "citeproc" in file.filter_fields():
        line.filters.insert(0, FilterOption("citeproc", "", True))
    if not isinstance(filters := values.get("filters", []), list):
        raise ValueError("not a list")
    line.filters += [_parse_filter(entry) for entry in filters]
    line.cite_method = as_text(values.get("cite-method")) or line.cite_method
    line.resource_path[:0] = as_texts(values.get("resource-path", []))
    line.data_dir = as_text(values.get("data-dir", line.data_dir))
    line.output = as_text(values.get("output-file", line.output))
    line.template = as_text(values.get("template", line.template))
    for name in _SPLIT_OPTIONS:
        line.set_split_level(values.get(name))
    if isinstance(variables := values.get("variables"), dict):
        line.variables.update(variables)
    for inputs in (values.get("input-file"), values.get("input-files")):
        line.inputs += as_texts([inputs] if isinstance(inputs, str) else inputs or [])


def _parse_filter(entry: object) -> FilterOption:
    if isinstance(entry, str):
        kind = entry if entry == "citeproc" else "lua" if entry.endswith(".lua") else "json"
        entry = {"type": kind, "path": entry}
    match entry:
        case {"type": "citeproc"}:
            return FilterOption("citeproc", "", True)
        case {"type": "lua" | "json" as kind, "path": str(path)}:
            return FilterOption("lua-filter" if kind == "lua" else "filter", path, True)
    raise ValueError("not a filter")


def _expand_paths(line: CommandLine, folder: str) -> None:
    """Expands variables in all paths so far, as Pandoc does after each defaults file.

    That includes the paths from the command line.
    """
    from refman_core.project.pandoc_defaults import expand

    line.data_dir = line.data_dir and expand(line.data_dir, folder)
    line.output = line.output and expand(line.output, folder, line.data_dir)
    line.resource_path = [expand(p, folder, line.data_dir) or "." for p in line.resource_path]
    line.filters = [f._replace(path=expand(f.path, folder, line.data_dir)) for f in line.filters]


def read_parent_run(target: str) -> Run:
    """Returns what the parent Pandoc's command line says, for the output format `target`.

    If that command line cannot be read, the Run has default values. If it is not fully understood,
    the Run has only a --natbib or --biblatex that was seen, and what bounds refman's writing.
    """
    arguments = _read_parent_arguments()
    if arguments is None:
        return Run()
    version = tuple(map(int, re.findall(r"\d+", os.environ["PANDOC_VERSION"])))
    line = CommandLine(arguments, lambda: version, reads_pipes=False)
    run = Run(inputs=line.inputs, user_paths=line.user_paths())
    if not line.is_understood:
        return run if line.cite_method == "citeproc" else run._replace(cite_method=line.cite_method)
    return run._replace(
        resource_path=line.search_path(),
        output=line.output,
        data_dir=line.data_dir,
        cite_method=line.cite_method,
        tex_inputs=line.tex_inputs(),
        is_for_citeproc_alone=target in LATEX and _is_for_citeproc_alone(line),
        split_level=line.split_level,
        is_fragment=line.asks_for_fragment(),
    )


def _read_parent_arguments() -> list[str] | None:
    parent = f"/proc/{os.getppid()}"
    try:
        program = os.path.basename(os.readlink(f"{parent}/exe"))
        with open(f"{parent}/cmdline", "rb") as stream:
            words = [os.fsdecode(word) for word in stream.read().split(b"\0")[1:-1]]
    except OSError:
        return None
    is_converting = "PANDOC_VERSION" in os.environ and words[:1] != ["lua"]
    return words if is_converting and re.fullmatch(r"pandoc[-_.\d]*", program) else None


def _is_for_citeproc_alone(line: CommandLine) -> bool:
    """Whether, in a build of LaTeX, nothing after refman can read or print `bibliography`."""
    place = next((n for n, each in enumerate(line.filters, 1) if each.is_refman()), None)
    if place is None or [each.option for each in line.filters[place:]] != ["citeproc"]:
        return False
    if line.cite_method != "citeproc" or line.variables & LATEX_PACKAGES:
        return False
    return not line.has_own_template(LATEX)
