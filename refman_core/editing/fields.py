"""Setting and removing fields from the command line's text."""

import json
import re
from typing import Any

from refman_core.csl import dates, names
from refman_core.csl.date_checks import date_fault
from refman_core.csl.items import split_list
from refman_core.csl.variables import BY_LOWER_CASE, CSL_NAME_FOR, DATES, NAMES, STANDARD, Item
from refman_core.editing.changes import STAMPS
from refman_core.formats.validation import validate_field
from refman_core.system.problems import closest, refusal, shorten

Path = tuple[str, ...]
OWN = "@"  # starts the path of a field under the name that the library's format has for it

_LISTS = ("categories", "custom.tags", "custom.additional_urls")


def parse_path(text: str) -> Path:
    """Parses a field's name, a CSL variable or `custom.a.b`, into its parts.

    Raises RefmanError for an unknown variable, for `id`, and for the uuid and the times.
    """
    head, *rest = text.strip().split(".")
    name = BY_LOWER_CASE.get(head.lower())
    if name == "id":
        raise refusal("usage", "a key is changed with `refman rename`, which keeps the old one")
    if name == "custom" and rest and all(rest):
        if rest[0] in STAMPS:
            raise refusal("usage", f"custom.{rest[0]} is kept by refman; leave it out")
        return (name, *rest)
    if name and name != "custom" and not rest:
        return (name,)
    near = CSL_NAME_FOR.get(head.lower()) or closest(head, STANDARD - {"custom"}, 0.75)
    own = f"custom.{shorten(text.removeprefix('custom').lstrip('.'), 40) or 'NAME'}"
    advice = (
        f"did you mean {near}?" if near in STANDARD else f"for a field of your own, write {own}"
    )
    raise refusal("usage", f"{shorten(text, 40)} is not a CSL variable; {advice}")


def parse_assignment(text: str) -> tuple[Path, Any]:
    """Parses FIELD=VALUE into the field's path and a value in CSL's form, such as a list of names.

    Raises RefmanError if the field cannot be set or the value does not fit it.
    """
    field, equals, value = text.partition("=")
    if not (equals and value.strip()):
        raise refusal("usage", f"--set takes FIELD=VALUE, not {shorten(text)}; --unset removes one")
    path = parse_path(field)
    if path[1:2] == ("other-ids",):
        raise refusal("usage", "former keys come from `refman rename`; --forget removes one")
    parsed = _parse_value(path, value.strip())
    if said := validate_field(
        with_value({"id": "x", "type": "book", "custom": {}}, path, parsed), path
    ):
        raise refusal("usage", said)
    return path, parsed


def _parse_value(path: Path, text: str) -> Any:
    name = path[0]
    if text[0] in "[{" and name in (*NAMES, *DATES, "custom", "categories"):
        try:
            return json.loads(text, parse_constant=str)
        except ValueError:
            if name not in NAMES or text[0] == "[" or text[1:2] == '"':
                message = f"the value for {'.'.join(path)} starts as JSON but is not; mend it"
                raise refusal("usage", message) from None
    if name in NAMES:
        return parse_names(text)
    if name in DATES:
        return parse_date(text)
    if ".".join(path) in _LISTS:
        return split_list(text, r"\s" if path[-1] == "additional_urls" else ",;")
    return text


def parse_date(text: str) -> dates.Date:
    """Other text than a date is kept to be printed. Raises RefmanError for an impossible date."""
    date = dates.from_text(text)
    if "date-parts" in date and (fault := date_fault(text if len(text) > 4 else date)):
        raise refusal("usage", f"{text} {fault}")
    return date if "date-parts" in date else {"literal": text}


def parse_names(text: str) -> list[names.Name]:
    """Parses names that are joined by `;` or `and`. A name in braces is an organisation."""
    parts = (part.strip() for part in re.split(r"(?:;|\sand\s)(?![^{}]*\})", text))
    people = (
        {"literal": part[1:-1]} if re.fullmatch(r"\{.*\}", part) else names.from_text(part)
        for part in filter(None, parts)
    )
    return list(filter(None, people))


def with_value(holder: Item, path: Path, value: Any) -> Item:
    """Returns `holder` with the field at `path` set to the value. None removes the field.

    Raises RefmanError if a value is to be set inside something that is not an object.
    """
    name, rest = path[0], path[1:]
    if not rest and value is None:
        return {n: v for n, v in holder.items() if n != name}
    if not rest:
        return holder | {name: value}
    inner = holder.get(name, {})
    if value is None and not (isinstance(inner, dict) and name in holder):
        return holder
    if not isinstance(inner, dict):
        raise refusal(
            "usage", f"{name} holds a value, not fields such as {rest[0]}; --unset it first"
        )
    return holder | {name: with_value(inner, rest, value)}
