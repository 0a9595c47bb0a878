"""A CSL-YAML file as a library."""

from collections.abc import Collection, Sequence
from typing import Any

from refman_core.csl import identifiers, items
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import BY_LOWER_CASE
from refman_core.formats import pandoc_conversion
from refman_core.formats.csl_yaml import markdown_text
from refman_core.formats.csl_yaml.markdown_text import (
    RICH_VARIABLES,
    id_text,
    map_texts,
    verbatim_text,
)
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import (
    Converted,
    Lazy,
    LibraryFile,
    Packed,
    Repeats,
    Rows,
    map_lazily,
)
from refman_core.syntax import yaml_nodes
from refman_core.syntax.yaml_nodes import MappingNode, Node, ScalarNode, SequenceNode
from refman_core.system import pandoc
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

# Stands for a line break while Pandoc reads a string: it would run paragraphs together.
_BREAK = "\ufdd7"


class YamlFile(ItemFile):
    """A CSL-YAML library. `nodes` has the YAML node of each record."""

    format = "csl-yaml"

    def __init__(
        self, file: TextFile, nodes: Sequence[Node], wrapped: bool, top: Node | None = None
    ) -> None:
        """`wrapped` says that the records are a list under `references:`, as Pandoc needs.

        `top` is the mapping around the list of records, if there is one.
        """
        self.nodes, self._top = nodes, top
        self._written = Lazy(len(nodes), lambda position: yaml_nodes.value_of(nodes[position]))
        raw = map_lazily(lambda node: _strip_markdown(yaml_nodes.value_of(node)), nodes)
        super().__init__(file.path, raw, lambda: list(map(yaml_nodes.line_of, nodes)), file.notes)
        self.wrapped = wrapped
        self._is_plain = (
            wrapped and file.encoding == "utf-8" and file.path.endswith((".yaml", ".yml"))
        )

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        works = {position: Converted(RichItem(self.item(position))) for position in positions}
        marked = [
            (position, BY_LOWER_CASE[name.lower()], text)
            for position in works
            for name, text in self._written[position].items()
            if BY_LOWER_CASE.get(name.lower()) in RICH_VARIABLES
            and isinstance(text, str)
            and markdown_text.has_markup(text)
        ]
        if marked and not pandoc.find():
            return [work._replace(loss="formatting") for work in works.values()]
        for position, _, text in marked:
            if markdown_text.stalls_pandoc(text):
                works[position] = works[position]._replace(loss="markup")
        marked = [each for each in marked if not markdown_text.stalls_pandoc(each[2])]
        titles = [{"id": "x", "title": text.strip().replace("\n", _BREAK)} for *_, text in marked]
        source = yaml_nodes.dump(yaml_nodes.node_of({"references": titles}))
        results = pandoc_conversion.to_csl(source, "markdown", len(marked), self.path)
        for (position, name, _), (result, loss, _) in zip(marked, results, strict=True):
            item, earlier, _ = works[position]
            works[position] = Converted(
                item | {name: result.get("title", "").replace(_BREAK, "\n")}, loss or earlier
            )
        return [works[position] for position in positions]

    def repeats(self, positions: Sequence[int]) -> Repeats:
        from refman_core.formats.repeats import find_in_yaml

        return find_in_yaml({at: self.nodes[at] for at in positions}, self._top)

    def excerpt(self, positions: Sequence[int], cited: Collection[str]) -> tuple[str, str]:
        nodes: list[Node] = [self._prepare_for_pandoc(position, cited) for position in positions]
        pair = yaml_nodes.text_node("references", None), yaml_nodes.list_node(nodes)
        return yaml_nodes.dump(yaml_nodes.map_node([pair])), ".yaml"

    def content(self, position: int) -> object:
        return yaml_nodes.value_of(self.nodes[position])

    def is_tidy(self) -> bool:
        return self._is_plain

    def pack(self) -> Packed:
        return Packed({"wrapped": self.wrapped}, map(yaml_nodes.as_data, self.nodes))

    def _prepare_for_pandoc(self, position: int, cited: Collection[str]) -> MappingNode:
        node = self.nodes[position]
        assert isinstance(node, MappingNode)
        pairs = []
        for name, (key, value) in yaml_nodes.entries(node).items():
            stored_form = identifiers.STORED_FORMS.get(name.upper())
            if stored_form and isinstance(value, ScalarNode):
                stored = stored_form(markdown_text.unescape(value.value))
                if stored != markdown_text.unescape(value.value):
                    value = yaml_nodes.text_node(verbatim_text(stored))
            if name == "id" and isinstance(value, ScalarNode) and "\\_" in value.value:
                value = yaml_nodes.text_node(id_text(self.keys[position]))
            if name != "other-ids" or not items.shadows_cited_key(self.raw[position], cited):
                pairs.append((key, value))
        return yaml_nodes.map_node(pairs)


def _strip_markdown(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return map_texts(value, markdown_text.to_plain, markdown_text.to_plain, markdown_text.unescape)


def unpack(rows: Rows) -> LibraryFile:
    nodes = map_lazily(yaml_nodes.from_data, rows.values)
    return YamlFile(rows.file, nodes, rows.facts["wrapped"]).use_index_rows(rows)


def read(file: TextFile, is_for_index: bool = False) -> LibraryFile:
    root = yaml_nodes.compose(file.text, file.path, is_for_index)
    wrapped, top = False, None
    if isinstance(root, MappingNode):
        if any(isinstance(value, MappingNode) for _, value in root.value):
            from refman_core.formats.hayagriva import reader as hayagriva

            if hayagriva.is_library(root):
                return hayagriva.read(file, is_for_index)
        entries = yaml_nodes.entries(root)
        wrapped = "references" in entries and "id" not in entries
        if wrapped or ("items" in entries and "id" not in entries):
            top, root = root, entries["references" if wrapped else "items"][1]
    if isinstance(root, SequenceNode):
        return YamlFile(file, root.value, wrapped, top)
    value = root and yaml_nodes.value_of(root)
    if value is None:
        return YamlFile(file, [], wrapped=False, top=top)
    if root and isinstance(value, dict) and items.is_item(value):
        return YamlFile(file, [root], wrapped=False)
    message = "not a bibliography: expected `references:` with a list of records under it"
    raise refusal("format", message, file.path)
