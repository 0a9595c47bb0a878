"""Writing CSL items as `bibtex`, `natbib` or `biblatex`."""

import os
from collections.abc import Collection, Iterator, Sequence

from refman_core.formats import Options
from refman_core.formats.bibtex.dialects import DIALECTS, NARROW_FIELDS, Dialect
from refman_core.formats.bibtex.documents import document_fields
from refman_core.formats.bibtex.entries import Entry, Value
from refman_core.formats.bibtex.escaping import verbatim
from refman_core.formats.bibtex.syntax import Field, entry_text
from refman_core.formats.losses import Losses
from refman_core.items import custom_strings
from refman_core.problems import Problem
from refman_core.tex import to_text
from refman_core.variables import Item

_FIRST_FIELDS = """
    author editor title booktitle journal journaltitle year month date volume number pages edition
    series type school institution organization publisher howpublished address location
"""
_BODIES = ("institution", "publisher")
_ORDER = {name: rank for rank, name in enumerate(_FIRST_FIELDS.split())}


def write(works: Sequence[Item], options: Options) -> tuple[str, list[Problem]]:
    dialect, narrow = DIALECTS[options.format], options.format.startswith("bibtex")
    wanted = [name.lower() for name in options.keep_fields]
    keys = {work["id"] for work in works}
    texts, problems, losses = [], [], Losses(options)
    for number, work in enumerate(works):
        entry = Entry(work, dialect, narrow, wanted)
        fields = _combined(dict(_kept_from_bibtex(work, dialect, narrow, wanted)), entry.fields)
        if narrow:
            fields = {
                name: value
                for name, value in fields.items()
                if name in NARROW_FIELDS or name in wanted or not value.tex
            }
        if options.format == "bibtex+":
            base = options.attachments or os.path.dirname(options.records[number].file)
            attached, more = document_fields(work, base)
            fields |= {name: Value(text) for name, text in attached.items()}
            problems += more
        if "ids" in fields:  # biber stops at a former key that is another entry's key
            free = [key for key in fields["ids"].tex.split(",") if key not in keys]
            fields["ids"] = fields["ids"]._replace(tex=",".join(free))
        losses.add(work, {"bibtex", *(value.variable for value in fields.values())})
        if not narrow:
            losses.add_names(work["id"], _kept(work).keys() - fields.keys() - set(_BODIES))
        texts.append(_text(entry.kind, work["id"], fields))
    return "\n".join(texts), problems + losses.notes()


def _combined(kept: dict[str, Value], made: dict[str, Value]) -> dict[str, Value]:
    """Institution and publisher part again as they were written, unless the record has changed."""
    bodies = {
        name: kept.pop(name)._replace(variable="publisher") for name in _BODIES if name in kept
    }
    joined = Value(" and ".join(body.tex for body in bodies.values()), "publisher")
    if joined in made.values():
        return kept | {name: value for name, value in made.items() if value != joined} | bodies
    return kept | made


def _text(kind: str, key: str, fields: dict[str, Value]) -> str:
    written = [
        Field(name, (value.tex if value.is_macro else f"{{{value.tex}}}",))
        for name, value in sorted(fields.items(), key=lambda f: _ORDER.get(f[0], len(_ORDER)))
        if value.tex
    ]
    return entry_text(kind, key, written) + "\n"


def _kept(work: Item) -> dict[str, str]:
    kept = work["custom"].get("bibtex")
    pairs = kept.items() if isinstance(kept, dict) else ()
    return {name: tex for name, tex in pairs if isinstance(tex, str)}


def _kept_from_bibtex(
    work: Item, dialect: Dialect, narrow: bool, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Fields with no place in CSL that the narrow shape has, or that were asked for by name."""
    spelling = {name.lower(): name for name in NARROW_FIELDS} if narrow else {}
    for name, tex in _kept(work).items():
        if name in spelling or name in wanted:
            # Through plain text: a library's text is never trusted as TeX.
            is_verbatim = name in ("doi", "url", "file")
            text = (
                verbatim(tex, name == "file") if is_verbatim else dialect.style.text(to_text(tex))
            )
            yield spelling.get(name, name), Value(text)
    if "tags" in wanted:
        yield "tags", Value(dialect.style.text(", ".join(custom_strings(work, "tags"))), "tags")
