"""Writing CSL items as `bibtex`, `natbib` or `biblatex`."""

from collections.abc import Collection, Iterator, Sequence

from refman_core.formats import Options
from refman_core.formats.bibtex.dialects import DIALECTS, NARROW_FIELDS, PRINTED, Dialect
from refman_core.formats.bibtex.entries import Entry, Value
from refman_core.formats.bibtex.escaping import verbatim
from refman_core.formats.bibtex.syntax import Field, entry_text
from refman_core.items import custom_strings
from refman_core.problems import Problem, listing
from refman_core.tex import to_text
from refman_core.variables import Item

_FIRST_FIELDS = """
    author editor title booktitle journal journaltitle year month date volume number pages edition
    series type school institution organization publisher howpublished address location
"""
_ORDER = {name: rank for rank, name in enumerate(_FIRST_FIELDS.split())}


def write(works: Sequence[Item], options: Options) -> tuple[str, list[Problem]]:
    dialect, narrow = DIALECTS[options.format], options.format.startswith("bibtex")
    wanted = [name.lower() for name in options.keep_fields]
    keys = {work.get("id") for work in works}
    texts = []
    dropped: dict[str, list[str]] = {}
    for work in works:
        entry = Entry(work, dialect, narrow, wanted)
        fields = dict(_kept_from_bibtex(work, dialect, narrow, wanted)) | entry.fields
        if narrow:
            fields = {
                name: value
                for name, value in fields.items()
                if name in NARROW_FIELDS or name in wanted or not value.tex
            }
        if "ids" in fields:  # biber stops at a former key that is another entry's key
            fields["ids"] = Value(
                ",".join(k for k in fields["ids"].tex.split(",") if k not in keys)
            )
        for variable in PRINTED & work.keys() - {value.variable for value in fields.values()}:
            dropped.setdefault(variable, []).append(work.get("id", ""))
        written = [
            Field(name, (value.tex if value.is_macro else f"{{{value.tex}}}",))
            for name, value in sorted(fields.items(), key=lambda f: _ORDER.get(f[0], len(_ORDER)))
            if value.tex
        ]
        texts.append(entry_text(entry.kind, work.get("id", ""), written) + "\n")
    return "\n".join(texts), _drop_note(dropped, options.format) if narrow else []


def _kept_from_bibtex(
    work: Item, dialect: Dialect, narrow: bool, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Fields with no place in CSL that the narrow shape has, or that were asked for by name."""
    kept = work.get("custom", {}).get("bibtex")
    spelling = {name.lower(): name for name in NARROW_FIELDS} if narrow else {}
    for name, tex in kept.items() if isinstance(kept, dict) else ():
        if isinstance(tex, str) and (name in spelling or name in wanted):
            # Through plain text: a library's text is never trusted as TeX.
            text = verbatim(tex) if name in ("doi", "url") else dialect.style.text(to_text(tex))
            yield spelling.get(name, str(name)), Value(text)
    if "tags" in wanted:
        yield "tags", Value(dialect.style.text(", ".join(custom_strings(work, "tags"))))


def _drop_note(dropped: dict[str, list[str]], name: str) -> list[Problem]:
    if not dropped:
        return []
    lost = "; ".join(
        f"{variable} ({listing(keys, 3)})" for variable, keys in sorted(dropped.items())
    )
    message = f"the {name} format has no field for {lost}. Use natbib or biblatex to keep more"
    return [Problem("dropped-field", "note", message)]
