"""Reading the settings that refman needs from a Pandoc command line and its defaults files."""

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pandoc_refman.build.options import INPUT, UNKNOWN, Option, Version, split_options
from pandoc_refman.build.pandoc_settings import SPLIT_OPTIONS, FilterOption, PandocSettings
from pandoc_refman.document.invocation import LATEX_PACKAGES
from refman_core.project.boundary import PATHS_TO_WRITE
from refman_core.system import pandoc

if TYPE_CHECKING:
    from refman_core.project.pandoc_defaults import Defaults


_HTML = ("html", "html4", "html5")
_STANDALONE_OPTIONS = (
    *("standalone", "template", "self-contained"),
    *("include-in-header", "include-before-body", "include-after-body"),
)
FILTER_OPTIONS = ("filter", "lua-filter", "citeproc")


class CommandLine(PandocSettings):
    """The settings that a Pandoc command line gives, with the defaults files that it names.

    The options are applied from left to right, as Pandoc applies them.
    """

    def __init__(self, arguments: Sequence[str], version: Version, reads_pipes: bool) -> None:
        super().__init__(version, reads_pipes)
        self.options = list(split_options(arguments, version))
        self.defaults: dict[int, Defaults] = {}  # by their place in `options`
        for place, option in enumerate(self.options):
            if option.name == "defaults":
                from pandoc_refman.build.defaults import apply_defaults

                self.defaults[place] = apply_defaults(self, option.value)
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
        elif name in SPLIT_OPTIONS:
            self.set_split_level(value)
        elif name == INPUT:
            self.inputs.append(value)
        elif name == UNKNOWN:
            self.is_understood = False
