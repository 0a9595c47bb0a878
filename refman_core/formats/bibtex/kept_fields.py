"""Writing back the fields that a record kept in `custom.bibtex`, and those asked for by name."""

import re
from collections.abc import Collection, Iterator

from refman_core.csl.dates import month_number
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import words
from refman_core.formats.bibtex import people, values
from refman_core.formats.bibtex.dialects import NARROW_FIELDS, Dialect
from refman_core.formats.bibtex.entries import Value
from refman_core.formats.bibtex.escaping import Style, verbatim
from refman_core.formats.bibtex.tex_repairs import NAME_FIELDS, PATH_FIELDS, VERBATIM_FIELDS
from refman_core.formats.bibtex.vocabulary import CITATION_FIELDS, is_printed
from refman_core.syntax.tex import to_text

BODIES = ("institution", "publisher")

# These name other entries or steer the program, or the item has them in another field already.
_NOT_CARRIED = words("""
    crossref xdata xref related relatedoptions relatedstring relatedtype entryset options langidopts
    date year day journal journaltitle address location school
""")


def kept_fields(work: RichItem) -> dict[str, str]:
    """Returns the fields in the work's `custom.bibtex`, as TeX by name."""
    kept = work["custom"].get("bibtex")
    pairs = kept.items() if isinstance(kept, dict) else ()
    return {name: tex for name, tex in pairs if isinstance(tex, str)}


def list_members(work: RichItem) -> list[str]:
    """Returns the keys of the works in one of biblatex's sets, or none for any other work."""
    return re.findall(r"[^,\s]+", kept_fields(work).get("entryset", ""))


def is_path(field: str, text: str) -> bool:
    """Whether a value is the path of a file, in which a backslash starts no command."""
    is_like_one = re.match(r":?[A-Za-z]\\?:\\|\\\\\w", text)
    return field in PATH_FIELDS or bool(is_like_one and not is_printed(field))


def add_kept_fields(
    made: dict[str, Value], work: RichItem, dialect: Dialect, wanted: Collection[str]
) -> dict[str, Value]:
    """Returns `made`, the fields made from the item, with the kept and `wanted` fields added.

    A field in `made` wins, with two exceptions in the narrow dialect: the kept month, and the kept
    institution and publisher, are written as they were if they still say the same.
    """
    kept = dict(_find_wanted(work, dialect.style, wanted)) | dict(
        _rewrite_kept(work, dialect, wanted)
    )
    bodies = {n: kept.pop(n)._replace(variable="publisher") for n in BODIES if n in kept}
    joined = Value(" and ".join(body.tex for body in bodies.values()), "publisher")
    if dialect.is_narrow and joined in made.values():
        made = {name: value for name, value in made.items() if value != joined} | bodies
    if "month" in kept and "month" in made and dialect.is_narrow:
        is_same = month_number(kept["month"].tex) == month_number(made["month"].tex)
        made = made | {"month": kept["month"]} if is_same else made
    elif "date" in made:
        kept.pop("month", None)
    return kept | made


def _rewrite_kept(
    work: RichItem, dialect: Dialect, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Yields the kept fields to write. Each is escaped anew, as a library's TeX is not trusted."""
    spelling = {name.lower(): name for name in NARROW_FIELDS}
    known = spelling.keys() if dialect.is_narrow else CITATION_FIELDS - _NOT_CARRIED
    for name, tex in kept_fields(work).items():
        if name not in known and name not in wanted:
            continue
        if name in VERBATIM_FIELDS or is_path(name, tex):
            text = verbatim(tex, is_path(name, tex))
        elif name in NAME_FIELDS:
            text = values.name_list(people.read_names(tex), dialect.style)
        else:
            text = dialect.style.text(to_text(tex))
        yield spelling[name] if dialect.is_narrow and name in spelling else name, Value(text)


def _find_wanted(
    work: RichItem, style: Style, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Yields the texts of the item or its `custom` whose names are `wanted`, as fields."""
    if wanted:
        for name, value in (work["custom"] | work).items():
            parts = value if isinstance(value, list) else [value]
            is_text = all(isinstance(part, str | int) for part in parts)
            if name.lower() in wanted and is_text and re.fullmatch(r"[\w-]+", name):
                field, text = name.lower(), ", ".join(map(str, parts))
                tex = verbatim(text, is_path=True) if is_path(field, text) else style.text(text)
                yield field, Value(tex, name)
