"""Org, with org-cite's citations."""

import os
import re
from contextlib import suppress

from pandoc_refman.document.tree import Document
from refman_core.project.configuration import Data, first_file
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text
from refman_documents.languages import cursor, latex
from refman_documents.languages.cursor import Syntax, Token
from refman_documents.languages.language import Cited, Language, Source, make_document

_LIBRARY = re.compile(r'(?im)^#\+bibliography: *"?([^"\n]*[^"\s])')


class Org(Language):
    name, extensions = "org", (".org",)
    names_library = re.compile(rb"(?mi)^#\+(?:bibliography|refman-[\w-]+) *:")

    def read_metadata(self, source: Source) -> Data:
        return {"bibliography": _LIBRARY.findall(read_text(source.path).text)}

    def skim(self, source: Source) -> Document:
        return make_document(map(Cited, cursor.list_after_at(read_text(source.path).text)))

    def find_declarations(self, text: str) -> list[str]:
        return _LIBRARY.findall(text)

    def find_inlined(self, source: Source) -> list[str]:
        found = [os.path.normpath(source.path)]
        for file in found:
            with suppress(RefmanError):
                text = read_text(file).text
                for name in re.findall(r'(?im)^[ \t]*#\+include:\s*"?([^"\s:]+)', text):
                    folders = (".", os.path.dirname(source.path), os.path.dirname(file))
                    other = next(filter(None, (first_file(f, name) for f in folders)), None)
                    if other and other not in found:
                        found.append(other)
        return found[1:]

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        marks = re.findall(r"(?im)^\s*#\+(begin|end)_(?:src|example|export)", text[:at])
        if marks and marks[-1].lower() == "begin":
            return None
        return cursor.find_after_at(text, at) or latex.find_in_raw_command(text, at, syntax)
