"""What Pandoc's defaults files, and the metadata files that they name, say of a project."""

import glob
import os
import re
from contextlib import suppress

from refman_core.project.configuration import Data, join, locate, read_yaml, texts, with_paths
from refman_core.project.pandoc_defaults import DefaultsReader, expand
from refman_core.project.project import Project
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import read_text

_FOLDERS = ("", "defaults", "pandoc", "pandoc/defaults", ".pandoc/defaults", "build")
# Options of Pandoc that nobody writes as metadata.
_OPTION = re.compile(
    r"(?m)^(?:input-files?|output-file|metadata(?:-files?)?|from|reader|to|writer|defaults"
    r"|resource-path|citeproc|cite-method|standalone|variables) *:|^bibliography *:[^:]*\$\{"
)
_MOST_BYTES = 100_000


def is_defaults_file(text: str) -> bool:
    """Whether the YAML holds options for Pandoc, and not a document's metadata."""
    return bool(_OPTION.search(text)) and not re.search(r"(?m)^(?:title|apiVersion) *:", text)


def find(folder: str) -> list["DefaultsFile"]:
    """Returns the defaults files that are meant to be used from this folder, and name a library."""
    found = []
    for inner in _FOLDERS:
        for name in sorted(glob.glob(os.path.join(inner, "*.y*ml"), root_dir=folder)):
            path = join(folder, name)
            with suppress(RefmanError, OSError):  # it may be any tool's file
                if os.path.getsize(path) < _MOST_BYTES and is_defaults_file(read_text(path).text):
                    found.append(DefaultsFile(folder, path))
    return [each for each in found if each.libraries(folder)]


class DefaultsFile(Project):
    """One defaults file. `inputs` has the documents that it names, if it names any."""

    def __init__(self, root: str, file: str) -> None:
        named = DefaultsReader(folders=(root, os.path.dirname(file))).read(file)
        applied = [each for each in named.in_order() if not each.is_faulty]
        super().__init__(
            root, [file, *(os.path.relpath(e.path) for e in applied if e is not named)]
        )

        def paths(*fields: str) -> list[str]:
            """Each file adds to these fields, and does not replace what an earlier one gave."""
            found = []
            for each in applied:
                folder = os.path.relpath(each.folder()) if root == "." else each.folder()
                names = (name for field in fields for name in texts(each.values.get(field)))
                found += [expand(name, folder, keeps_unset=True) for name in names]
            return found

        self.inputs = [os.path.relpath(locate(n, root)) for n in paths("input-files", "input-file")]
        metadata: Data = {}
        for name in paths("metadata-files", "metadata-file"):
            if os.path.isfile(path := locate(name, root, os.path.join(root, "metadata"))):
                self.files.append(os.path.relpath(path))
                metadata |= read_yaml(path)
        for each in applied:
            if isinstance(own := each.values.get("metadata"), dict):
                metadata |= own
        for field in ("csl", "cite-method", "pdf-engine"):
            if given := paths(field):
                metadata[field] = given[-1]
        if libraries := paths("bibliography"):
            metadata["bibliography"] = list(dict.fromkeys(libraries))
        folders = [os.path.join(root, name) for name in paths("resource-path")]
        self._metadata = with_paths(metadata, *folders, root)

    def builds(self, path: str) -> bool:
        return not self.inputs or os.path.relpath(path) in (*self.inputs, *self.files)

    def metadata(self, path: str) -> Data:
        return self._metadata
