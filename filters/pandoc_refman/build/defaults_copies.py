"""Copies of defaults files, for when Pandoc cannot be given the files themselves.

A copy is needed of a pipe that refman has emptied, and of a file that lists filters among which
refman must place its own.
"""

import os
from typing import Any

from refman_core.csl.variables import words
from refman_core.project.pandoc_defaults import Defaults
from refman_core.syntax import yaml_nodes
from refman_core.system import pandoc

# The fields in which Pandoc expands ${.}. In others, such as `metadata`, it is plain text.
_PATHS = words("""
    abbreviations bibliography citation-abbreviations csl css data-dir epub-cover-image epub-fonts
    epub-metadata extract-media filters from highlight-style include-after-body include-before-body
    include-in-header input-file input-files log-file metadata-file metadata-files output-file
    pdf-engine reader reference-doc resource-path syntax-definition syntax-definitions
    syntax-highlighting template to writer
""")


class Copies:
    """Writes copies of defaults files into the folder `scratch`.

    With `drops_filters`, the copies leave out the fields that add filters.
    """

    def __init__(self, scratch: str, drops_filters: bool) -> None:
        self._scratch, self._drops_filters = scratch, drops_filters
        self.originals: dict[str, str] = {}  # by the path of the copy

    def write(self, file: Defaults) -> str | None:
        """Copies the file and returns the copy's path, or None if Pandoc can read the original."""
        if not file.needs_copy(self._drops_filters):
            return None
        path = os.path.join(self._scratch, f"{len(self.originals)}.yaml")
        self.originals[path] = file.path
        with open(path, "wb") as stream:
            stream.write(self._dump(file).encode() if file.fields else file.piped or b"")
        return path

    def _dump(self, file: Defaults) -> str:
        pairs = []
        for name, node in file.fields.items():
            if name == "defaults":
                node = self._copy_included(file, self._with_folder(node, file.own_folder))
            elif name in _PATHS:
                node = self._with_folder(node, file.folder())
            if not (self._drops_filters and name in file.filter_fields()):
                pairs.append((yaml_nodes.node_of(name), node))
        return yaml_nodes.dump(yaml_nodes.map_node(pairs))

    def _copy_included(self, file: Defaults, node: yaml_nodes.Node) -> yaml_nodes.Node:
        if not file.included:
            return node
        names = list(node.value) if isinstance(node, yaml_nodes.SequenceNode) else [node]
        for place, included in enumerate(file.included):
            if copy := self.write(included):
                names[place] = yaml_nodes.text_node(copy)
        return yaml_nodes.list_node(names)

    def _with_folder(self, node: Any, folder: str) -> Any:
        """Returns the node with ${.} replaced by `folder`. In a copy it would mean `scratch`."""
        if isinstance(node, yaml_nodes.MappingNode):
            return yaml_nodes.map_node([(k, self._with_folder(v, folder)) for k, v in node.value])
        if isinstance(node, yaml_nodes.SequenceNode):
            return yaml_nodes.list_node([self._with_folder(part, folder) for part in node.value])
        if "${.}" not in node.value:
            return node
        if not pandoc.can_open(folder):
            link = os.path.join(self._scratch, f"folder-{len(os.listdir(self._scratch))}")
            os.symlink(folder, link)
            folder = link
        return yaml_nodes.text_node(node.value.replace("${.}", folder))
