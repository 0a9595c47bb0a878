r"""The places where one entry names another: `crossref` and its kin, and `\cite` in a field."""

import re
from collections.abc import Callable, Iterator

from refman_core.formats.bibtex.database import LINKS, Fields
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.syntax.tex_citations import cited_keys, find_keys, may_name_keys

CITE = r"\cite"
# An entry that has none of these words names no other.
WORDS = (*LINKS, "cite", "cquote", "bibentry", "entrydata", "apud")

_KEY = re.compile(r"[^,\s{}]+")
# biber takes a single field of an @xdata entry as `author = {xdata=key-author}`.
_ONE_FIELD = re.compile(r"(?<=xdata=)[^,\s{}]+?(?=-[a-z]+(?:-[0-9]+)?(?![\w-]))")


def find_links(fields: Fields) -> Iterator[tuple[str, str]]:
    r"""Yields each field that names another entry, or `\cite`, with the key that it names."""
    for name, value in fields.items():
        if name in LINKS:
            yield from ((name, key) for key in _KEY.findall(value))
        elif "xdata=" in value:
            yield from (("xdata", key) for key in _ONE_FIELD.findall(value))
        yield from ((CITE, key) for key in cited_keys(value))


def is_same_key(field: str, named: str, key: str) -> bool:
    """Whether a link names this key. BibTeX follows its two kinds of link in any letter case."""
    return named == key or (field in ("crossref", CITE) and named.lower() == key.lower())


def with_links(entry: EntryText, fields: Fields, rename: Callable[[str, str], str]) -> EntryText:
    """Returns the entry with each link changed to `rename(field, key)`. `fields` are its own."""

    def rename_in(field: str, pattern: re.Pattern[str], text: str) -> str:
        return pattern.sub(lambda key: rename(field, key[0]), text)

    for name, tex in fields.items():
        written = entry.values.get(name, "")
        if name in LINKS and written and (new := rename_in(name, _KEY, tex)) != tex:
            is_plain = len(entry.parts[name]) == 1 and written[0] in '{"'
            inner = rename_in(name, _KEY, written[1:-1])
            entry = entry.with_value(
                name, written[0] + inner + written[-1] if is_plain else f"{{{new}}}"
            )
        elif "xdata=" in written or may_name_keys(written):
            new = rename_in("xdata", _ONE_FIELD, written)
            for key in sorted(find_keys(new), key=lambda key: -key.start):
                new = new[: key.start] + rename(CITE, key.text) + new[key.start + len(key.text) :]
            entry = entry if new == written else entry.with_value(name, new)
    return entry
