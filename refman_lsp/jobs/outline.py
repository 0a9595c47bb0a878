"""Reading a document's metadata without Pandoc, which may be slow or missing."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pandoc_refman.document.metadata import PREFIX
from pandoc_refman.document.tree import Document
from pandoc_refman.sources import chunks
from pandoc_refman.sources.inheritance import as_metadata, is_shared
from pandoc_refman.sources.loading import Loader
from pandoc_refman.sources.scanned import Cited, make_document
from pandoc_refman.sources.source import Source
from refman_core import formats
from refman_core.project.configuration import Data, parse_yaml
from refman_core.project.settings import Settings, is_setting
from refman_core.syntax import notebooks
from refman_core.system.problems import RefmanError

# The first block counts even before it is closed.
_BLOCK = re.compile(
    r"(?:\A\s*|\n[ \t]*\n)---[ \t]*\n(?![ \t]*\n)(.*?)(?:^(?:---|\.\.\.)[ \t]*$|\Z)", re.S | re.M
)


class OutlineLoader(Loader):
    """Gives each document its metadata, and the citations `cited` in the place of its text."""

    def __init__(self, settings: Settings, cited: Sequence[str]) -> None:
        super().__init__(None, settings)
        self._cited = list(map(Cited, cited))

    def parse(self, source: Source, text: str | None = None) -> Document:
        if source.latex:
            return make_document(self._cited, source.latex.libraries, source.latex.ignores_case)
        document = make_document(self._cited)
        if source.markup not in ("sphinx", "myst") and not source.is_settings_file:
            for name, value in read_metadata(source.path).items():
                is_misspelt = name.startswith(PREFIX) and not is_setting(name.removeprefix(PREFIX))
                if is_shared(name) and value and not is_misspelt:
                    document["meta"][name] = as_metadata(_without_backticks(value))
        return document


def read_metadata(path: str) -> Data:
    """Returns the fields of a document's metadata, or of a YAML file, that are valid YAML."""
    text = notebooks.read_as_markdown(path)
    if formats.is_yaml(path):
        return _parse_what_is_valid(text)
    if path.lower().endswith(".org"):
        return {"bibliography": re.findall(r'(?im)^#\+bibliography: *"?([^"\n]*[^"\s])', text)}
    code = [range(fence.start, fence.end) for fence in chunks.find_fences(text)]
    blocks = (b[1] for b in _BLOCK.finditer(text) if not any(b.start(1) in each for each in code))
    return {name: value for block in blocks for name, value in _parse_what_is_valid(block).items()}


def _parse_what_is_valid(text: str) -> Data:
    with suppress(RefmanError):
        return parse_yaml(text, "")
    data: Data = {}
    for field in re.findall(r"(?m)^[\w-]+ *:.*(?:\n[ \t-].*)*", text):
        with suppress(RefmanError):
            data |= parse_yaml(field, "")
    return data


def _without_backticks(value: Any) -> Any:
    """Backticks keep Pandoc from reading a query or a path as Markdown. `r …` is R's."""
    if isinstance(value, dict):
        return {name: _without_backticks(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_without_backticks, value))
    return re.sub(r"^`([^`]+)`$", r"\1", value) if isinstance(value, str) else value
