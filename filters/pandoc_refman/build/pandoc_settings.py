"""The settings of a Pandoc run that matter to refman, which options and defaults files change."""

import re
from typing import NamedTuple

from pandoc_refman.build.options import Version

SPLIT_OPTIONS = ("split-level", "epub-chapter-level")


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
        """Returns the command-line argument that adds this filter."""
        return "--citeproc" if self.is_citeproc() else f"--{self.option}={self.path}"


class PandocSettings:
    """The settings of one Pandoc run. A new object has Pandoc's default values.

    A defaults file that is a pipe can be read only once, so it is read only with `reads_pipes`.
    """

    def __init__(self, version: Version, reads_pipes: bool) -> None:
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

    def set_split_level(self, value: object) -> None:
        """Takes the value of one of SPLIT_OPTIONS. Pandoc will report a wrong one."""
        if re.fullmatch("[1-6]", str(value)):
            self.split_level = int(str(value))
