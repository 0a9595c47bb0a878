"""The values of a RIS record that Pandoc misreads, and that a build therefore prints wrongly."""

import re
from collections.abc import Iterator
from itertools import chain

from refman_core.csl import names
from refman_core.csl.dates import year_of
from refman_core.csl.names import read_name
from refman_core.csl.richtext import from_html
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.text import is_page
from refman_core.system.problems import shorten

_CONTAINER_TAGS = ("T2", "JF", "JO", "BT")  # of which Pandoc reads the one that stands first
_IMPORT = "import the file with `refman add`"


def find_misread_values(entry: Entry, lines: Lines) -> Iterator[RecordProblem]:
    """Yields a problem for each kind of value that a build from this record would get wrong."""
    for tag, value, said, advice in chain(_find_name(lines), _find(entry, lines)):
        message = f"a build prints {entry.name}'s {tag} `{shorten(value, 40)}` {said}"
        yield RecordProblem((tag,), f"{message}; {advice}, or {_IMPORT}")


def _find_name(lines: Lines) -> Iterator[tuple[str, str, str, str]]:
    for tag, value in lines:
        is_unsplit = tag in ("AU", "A1") and " " in value and "," not in value
        if is_unsplit and (how := _check_name(value)):
            yield tag, value, *how
            return


def _first_tag(lines: Lines, tags: tuple[str, ...]) -> str:
    return next((tag for tag, value in lines if tag in tags and value), "")


def _find(entry: Entry, lines: Lines) -> Iterator[tuple[str, str, str, str]]:
    first = {tag: value for tag, value in reversed(lines) if value}
    tag = _first_tag(lines, _CONTAINER_TAGS)
    container, short = entry.text("container-title"), entry.text("container-title-short")
    if tag and container and from_html(first[tag]) not in (container, short):
        yield tag, first[tag], f"in place of `{shorten(container, 40)}`", "remove that line"
    if "ET" in first and re.match("[0-9]{4}[/-]", first["ET"]):
        yield "ET", first["ET"], "as an edition", "remove that line"
    tag = _first_tag(lines, ("PY", "Y1"))
    year = year_of(entry.item)
    if tag and re.fullmatch("[0-9]{4}", first[tag]) and int(first[tag]) != year:
        yield tag, first[tag], f"as the year, and not {year}", "remove that line"
    if first.get("SN") and first["SN"] == entry.text("number"):
        yield "SN", first["SN"], "as an ISSN or not at all", "put the number in IS"
    if "SP" in first and not is_page(first["SP"]):
        yield "SP", first["SP"], "as a page", "remove SP and EP"
    for tag in first.keys() & ("TI", "T1"):
        if re.search(r"</\w+>|&#?\w+;", first[tag]):
            yield tag, first[tag], "with its HTML as text", "remove the HTML"


def _check_name(written: str) -> tuple[str, str] | None:
    name = read_name(written).name
    if "literal" in name:
        is_whole = name["literal"] == written
        return "as a person's name", "end it with a comma" if is_whole else "list all the names"
    if not written.endswith(name.get("family", "")):
        advice = f"write `{names.surname(name)}, {names.given(name)}`"
        return "with the initials as the family name", advice
    return None
