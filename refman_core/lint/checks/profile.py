"""The rules of the archivum profile: a library must fit the narrow `bibtex` format."""

import re
from collections.abc import Iterator

from refman_core.csl.dates import year_of
from refman_core.formats.bibtex import entries
from refman_core.formats.bibtex.dialects import CLASSIC_TYPES, DIALECTS, NARROW_FIELDS
from refman_core.formats.bibtex.source_map import BibtexSheet
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF, SYNONYMS
from refman_core.formats.losses import PRINTED
from refman_core.formats.source_map import Entry, Flaw
from refman_core.system.problems import shorten

_TYPES = {*CLASSIC_TYPES.values(), "misc"}
_FIELDS = {name.lower() for name in NARROW_FIELDS}
_MADE_AT_EXPORT = ("file", "hash")


def profile_type(entry: Entry) -> Iterator[Flaw]:
    if isinstance(entry.sheet, BibtexSheet):
        kind = entry.sheet.block(entry.position).kind
        if kind not in _TYPES:
            near = CLASSIC_TYPES.get(CSL_TYPE_OF.get(SYNONYMS.get(kind, kind), ""), "misc")
            yield Flaw((), f"{entry.name}'s type {kind} is not in the profile; use {near}")
    elif (kind := entry.text("type")) not in (*CLASSIC_TYPES, "article", "document", ""):
        said = (
            f"{entry.name}'s type {shorten(kind, 40)} is not in the profile, and would become misc"
        )
        yield Flaw(("type",), f"{said}; choose another")


def profile_field(entry: Entry) -> Iterator[Flaw]:
    if isinstance(entry.sheet, BibtexSheet):
        fields = entry.sheet.fields(entry.position)
        outside = [name for name in fields if name not in _FIELDS]
        year = fields.get("year")
    else:
        item = entry.sheet.source.item(entry.position)
        made = entries.Entry(item, DIALECTS["bibtex"], ()).fields
        kept = {v.variable for name, v in made.items() if name in NARROW_FIELDS or not v.tex}
        outside = sorted(item.keys() & PRINTED - kept - {"issued"})
        carried = item["custom"].get("bibtex")
        known = {*item, *item["custom"], *(carried if isinstance(carried, dict) else ())}
        outside += [name for name in _MADE_AT_EXPORT if name in known]
        year = str(year_of(item) or "") if "issued" in item else None
    for name in outside:
        why = "is made at export" if name in _MADE_AT_EXPORT else "is not in the profile"
        yield Flaw((name,), f"{entry.name}'s {shorten(name, 40)} {why}; remove it")
    if year is not None and not re.fullmatch("[0-9]{4}", year.strip()):
        yield Flaw(("issued",), f"{entry.name}'s year is not of four digits; correct it")
