"""Reading a document's file as its own tool would: through Pandoc, where that can."""

import json
import os
import re
import tempfile
from collections.abc import Mapping

from pandoc_refman.document.tree import Document
from pandoc_refman.sources import chunks, latex, myst
from pandoc_refman.sources.batches import parse_many
from pandoc_refman.sources.scanned import make_document
from pandoc_refman.sources.source import Source
from refman_core import formats
from refman_core.project.configuration import parse_yaml
from refman_core.project.manubot import Manubot
from refman_core.project.settings import Settings
from refman_core.project.sphinx import Sphinx
from refman_core.syntax import notebooks
from refman_core.system import pandoc
from refman_core.system.problems import refusal
from refman_core.system.text_file import STDIN, is_file, is_unsaved, read_text

MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
_JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}")
_SHORTCODE = re.compile(r"\{\{<[^\n`]*?>\}\}")


class Loader:
    """Parses documents. `reader` is Pandoc's input format, or None to go by the extension.

    Each run of Pandoc keeps within the limits of time and memory in `settings`.
    """

    def __init__(self, reader: str | None, settings: Settings) -> None:
        self._reader, self._settings = reader, settings
        self._ready: dict[str, Document] = {}

    def prepare(self, texts: Mapping[Source, str]) -> None:
        """Parses the Markdown among these texts together, so that `parse` need not start Pandoc."""
        markdown = [
            _prepare_markdown(source, text)
            for source, text in texts.items()
            if source.path.lower().endswith(MARKDOWN) and source.markup in ("pandoc", "quarto")
        ]
        self._ready = {} if self._reader else parse_many(markdown, self._settings)

    def parse(self, source: Source, text: str | None = None) -> Document:
        """Returns the tree for a file, or for standard input if its path is "-".

        `text`, if given, is parsed instead of the file's content. Raises RefmanError if the file is
        missing, is a BibTeX library, or cannot be parsed.
        """
        path = source.path
        if path in ("-", STDIN):
            return self._run([], read_text("-").text if text is None else text, STDIN)
        if not is_file(path):
            raise refusal("unreadable", "no such file; check the path", path)
        if (format := formats.by_extension(path)) and format.is_for_latex:
            raise refusal("usage", "this is a library, not a document; name it with -l", path)
        is_notebook = notebooks.is_notebook(path) and not self._reader
        is_markdown = is_notebook or path.lower().endswith(MARKDOWN)
        has_roles = source.markup in ("sphinx", "myst") and not self._reader
        if not (is_markdown or has_roles or source.latex or source.is_settings_file):
            text = read_text(path).text if text is None and is_unsaved(path) else text
            return self._parse_file(path, text)
        text = read_text(path).text if text is None else text
        if source.latex:
            cited = latex.find_citations(text, path, source.latex)
            return make_document(cited, source.latex.libraries, source.latex.ignores_case)
        if source.is_settings_file:
            nocite = {"nocite": parse_yaml(text, path).get("nocite")}
            return self._parse_file(path, json.dumps(nocite, ensure_ascii=False))
        text = notebooks.to_markdown(text, path) if is_notebook else text
        if has_roles and isinstance(source.project, Sphinx):
            is_rst = path.lower().endswith(".rst")
            return make_document(myst.find_citations(text, is_rst, source.project))
        text = _prepare_markdown(source, text)
        return self._ready.pop(text, None) or self._run([], text, path)

    def _parse_file(self, path: str, text: str | None) -> Document:
        with tempfile.TemporaryDirectory() as folder:
            file = os.path.join(".", path)
            if text is not None:
                file = os.path.join(folder, os.path.basename(path))  # Pandoc goes by the extension
                with open(file, "w", encoding="utf-8", newline="") as stream:
                    stream.write(text)
            is_metadata = formats.is_yaml(path)  # given with the chapters
            arguments = ["--from=markdown", f"--metadata-file={file}"] if is_metadata else [file]
            return self._run(arguments, "", path)

    def _run(self, arguments: list[str], text: str, path: str) -> Document:
        options = ["--to=json", *([f"--from={self._reader}"] if self._reader else []), *arguments]
        # LaTeX finds \input files beside the document, where it is run.
        folders = ":".join((os.environ.get("TEXINPUTS", "."), os.path.dirname(path) or "."))
        return dict(
            json.loads(pandoc.run(options, text, path, {"TEXINPUTS": folders}, self._settings))
        )


def find_example_labels(text: str) -> list[str]:
    """Returns the labels that the Markdown defines in `(@label)` example lists.

    In another chapter, a reference to such a label looks like a citation.
    """
    labels = []
    for paragraph in re.split(r"\n[ >]*\n", text):
        # Elsewhere than in a list, "@key." at the start of a line is a citation.
        is_list = re.match(r"[\s>]*\(?@[\w-]*[.)][ \t]", paragraph)
        opening = r"\(?" if is_list else r"\("
        labels += re.findall(rf"(?m)^[ >]*{opening}@([\w-]+)[.)][ \t]", paragraph)
    return labels


def _prepare_markdown(source: Source, text: str) -> str:
    """Returns the text as Pandoc gets it from Quarto or knitr, but without the code's results."""
    if source.markup == "quarto":
        text = _SHORTCODE.sub("shortcode", text)
    if isinstance(source.project, Manubot):
        text = _JINJA.sub(" ", text)
    names = (source.path, source.main or "")
    if source.markup == "quarto" or any(n.lower().endswith((".rmd", ".ipynb")) for n in names):
        text = chunks.as_pandoc_markdown(text)
    return _refer_to_unused_notes(text)


def _refer_to_unused_notes(text: str) -> str:
    """Appends a reference to each footnote that has none, which Pandoc would otherwise drop.

    Another chapter may refer to such a footnote.
    """
    used = set(re.findall(r"\[\^([^\]\s@]+)\](?!:)", text))
    defined = re.findall(r"(?m)^ {0,3}\[\^([^\]\s@]+)\]:", text)
    marks = " ".join(f"[^{label}]" for label in defined if label not in used)
    return f"{text}\n\n{marks}\n" if marks else text
