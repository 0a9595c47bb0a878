"""The layout of CSL-JSON and BibJSON, and reading either so that writing it loses nothing."""

import json
from collections.abc import Iterable
from decimal import Decimal

from refman_core.csl.canonical import as_saved, canonical, now
from refman_core.csl.items import has_case_twins
from refman_core.csl.variables import Item
from refman_core.formats.bibjson.reader import BibjsonFile
from refman_core.formats.csl_json.reader import JsonFile
from refman_core.formats.source_map import Sheet
from refman_core.layout import order_of
from refman_core.lint.checks.fields import duplicate_fields
from refman_core.lint.findings import as_errors
from refman_core.syntax import json_text
from refman_core.system.problems import Problem, RefmanError, listing, refusal


def laid_out(sheet: Sheet, sort: bool) -> str:
    source = sheet.source
    order = order_of(sheet.source.keys, sort)
    if not isinstance(source, BibjsonFile):
        works = canonical_items(sheet)
        return saved_text(works[position] for position in order)
    data, records = _exactly_read(sheet), [source.records[position] for position in order]
    if not isinstance(data, dict):
        data = records
    elif source.wrapper:
        data["records"] = records
    return json_text.exact(data, indented=True) + "\n"


def saved_text(works: Iterable[Item]) -> str:
    """A CSL-JSON library of these canonical items."""
    time = now()
    return json_text.exact([as_saved(work, time) for work in works], indented=True) + "\n"


def canonical_items(sheet: Sheet) -> list[Item]:
    """Those of a CSL-JSON file that has no syntax error."""
    source, path = sheet.source, sheet.file.path
    if not isinstance(source, JsonFile):
        message = "this is an answer from Crossref's API"
        raise refusal("format", f"{message}; make a library of it with `refman convert`", path)
    data = _exactly_read(sheet)
    if source.wrapper and isinstance(data, dict) and len(data) > 1:
        rest = listing(sorted(data.keys() - {source.wrapper}))
        message = f"CSL-JSON is a list of records, with no place for {rest}"
        raise refusal("format", f"{message}; remove that, or use `refman convert`", path)
    for position, raw in enumerate(source.raw):
        if has_case_twins(raw):
            message = "this record has a field twice, in different letter cases; keep one"
            raise refusal("duplicate-field", message, path, source.line(position))
    return list(map(canonical, source.raw))


def _exactly_read(sheet: Sheet) -> object:
    """The data, unless writing it again would lose a repeated name or a number's digits."""
    file = sheet.file

    def number(text: str) -> float:
        if len(text) > 400 or Decimal(repr(float(text))) != Decimal(text):
            message = f"the number {text[:40]} would be rounded; put it in quotes"
            raise refusal("limit", message, file.path, file.line_at(file.text.find(text)))
        return float(text)

    if sheet.may_repeat_fields(0):
        found = [finding for entry in sheet.entries for finding in duplicate_fields(entry)]
        outside = Problem("duplicate-field", "error", "a name stands twice; keep one", file.path)
        raise RefmanError(*as_errors(found) or [outside])
    return json.loads(file.text, parse_float=number)
