"""The layout of Hayagriva. An entry with a comment, an anchor or a tag is left as written."""

import re

from refman_core.formats.hayagriva import layout
from refman_core.formats.hayagriva.reader import HayagrivaFile
from refman_core.syntax import yaml_nodes
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile


def format_text(file: TextFile, source: HayagrivaFile, order: list[int]) -> str:
    """See `SourceMap.format_text`. `order` has the positions of the records in their new order."""
    text, pairs = file.text, source.pairs
    if pieces := layout.split(text, pairs):
        entries = "\n".join(_format_entry(pieces.entries[at], pairs[at]) for at in order)
        tail = pieces.tail.rstrip() + "\n" if pieces.tail.strip() else ""
        result = pieces.head + entries + tail
    elif yaml_nodes.has_only_data(text):
        result = "\n".join(layout.dump(pairs[at]) for at in order)
    else:
        raise refusal("layout", "the keys do not each start a line; lay them out so", source.path)
    if not layout.reads_as(result, [pairs[at] for at in order]):
        is_moved = order != sorted(order)
        advice = "do not sort a file whose records use anchors" if is_moved else "simplify it"
        raise refusal("layout", f"a record would read differently; {advice}", source.path)
    return result


def _format_entry(text: str, pair: layout.Pair) -> str:
    own = re.sub(r"\A(?:[ \t]*(?:#.*)?\n)*", "", text)
    comments = text.removesuffix(own).lstrip()
    return comments + (layout.dump(pair) if yaml_nodes.has_only_data(own) else own)
