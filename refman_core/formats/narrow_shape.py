"""What of a record lies outside the types and fields of the narrow `bibtex` format."""

from typing import NamedTuple

from refman_core.csl.dates import year_of
from refman_core.csl.stages import RichItem
from refman_core.formats.bibtex import entries
from refman_core.formats.bibtex.dialects import CLASSIC_TYPES, DIALECTS, NARROW_FIELDS
from refman_core.formats.bibtex.source_map import BibtexSourceMap
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF, SYNONYMS
from refman_core.formats.losses import PRINTED
from refman_core.formats.source_map import Entry

MADE_AT_EXPORT = ("file", "hash")

_TYPES = {*CLASSIC_TYPES.values(), "misc"}
_FIELDS = {name.lower() for name in NARROW_FIELDS}


class ForeignType(NamedTuple):
    """A record's type that the narrow format does not have."""

    name: str
    nearest: str | None  # the closest narrow type; None unless the entry is BibTeX already


def find_foreign_type(entry: Entry) -> ForeignType | None:
    """Returns the record's type if the narrow format lacks it, and otherwise None."""
    if isinstance(entry.source_map, BibtexSourceMap):
        kind = entry.source_map.block(entry.position).kind
        near = CLASSIC_TYPES.get(CSL_TYPE_OF.get(SYNONYMS.get(kind, kind), ""), "misc")
        return None if kind in _TYPES else ForeignType(kind, near)
    kind = entry.text("type")
    return None if kind in (*CLASSIC_TYPES, "article", "document", "") else ForeignType(kind, None)


def find_foreign_fields(entry: Entry) -> tuple[list[str], str | None]:
    """Returns the record's fields that the narrow format lacks, and the text of its year.

    The year is None if the record has no such field.
    """
    if isinstance(entry.source_map, BibtexSourceMap):
        fields = entry.source_map.fields(entry.position)
        return [name for name in fields if name not in _FIELDS], fields.get("year")
    item = entry.source_map.source.item(entry.position)
    made = entries.Entry(RichItem(item), DIALECTS["bibtex"], ()).fields
    kept = {v.variable for name, v in made.items() if name in NARROW_FIELDS or not v.tex}
    outside = sorted(item.keys() & PRINTED - kept - {"issued"})
    carried = item["custom"].get("bibtex")
    known = {*item, *item["custom"], *(carried if isinstance(carried, dict) else ())}
    outside += [name for name in MADE_AT_EXPORT if name in known]
    return outside, str(year_of(item) or "") if "issued" in item else None
