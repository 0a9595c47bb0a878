"""The document as the JSON text that Pandoc sends to a filter and takes back."""

import json
import re

from pandoc_refman.document.tree import Document
from refman_core.syntax import json_text
from refman_core.system.problems import refusal

_BEFORE_METADATA = r'\{"pandoc-api-version":\[[0-9,]*\],"meta":(?=\{)'


class Input:
    """`document` is the parsed tree, for the filter to change."""

    def __init__(self, data: bytes) -> None:
        """Raises RefmanError if the data is not a document from Pandoc."""
        try:
            self._text = data.decode(json.detect_encoding(data), "surrogatepass")
            document = json.loads(self._text)
        except ValueError:
            document = None
        if type(document) is not dict or {"pandoc-api-version", "meta", "blocks"} - document.keys():
            advice = "run `pandoc --filter pandoc-refman`"
            raise refusal("usage", f"expected a document from Pandoc; {advice}")
        self.document: Document = document

    def dump(self, has_changed_blocks: bool) -> str:
        """The text for Pandoc. Blocks that have not changed go back as the text that came."""
        head = None if has_changed_blocks else re.match(_BEFORE_METADATA, self._text)
        if not head:
            return json_text.dump(self.document, compact=True)
        _, end = json.JSONDecoder().raw_decode(self._text, head.end())
        meta = json_text.dump(self.document["meta"], compact=True).rstrip("\n")
        return f"{head[0]}{meta}{self._text[end:].rstrip()}\n"
