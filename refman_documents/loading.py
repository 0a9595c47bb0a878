"""Reading a document's file as its own tool would: through Pandoc, where that can."""

import json
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress

from pandoc_refman.document.tree import Document
from refman_core import formats
from refman_core.project.settings import Settings
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import STDIN, is_file, is_unsaved, read_text
from refman_documents import languages
from refman_documents.batches import parse_many
from refman_documents.languages.language import Source


class Loader:
    """Parses documents. `reader` is Pandoc's input format, or None to go by the extension.

    Each run of Pandoc keeps within the limits of time and memory in `settings`.
    """

    def __init__(self, reader: str | None, settings: Settings) -> None:
        self._reader, self._settings = reader, settings
        self._ready: dict[str, Document] = {}

    def prepare(self, texts: Mapping[Source, str]) -> None:
        """Parses the Markdown among these texts together, so that `parse` need not start Pandoc."""
        markdown = []
        for source, text in texts.items():
            with suppress(RefmanError):  # which `parse` reports
                markdown.append(languages.of(source).as_markdown(source, text))
        if not self._reader:
            self._ready = parse_many(list(filter(None, markdown)), self._settings)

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
        if text is None and is_unsaved(path):
            text = read_text(path).text
        return languages.of(source).parse(source, text, self)

    def parse_markdown(self, text: str, path: str) -> Document:
        return self._ready.pop(text, None) or self._run([], text, path)

    def parse_file(self, path: str, text: str | None, is_metadata: bool = False) -> Document:
        with tempfile.TemporaryDirectory() as folder:
            file = os.path.join(".", path)
            if text is not None:
                file = os.path.join(folder, os.path.basename(path))  # Pandoc goes by the extension
                with open(file, "w", encoding="utf-8", newline="") as stream:
                    stream.write(text)
            arguments = ["--from=markdown", f"--metadata-file={file}"] if is_metadata else [file]
            return self._run(arguments, "", path)

    def _run(self, arguments: list[str], text: str, path: str) -> Document:
        options = ["--to=json", *([f"--from={self._reader}"] if self._reader else []), *arguments]
        # LaTeX finds \input files beside the document, where it is run.
        folders = ":".join((os.environ.get("TEXINPUTS", "."), os.path.dirname(path) or "."))
        return dict(
            json.loads(pandoc.run(options, text, path, {"TEXINPUTS": folders}, self._settings))
        )
