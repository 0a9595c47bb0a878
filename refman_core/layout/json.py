"""The layout of CSL-JSON and BibJSON."""

import json
from datetime import UTC, datetime
from decimal import Decimal

from refman_core.canonical import canonical
from refman_core.formats import json_text
from refman_core.formats.bibjson.source import BibjsonFile
from refman_core.formats.csl_json import JsonFile
from refman_core.items import has_case_twins
from refman_core.lint.checks.fields import duplicate_fields
from refman_core.lint.sheets.json import JsonSheet
from refman_core.problems import Problem, RefmanError, listing, refusal


def laid_out(sheet: JsonSheet, sort: bool) -> str:
    source, path = sheet.source, sheet.file.path
    if not isinstance(source, JsonFile | BibjsonFile):
        message = (
            "this is an answer from Crossref's API; make a library of it with `refman convert`"
        )
        raise refusal("format", message, path)
    data = _exactly_read(sheet)
    order = list(range(len(source.keys)))
    if sort:
        order.sort(key=lambda position: source.keys[position].casefold())
    if isinstance(source, BibjsonFile):
        records = [source.records[position] for position in order]
        if isinstance(data, dict):
            return (
                json_text.exact(data | {"records": records} if source.wrapper else data, 2) + "\n"
            )
        return json_text.exact(records, 2) + "\n"
    if (
        source.wrapper
        and isinstance(data, dict)
        and (rest := sorted(data.keys() - {source.wrapper}))
    ):
        message = f"CSL-JSON is a list of records, with no place for {listing(rest)}"
        raise refusal("format", f"{message}; remove that, or use `refman convert`", path)
    for position, raw in enumerate(source.raw):
        if has_case_twins(raw):
            message = "this record has a field twice, in different letter cases; keep one"
            raise refusal("duplicate-field", message, path, source.line(position))
    now = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return json_text.exact([canonical(source.raw[position], now) for position in order], 2) + "\n"


def _exactly_read(sheet: JsonSheet) -> object:
    """The data, unless writing it again would lose a repeated name or a number's digits."""
    file = sheet.file

    def number(text: str) -> float:
        if len(text) > 400 or Decimal(repr(float(text))) != Decimal(text):
            message = f"the number {text[:40]} would be rounded; put it in quotes"
            raise refusal("limit", message, file.path, file.line_at(file.text.find(text)))
        return float(text)

    if sheet.may_repeat_fields(0):
        found = [finding for entry in sheet.entries for finding in duplicate_fields(entry)]
        problems = [Problem(f.rule, "error", f.message, f.path, f.line) for f in found]
        outside = Problem("duplicate-field", "error", "a name stands twice; keep one", file.path)
        raise RefmanError(*problems or [outside])
    return json.loads(file.text, parse_float=number)
