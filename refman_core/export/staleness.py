"""Whether a saved subset still holds what the documents cite. Its layout does not count."""

import os
from collections.abc import Iterator

from refman_core import formats
from refman_core.csl.canonical import as_saved, canonical
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.csl_json.reader import JsonFile
from refman_core.formats.csl_yaml.reader import YamlFile
from refman_core.records.record import LibraryFile
from refman_core.syntax.yaml_nodes import value_of
from refman_core.system.problems import Problem, listing
from refman_core.system.text_file import decode, read_bytes

_ADVICE = "run the command again without --check"


def differences(path: str, text: str) -> list[Problem]:
    """`text` is what the file should hold."""
    if not os.path.exists(path):
        return [Problem("stale", "error", f"no such file; {_ADVICE}", path)]
    data, wanted = read_bytes(path), text.encode(errors="replace")
    if data == wanted:
        return []
    old, new = (dict(_works(formats.open_text(decode(path, each)))) for each in (data, wanted))
    kinds = {
        "gained": [key for key in new if key not in old],
        "lost": [key for key in old if key not in new],
        "changed": [key for key in new if key in old and old[key] != new[key]],
    }
    said = [f"{kind} {listing(keys, len(keys))}" for kind, keys in kinds.items() if keys]
    if not said and list(old) != list(new):  # a numeric style lists `nocite` works in this order
        said = ["the works are in another order"]
    message = f"out of date: {'; '.join(said)}; {_ADVICE}"
    return [Problem("stale", "error", message, path)] if said else []


def _works(source: LibraryFile) -> Iterator[tuple[str, object]]:
    for position, key in enumerate(source.keys):
        yield key, None if source.fault(position) else _content(source, position)
    if isinstance(source, BibtexFile):
        preambles = [b.text.split() for b in source.database.blocks if b.kind == "preamble"]
        yield from [("@preamble", preambles)] if preambles else []


def _content(source: LibraryFile, position: int) -> object:
    if isinstance(source, BibtexFile):
        at = source.places[position]
        return source.database.blocks[at].kind, source.database.all_fields(at)
    if isinstance(source, YamlFile):
        return value_of(source.nodes[position])
    if isinstance(source, JsonFile):
        # `refman fmt` stamps a record that has no time yet, which is no change to the work.
        item = as_saved(canonical(source.raw[position]), time="")
        return item | {"custom": item["custom"] | {"timestamp": "", "created_at": ""}}
    return source.item(position)
