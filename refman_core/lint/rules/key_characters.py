"""The rule key-characters."""

import re
from collections.abc import Iterator

from refman_core import formats
from refman_core.csl.keys import is_bibtex_key
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule
from refman_core.system.problems import listing


def _check(entry: Entry) -> Iterator[RecordProblem]:
    key, source = entry.key, entry.source_map.source
    if is_native := formats.of(source).is_native:
        odd = re.findall("[^A-Za-z0-9_-]", key)
    elif key.isalnum() or is_bibtex_key(key) or not source.has_written_key(entry.position):
        return
    else:
        odd = [character for character in key if not is_bibtex_key(character)]
    if odd:
        named = listing(["a space" if c == " " else c for c in dict.fromkeys(odd)])
        said = "some tools refuse" if is_native else "BibTeX or Pandoc refuses"
        advice = "rename it with letters, digits, - and _"
        yield RecordProblem(("id",), f"the key {entry.name} has {named}, which {said}; {advice}")


RULE = Rule(
    name="key-characters",
    severity="warning",
    topic="records",
    summary="A key with characters that some tools refuse.",
    reason="""
        A key has characters that some tools refuse. In CSL-JSON, a key should have only ASCII
        letters, digits, `-` and `_`. In other formats, only a key that BibTeX or Pandoc refuses
        is reported.
    """,
    example={
        "library.json": """
            [{"id": "Darwin 1859", "type": "book"}]
        """,
    },
    check_record=_check,
)
