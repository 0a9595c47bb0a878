"""The dates, macros and files of BibTeX entries, as lint's rules ask for them."""

import re
from collections.abc import Iterator

from refman_core.csl.date_checks import LAST_YEAR, YEAR
from refman_core.csl.dates import MONTHS, month_number
from refman_core.formats.bibtex.database import Fields
from refman_core.formats.bibtex.parser import fields_of, preamble_parts
from refman_core.formats.bibtex.syntax import Block, Field
from refman_core.formats.source_map import WrittenDate
from refman_core.syntax.tex import to_text

_STEMS = ("", "url", "event", "orig")
_DATE_FIELDS = frozenset(s + part for s in _STEMS for part in ("date", "year", "month", "day"))
_USUAL_YEAR = re.compile("(?:1[0-9]|20)[0-9]{2}")
# Spares most entries a second parse.
_MAY_HAVE_MACROS = re.compile(rf"""[=#]\s*+(?![{{"]|(?:[0-9]+|{"|".join(MONTHS)})\s*+[,}}])""")


def find_dates(fields: Fields) -> Iterator[WrittenDate]:
    """Yields the entry's date fields for checking, leaving out those that need no check."""
    for name in sorted(_DATE_FIELDS & fields.keys()):
        text = fields[name].strip()
        if name.endswith("date"):
            yield WrittenDate(name, "edtf", text.strip("{}"))
        elif name.endswith("year"):
            is_made_by_tex = "\\" in text and YEAR.search(text)
            if not (_USUAL_YEAR.fullmatch(text) or is_made_by_tex):
                yield WrittenDate(name, "text", to_text(text).replace("\u00a0", " "))
        elif not re.fullmatch("[0-9]{1,9}", text):
            continue  # styles print any words as they are
        elif name.endswith("month"):
            yield WrittenDate(name, "month", text)
        else:
            stem = name.removesuffix("day")
            month = month_number(fields.get(f"{stem}month", "")) or 1
            found = re.fullmatch("[0-9]{4}", fields.get(f"{stem}year", ""))
            year = min(int(found[0]), LAST_YEAR) if found else 2000  # a wrong year is reported once
            yield WrittenDate(name, "csl", {"date-parts": [[year, month, int(text)]]})


def find_macros(block: Block) -> Iterator[tuple[Field, int, str]]:
    """Each use of a macro: its field, its number among the value's parts, and its name."""
    is_preamble = block.kind == "preamble" and not block.fault
    for field in (
        [Field("", preamble_parts(block))] if is_preamble else _parse_if_macros_likely(block)
    ):
        for index, part in enumerate(field.parts):
            if part[0] not in '{"' and not part.isdecimal():
                yield field, index, part


def _parse_if_macros_likely(block: Block) -> list[Field]:
    return fields_of(block) if _MAY_HAVE_MACROS.search(block.text) else []


def find_file_names(field: str) -> list[str]:
    """Returns the paths in a `file` field, leaving out URLs.

    The field has plain paths, or JabRef's and Mendeley's `description:path:type`, joined by `;`.
    """
    names = []
    for one in re.split(r"(?<!\\);", field.replace("$\\backslash$:", "\\:")):
        parts = re.split(r"(?<!\\):", one.strip())
        name = ":".join(parts[1:-1]) if len(parts) > 2 else one.strip()
        if name and "://" not in one.replace("\\:", ":"):
            names.append(re.sub(r"\{\\([_&%#])\}|\\([\\:;_&%#])", r"\1\2", name))
    return names
