"""Finding the root file of a chapter, in a language whose compiler starts at such a file."""

import os
from functools import cache

from refman_core.project.boundary import folders_above, folders_in_project
from refman_core.project.configuration import join
from refman_core.project.discovery import files_directly_in
from refman_documents import languages
from refman_documents.languages.language import Assembly, Source

# A chapter's root file is looked for this many folders up, even outside the project.
_LEAST_REACH = 2


class Assemblies:
    """Reads each file once."""

    def __init__(self) -> None:
        self.of, self._roots_in = cache(self._assemble), cache(self._find_roots)
        self._readers = {row: cache(row.read) for row in languages.BY_NAME.values() if row.assembly}
        self.extensions = tuple(end for row in self._readers for end in row.extensions)

    def roots_near(self, path: str) -> list[Assembly]:
        """Returns the whole documents in the file's language whose roots are beside or above it."""
        folder, kind = os.path.dirname(path), type(self.of(path))
        reach = max(len(folders_in_project(folder)), _LEAST_REACH + 1)
        roots = (root for each in folders_above(folder)[:reach] for root in self._roots_in(each))
        return [root for root in roots if isinstance(root, kind)]

    def _assemble(self, root: str) -> Assembly:
        language = languages.of(Source(root))
        assert language.assembly
        return language.assembly(root, self._readers[language])

    def _find_roots(self, folder: str) -> list[Assembly]:
        found = (self.of(join(path)) for path in files_directly_in(folder, self.extensions))
        return [each for each in found if each.is_whole]
