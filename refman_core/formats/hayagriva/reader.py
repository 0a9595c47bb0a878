"""A Hayagriva file as a library, and telling one from other YAML."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

from refman_core.csl import items
from refman_core.csl.stages import NormalizedItem, RichItem
from refman_core.formats import repeats
from refman_core.formats.hayagriva import layout, mapping, values
from refman_core.formats.hayagriva.layout import Pair
from refman_core.formats.hayagriva.vocabulary import CSL_TYPE_OF, FIELDS
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import Converted, Doubt, Lazy, Packed, Repeats, Rows, map_lazily
from refman_core.syntax import yaml_nodes
from refman_core.syntax.yaml_nodes import MappingNode, Node, ScalarNode, SequenceNode
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

_NOT_A_DATE = "is no date that Typst reads, so it is kept as text"


class HayagrivaFile(ItemFile):
    """A Hayagriva library. `pairs` has the nodes of each entry, and `records` its fields as data.

    `raw` has the plain mapping to CSL. `item` adds the kept fields, when all of it is asked for.
    """

    format = "hayagriva"

    def __init__(self, file: TextFile, pairs: Sequence[Pair]) -> None:
        self.pairs, self._text = pairs, file.text
        self.records = map_lazily(lambda pair: yaml_nodes.value_of(pair[1]), pairs)
        super().__init__(
            file.path,
            Lazy(len(pairs), self._read_entry),
            lambda: [yaml_nodes.line_of(key) for key, _ in pairs],
            file.notes,
        )
        self.keys = map_lazily(lambda pair: _read_key(pair[0]), pairs)

    @cached_property
    def texts(self) -> Sequence[str]:
        """Each entry as it is written, or "" where it has no lines of its own."""
        pieces = layout.split(self._text, self.pairs)
        return pieces.entries if pieces else [""] * len(self.pairs)

    def _read_entry(self, position: int) -> Any:
        fields = self.records[position]
        if not isinstance(fields, dict):
            return fields
        return {"id": self.keys[position], **mapping.Reading(fields).item}

    def item(self, position: int, only: Collection[str] | None = None) -> NormalizedItem:
        item = items.normalize(self.raw[position], only)
        if only is None and (kept := mapping.find_kept(self.records[position], item)):
            item["custom"][mapping.KEPT] = kept
        return item

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        return [
            Converted(RichItem(self.item(at)), "markup" if _has_math(self.records[at]) else None)
            for at in positions
        ]

    def convert_to_keep(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        return [
            result._replace(doubts=list(_find_doubts(self.records[at], result.item)))
            for at, result in zip(positions, self.convert(positions, language), strict=True)
        ]

    def repeats(self, positions: Sequence[int]) -> Repeats:
        return repeats.find_in_yaml({at: self.pairs[at][1] for at in positions})

    def item_without_spellings(self, position: int) -> NormalizedItem:
        return items.normalize(self.raw[position])

    def broken_text(self, position: int) -> str:
        return layout.dump(self.pairs[position])

    def pack(self) -> Packed:
        written = zip(self.pairs, self.texts, strict=True)
        return Packed({}, ([*map(yaml_nodes.as_data, pair), text] for pair, text in written))


def _read_key(key: Node) -> str:
    return str(key.value) if isinstance(key, ScalarNode) else ""


def _has_math(fields: Any) -> bool:
    """Whether a title of the entry or of a parent has math."""
    if not isinstance(fields, dict):
        return False
    title = values.to_dict(fields.get("title"), "value")
    text = "" if title.get("verbatim") is True else values.read_plain(title.get("value"))
    has_own = any(kind == "math" for kind, _ in values.split_text(text))
    return has_own or any(map(_has_math, values.to_list(fields.get("parent"))))


def _find_doubts(fields: mapping.Fields, item: RichItem) -> Iterator[Doubt]:
    if (kind := mapping.type_of(fields)) not in CSL_TYPE_OF:
        yield Doubt("type", kind, "is none that Typst knows")
    for variable in ("issued", "accessed"):
        if text := item.get(variable, {}).get("raw"):
            yield Doubt(variable, text, _NOT_A_DATE)


def is_entry(fields: Any) -> bool:
    """Whether the data has the look of an entry, though it may have mistakes."""
    if not isinstance(fields, dict):
        return False
    known = len(fields.keys() & FIELDS.keys())
    if mapping.type_of(fields) in CSL_TYPE_OF:
        return known > 2 or (known == 2 and len(fields) < 5)
    return "title" in fields and known > 1 and known > 2 * (len(fields) - known)


def is_library(root: Node | None) -> bool:
    """Whether parsed YAML is a mapping of which half or more are entries."""
    if not isinstance(root, MappingNode):
        return False
    if any(
        k.value in ("references", "items") and isinstance(v, SequenceNode) for k, v in root.value
    ):
        return False  # CSL-YAML
    found = [is_entry(yaml_nodes.value_of(node)) for _, node in root.value[:100]]
    return any(found) and 2 * sum(found) >= len(found)


def read(file: TextFile, is_for_index: bool = False) -> HayagrivaFile:
    root = yaml_nodes.compose(file.text, file.path, is_for_index)
    if not (root and is_library(root)):
        message = "not a bibliography: expected keys, each with a type and a title under it"
        raise refusal("format", message, file.path)
    second = re.compile(r"^(?:---|\.\.\.)(?:\s|#.*)++(?!\.\.\.\s*\Z)\S", re.M)
    if found := second.search(file.text, root.start_mark.index):
        message = "a second YAML document starts here, and Typst reads only one; remove this line"
        raise refusal("syntax", message, file.path, file.line_at(found.start()))
    return HayagrivaFile(file, root.value)


def unpack(rows: Rows) -> HayagrivaFile:
    pairs = map_lazily(
        lambda row: (yaml_nodes.from_data(row[0]), yaml_nodes.from_data(row[1])), rows.values
    )
    source = HayagrivaFile(rows.file, pairs).use_index_rows(rows)
    source.texts = map_lazily(lambda row: row[2], rows.values)
    return source
