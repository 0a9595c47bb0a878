"""Reading Pandoc's tree, as the JSON that Pandoc sends. `elements` builds and changes elements.

What refman does not change goes back to Pandoc as it came.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from refman_core.syntax import json_text
from refman_core.system.problems import refusal

Node = dict[str, Any]
Document = dict[str, Any]

LIST_CLASS = "bibliography"
MAIN_LIST = "refs"  # the id of citeproc's own reference list

_SPACES = ("Space", "SoftBreak", "LineBreak")
_QUOTES = {  # by their kind, and whether they are as typed
    ("DoubleQuote", True): '""',
    ("DoubleQuote", False): "“”",
    ("SingleQuote", True): "''",
    ("SingleQuote", False): "‘’",
}
_UNSMART = str.maketrans({"’": "'", "‘": "'", "–": "--", "—": "---", "…": "...", "\u00a0": " "})
_BEFORE_METADATA = r'\{"pandoc-api-version":\[[0-9,]*\],"meta":(?=\{)'


class Attr(NamedTuple):
    """The attributes of a Div, Span, Link or Header."""

    identifier: str
    classes: list[str]
    attributes: list[list[str]]  # pairs of name and value


class Citation(NamedTuple):
    id: str
    mode: str  # "NormalCitation", "AuthorInText" or "SuppressAuthor"
    prefix: list[Node]
    suffix: list[Node]
    note_number: int
    hash: int


class Raw(NamedTuple):
    format: str
    text: str


def kind_of(value: Any) -> str | None:
    """Returns an element's type, such as "Cite", or None for a value that is not an element."""
    kind = value.get("t") if isinstance(value, dict) else None
    return kind if isinstance(kind, str) else None


def attr_of(node: Node) -> Attr:
    """Returns the identifier, classes and attributes of a Div, Span, Link or Header."""
    return Attr(*node["c"][1 if node["t"] == "Header" else 0])


def content_of(node: Node) -> list[Node]:
    """The elements inside a Div, Span, Link, Header, Cite, Note, paragraph or metadata value."""
    is_bare = node["t"].startswith(("Meta", "Para", "Plain", "Note"))
    content: list[Node] = node["c"] if is_bare else node["c"][2 if node["t"] == "Header" else 1]
    return content


def citations_of(cite: Node) -> list[Citation]:
    return [
        Citation(
            each["citationId"],
            each["citationMode"]["t"],
            each["citationPrefix"],
            each["citationSuffix"],
            each["citationNoteNum"],
            each["citationHash"],
        )
        for each in cite["c"][0]
    ]


def level_of(value: Any) -> int:
    """The level of a Header, and 0 for anything else."""
    return int(value["c"][0]) if kind_of(value) == "Header" else 0


def raw_of(node: Node) -> Raw | None:
    """Returns the format and text of a RawInline or RawBlock, or None for any other element."""
    return Raw(*node["c"]) if kind_of(node) in ("RawInline", "RawBlock") else None


def target_of(link: Node) -> tuple[str, str]:
    """A Link's URL and title."""
    url, title = link["c"][2]
    return url, title


def fields_of(value: Node | None) -> dict[str, Node]:
    """Returns the fields of a metadata map, or an empty dict for any other value."""
    return value["c"] if value and value["t"] == "MetaMap" else {}


def text_of(value: Any, as_typed: bool = False) -> str:
    """Returns the plain text of metadata, blocks or inlines, without footnotes.

    `as_typed` undoes Markdown's quotes, dashes and ellipses, and keeps what it took for raw code.
    """
    if isinstance(value, list):
        return "".join(text_of(part, as_typed) for part in value)
    if not isinstance(value, dict):
        return ""
    kind, content = value.get("t"), value.get("c")
    match kind:
        case "Str":
            return str(content).translate(_UNSMART) if as_typed else str(content)
        case "MetaString":
            return str(content)
        case "Code" | "Math" | "CodeBlock":
            return str(value["c"][1])
        case "RawInline" | "RawBlock":
            return str(value["c"][1]) if as_typed else ""
        case "Quoted":
            marks = _QUOTES[value["c"][0]["t"], as_typed]
            return marks[0] + text_of(value["c"][1], as_typed) + marks[1]
        case "Cite":
            text = text_of(value["c"][1], as_typed)
            # Pandoc 3 keeps the minus of `-@name` in the citation's mode alone.
            modes = [each.mode for each in citations_of(value)[:1]]
            has_minus = as_typed and modes == ["SuppressAuthor"] and text.startswith("@")
            return f"-{text}" if has_minus else text
        case "Note":
            return ""
    return " " if kind in _SPACES else text_of(content, as_typed)


def has_markup(value: Any) -> bool:
    """Whether Markdown took some of the characters for markup, so that they are lost."""
    if isinstance(value, list):
        return any(map(has_markup, value))
    if value["t"] in ("MetaInlines", "MetaBlocks", "Plain", "Para"):
        return has_markup(value["c"])
    if value["t"] == "Quoted":
        return has_markup(value["c"][1])
    return value["t"] not in ("Str", "Code", "Cite", "MetaString", "MetaBool", *_SPACES)


def lists_in(value: Any) -> Iterator[list[Any]]:
    """Yields every Python list in a part of the tree, each before the lists inside it."""
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if type(value) is list:
            yield value
            waiting += reversed(value)
        elif type(value) is dict and value.get("t") not in ("Str", "Space"):
            waiting += reversed(value.values())


def nodes_in(value: Any, *kinds: str) -> Iterator[Node]:
    """Yields the elements of these types, such as "Cite", in a part of the tree, in order."""
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if type(value) is list:
            waiting += reversed(value)
        elif type(value) is dict:
            if value.get("t") in kinds:
                yield value
            waiting += reversed(value.values())


def replace(value: Any, kind: str, change: Callable[[Node], list[Node]]) -> None:
    """Replaces each element of a type, in place, by what `change` returns. Inner ones go first."""
    for nodes in reversed(list(lists_in(value))):
        for at in reversed(range(len(nodes))):
            if type(nodes[at]) is dict and nodes[at].get("t") == kind:
                nodes[at : at + 1] = change(nodes[at])


def copy_of(nodes: list[Node]) -> list[Node]:
    """Returns a deep copy of the nodes."""
    return list(json.loads(json.dumps(nodes)))


def meta_string(text: str) -> Node:
    return {"t": "MetaString", "c": text}


def meta_map(fields: dict[str, Node]) -> Node:
    return {"t": "MetaMap", "c": fields}


def meta_list(values: Iterable[Node]) -> Node:
    return {"t": "MetaList", "c": list(values)}


def members(value: Node | None) -> list[Node]:
    """Returns the members of a MetaList, any other value as a list of one, and [] for None."""
    return [] if value is None else value["c"] if value["t"] == "MetaList" else [value]


def data_of(value: Node, as_typed: bool = False) -> Any:
    """Returns a metadata value as plain JSON data. `as_typed` is as for `text_of`."""
    if value["t"] == "MetaMap":
        return {name: data_of(part, as_typed) for name, part in value["c"].items()}
    if value["t"] == "MetaList":
        return [data_of(part, as_typed) for part in value["c"]]
    return value["c"] if value["t"] == "MetaBool" else text_of(value, as_typed)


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
