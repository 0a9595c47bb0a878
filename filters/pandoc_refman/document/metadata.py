"""What a document's metadata says to refman: settings, a language, and inline references."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from pandoc_refman.document.tree import (
    Document,
    Node,
    content_of,
    data_of,
    fields_of,
    has_markup,
    members,
    meta_list,
    nodes_in,
    replace,
    text_of,
)
from refman_core.csl import items
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import BY_LOWER_CASE, VERBATIM
from refman_core.formats.item_file import ItemFile
from refman_core.project.boundary import Boundary
from refman_core.project.settings import Settings, is_setting, load_settings
from refman_core.records.record import Converted
from refman_core.system.problems import refusal

PREFIX = "refman-"
# Marks the tree of a LaTeX document whose keys BibTeX looks up.
IGNORES_CASE = "refman_ignores_case"
_WITH_QUERIES = ("queries", "omit")
_YES = ("true", "yes", "on")


def settings_of(
    document: Document, flags: Mapping[str, object] | None = None, boundary: Boundary | None = None
) -> Settings:
    """Returns the settings for a document, whose `refman-` metadata overrides the project's.

    `flags` overrides both. `boundary` is the document's, and by default the working directory's.
    Raises RefmanError for a setting that is misspelt or has a bad value.
    """
    given: dict[str, Any] = {}
    for label, value in document["meta"].items():
        if not label.startswith(PREFIX):
            _refuse_other_spelling(label, value)
            continue
        name = label.removeprefix(PREFIX)
        if name in _WITH_QUERIES and value["t"] == "MetaMap":
            queries = fields_of(value).items()
            given[name] = {
                n: ... if _has_lost_characters(query) else data_of(query, True)
                for n, query in queries
            }
        else:
            given[name] = data_of(value, as_typed=True)
            is_path = name in ("library", "output", "cache-dir", "backup-dir")
            if is_path and any(map(_has_lost_path_characters, members(value))):
                message = f"Pandoc read Markdown markup in {label}; put the path in backticks"
                raise refusal("setting", message)
    return load_settings(given | dict(flags or {}), PREFIX, boundary or Boundary())


def _refuse_other_spelling(label: str, value: Node) -> None:
    """Raises RefmanError for a setting written as `refman_strict`, or inside a `refman` map.

    If it were ignored, a misspelt `strict` would let through the errors that it is meant to stop.
    """
    stem, _, name = label.partition("_")
    names = fields_of(value) if label == "refman" and value["t"] == "MetaMap" else [name]
    if stem == "refman":
        for name in names:
            if is_setting(name.replace("_", "-")):
                advice = f"write {PREFIX}{name.replace('_', '-')} at the top level of the metadata"
                raise refusal("setting", f"{label} is not a setting; {advice}")


def _has_lost_characters(value: Node) -> bool:
    return value["t"] not in ("MetaList", "MetaMap") and has_markup(value)


def _has_lost_path_characters(value: Node) -> bool:
    if value["t"] == "MetaInlines":  # the backslashes of a Windows path make raw TeX, which is kept
        return has_markup([node for node in content_of(value) if node["t"] != "RawInline"])
    return _has_lost_characters(value)


def hide_citations_in_settings(document: Document) -> bool:
    """Turns each `@name` in a setting into plain text, or citeproc would cite it.

    Returns whether there were any.
    """
    values = [value for label, value in document["meta"].items() if label.startswith(PREFIX)]
    if not any(nodes_in(values, "Cite")):
        return False

    from pandoc_refman.document.elements import to_nodes, words

    replace(values, "Cite", lambda cite: to_nodes(words(text_of(cite, as_typed=True))))
    return True


def omit_from_references(document: Document, omitted: Callable[[str], Collection[str]]) -> None:
    """Takes the variables that `omitted` gives for each key out of the metadata's `references`."""
    from refman_core.csl.omitting import names_of

    for fields in map(fields_of, members(document["meta"].get("references"))):
        names = names_of(omitted(text_of(fields.get("id"))))
        for name in [name for name in fields if name.lower() in names]:
            del fields[name]


def is_on(document: Document, name: str) -> bool:
    """Whether one of Pandoc's switches in the metadata, such as `link-citations`, is on."""
    value = document["meta"].get(name)
    return bool(value and (data_of(value) is True or text_of(value).lower() in _YES))


def language_of(document: Document) -> str | None:
    """Returns the document's `lang` or else its `locale`, or None if it has neither."""
    meta = document["meta"]
    return text_of(meta.get("lang") or meta.get("locale")) or None


class InlineReferences(ItemFile):
    """The metadata's `references`, as the last file of the library. They stay in the document."""

    def __init__(self, document: Document, file: str | None) -> None:
        self._version = document["pandoc-api-version"]
        self._values = [
            v for v in members(document["meta"].get("references")) if v["t"] == "MetaMap"
        ]
        raw = [
            {
                name: data_of(part, as_typed=BY_LOWER_CASE.get(name.lower()) in VERBATIM)
                for name, part in fields_of(value).items()
            }
            for value in self._values
        ]
        super().__init__(file or "the document's references", raw)

    def convert(self, positions: Sequence[int], language: str | None) -> list[Converted]:
        from refman_core.formats import pandoc_conversion

        meta = {"references": meta_list(self._values[position] for position in positions)}
        text = json.dumps({"pandoc-api-version": self._version, "meta": meta, "blocks": []})
        results = pandoc_conversion.to_csl(text, "json", len(positions), self.path)
        customs = (self.item(position)["custom"] for position in positions)
        return [
            Converted(RichItem(items.normalize(item | {"custom": custom})), loss)
            for custom, (item, loss, _) in zip(customs, results, strict=True)
        ]
