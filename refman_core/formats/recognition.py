"""Telling bibliographies from the other JSON and YAML files of a project."""

import os
import re
from enum import IntEnum
from typing import Any

from refman_core import formats
from refman_core.csl.items import CROSSREF_TYPES
from refman_core.csl.variables import BY_LOWER_CASE, TYPES, words
from refman_core.formats import other_files
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF
from refman_core.formats.item_file import ItemFile
from refman_core.records.record import LibraryFile
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile

_TYPES = TYPES | CSL_TYPE_OF.keys() | CROSSREF_TYPES.keys() - {"other"}
# Types that the data of blogs, calendars, players, maps and studies has as well.
_COMMON_TYPES = words("""
    article audio bill collection data dataset document entry event figure graphic image interview
    legal letter manual map music movie online performance post reference report review software
    speech standard video
""")
# What only a bibliography has: a field, a name inside it, and another field beside it.
_SHAPES = (
    ("issued", "date-parts", "issued"),
    *((role, part, role) for role in ("author", "editor") for part in ("family", "literal")),
    ("author", "name", "year"),
    ("journal", "name", "title"),
    ("identifier", "id", "title"),
)
# Fields of Hayagriva that other data has as plain text, if at all.
_NESTED_FIELDS = ("parent", "serial-number", "url")
_HINT = re.compile(
    r"(?i)(?<![a-z])(?:bib|biblio\w*|refs?|references|lib|library|citations)(?![a-z])"
)
_STARTS_AS_LIBRARY = re.compile(rb"\A\W{0,3}(?:\s|%.*\n)*+(?:@\w+\s*[{(]|[\[{]\s*[\"{])")
_FIELD = r"""(?:^|[\s{,])["']?(?:%s)["']?\s*:"""


class Likeness(IntEnum):
    """How sure refman is that a file is a bibliography."""

    NONE = 0
    LIKELY = 1  # enough to check a file, but not to change it
    SURE = 2


def has_bibliography_name(path: str) -> bool:
    """Whether the name alone marks a bibliography: `*.csl.*`, or anything but JSON and YAML."""
    name = path.lower()
    return bool(re.search(r"\.csl\.\w+$", name)) or not name.endswith((".json", ".yaml", ".yml"))


def rate_likeness(source: LibraryFile) -> Likeness:
    """Returns how sure it is, from its name and records, that a parsed file is a bibliography."""
    syntax = formats.of(source).syntax
    if (
        has_bibliography_name(source.path)
        or not isinstance(source, ItemFile)
        or syntax == "own"
        or formats.of(source).is_read_only
    ):
        return Likeness.SURE
    if formats.of(source).is_for_typst:
        return _rate_entries(source)
    best = Likeness.NONE
    for record in getattr(source, "records", source.raw):
        if isinstance(record, dict) and (best := max(best, _rate_record(record))) is Likeness.SURE:
            break
    if best is Likeness.LIKELY and syntax == "yaml":
        best = Likeness.SURE if getattr(source, "wrapped", False) else Likeness.NONE
    has_keys = any(source.keys) and _HINT.search(os.path.basename(source.path))
    return max(best, Likeness.LIKELY) if has_keys else best


def _rate_entries(source: LibraryFile) -> Likeness:
    """Rates a file that was read as Hayagriva, which a site's list of posts or videos may be."""
    from refman_core.formats.hayagriva import mapping, reader, vocabulary

    assert isinstance(source, reader.HayagrivaFile)
    records = [source.records[at] for at in range(min(len(source.keys), 100))]
    entries = list(filter(reader.is_entry, records))
    typed = [each for each in entries if mapping.type_of(each) in vocabulary.CSL_TYPE_OF]
    is_named = _HINT.search(os.path.basename(source.path))
    if is_named and typed:
        return Likeness.SURE
    if 2 * len(entries) > len(records):
        for each in entries:
            if each.keys() & {"page-range", "page-total"} or (
                each in typed and any(isinstance(each.get(n), dict) for n in _NESTED_FIELDS)
            ):
                return Likeness.SURE
            is_plain = each in typed and each.keys() <= vocabulary.FIELDS.keys()
            is_described = "title" in each and each.keys() & {"author", "editor", "url"}
            if is_plain and is_described and mapping.type_of(each) not in _COMMON_TYPES:
                return Likeness.SURE
    return Likeness.LIKELY if is_named else Likeness.NONE


def _rate_record(record: dict[str, Any]) -> Likeness:
    names = {str(name).lower() for name in record}
    if not names & {"id", "title"}:
        return Likeness.NONE
    if "container-title" in names or any(_has_shape(record, *shape) for shape in _SHAPES):
        return Likeness.SURE
    kind = record.get("type")
    has_type = isinstance(kind, str) and kind in _TYPES - _COMMON_TYPES
    is_described = {"id", "title"} <= names and bool(names & {"author", "issued", "doi"})
    is_all_csl = names <= BY_LOWER_CASE.keys()
    if (is_all_csl and (has_type or is_described)) or (has_type and names & {"doi", "pmid"}):
        return Likeness.SURE
    is_bare = is_all_csl and {"id", "title"} <= names and kind not in ("object", "array", "video")
    has_bibjson_fields = {"id", "title", "year"} <= names and bool(names & {"journal", "booktitle"})
    is_likely = (has_type and "id" in names) or is_bare or has_bibjson_fields
    return Likeness.LIKELY if is_likely else Likeness.NONE


def _has_shape(record: dict[str, Any], name: str, inner: str, beside: str) -> bool:
    value = record.get(name)
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and inner in first and beside in record


def looks_like_bibliography(file: TextFile) -> bool:
    """Whether a file that cannot be parsed seems a bibliography, by its name and its text."""

    def has(names: str) -> bool:
        return bool(re.search(_FIELD % names, file.text, re.M))

    if has_bibliography_name(file.path):
        return True
    kinds = "|".join(sorted(_TYPES - _COMMON_TYPES))
    has_type = re.search(_FIELD % "type" + rf"""\s*["']?(?:{kinds})\b""", file.text, re.M)
    is_wrapped = formats.is_yaml(file.path) and has("references")
    is_named = _HINT.search(os.path.basename(file.path))
    return has("id|title") and bool(
        is_named
        or has_type
        or has("date-parts|container-title|DOI|family|page-range|serial-number")
        or (is_wrapped and has("id"))
    )


def is_meant_as_library(path: str, data: bytes) -> bool:
    """Whether a file whose extension says nothing is a library, and not a document.

    That includes a spreadsheet or PDF, which can be no document, and is to be refused by name.
    """
    if _STARTS_AS_LIBRARY.match(data[:65536]):
        return True
    if other := None if other_files.is_word_file(data) else other_files.recognize_bytes(data):
        return not other.may_be_document
    try:
        text = formats.decode_library(path, data).text
    except RefmanError as error:
        return error.problems[0].rule == "limit"
    # An export may open with a few lines about itself.
    start = "\n".join(text[:65536].split("\n", 12)[:12])
    if (format := formats.by_content(start)) and format.syntax == "own" and not format.is_for_latex:
        return True
    if re.search("(?m)^cff-version:", text[:65536]):
        return True
    other = other_files.recognize_text(path, text)
    return bool(other and not other.may_be_document)
