"""Changes that are made to a record when it is converted and saved, but never in a build.

Some are for the program reference-manager. CSL allows several shapes for some values. That program
refuses a whole file for one value in a shape that it does not expect, and replaces any uuid that is
not of version 4.
"""

import re
from typing import Any

from refman_core.csl.identifiers import KINDS, arxiv_id, as_version_4
from refman_core.csl.items import custom_strings
from refman_core.csl.variables import (
    DATE_PARTS,
    DATES,
    NAME_FLAGS,
    NAME_PARTS,
    NAMES,
    STANDARD,
    TYPES,
    Item,
)

_NAME_KEYS = frozenset(NAME_PARTS + NAME_FLAGS)
_DATE_KEYS = frozenset(DATE_PARTS)
# The program skips a record that was checked in the last week, so an unknown time is long ago.
UNKNOWN_TIME = "1970-01-01T00:00:00.000Z"

_TEXT_VARIABLES = ("volume", "issue", "page")
_DATE_VARIABLES = ("issued", "accessed")
_CUSTOM_IDS = ("arxiv_id", "eric_id", "scopus_id")
_CUSTOM_TYPES: dict[str, type] = {
    **dict.fromkeys((*_CUSTOM_IDS, "created_at", "timestamp"), str),
    **dict.fromkeys(("superseded_by", "superseded_reason", "superseded_at"), str),
    **dict.fromkeys(("tags", "additional_urls"), list),
    **dict.fromkeys(("attachments", "check"), dict),
}


def with_arxiv_links(item: Item) -> Item:
    """Returns an arXiv item with its id, arXiv's URL, and arXiv's DOI if it has no DOI.

    Its other URLs move to `custom.additional_urls`. Other items are returned as they are.
    """
    known = KINDS["arxiv"].stored(item) + KINDS["arxiv"].implied(item)
    ids = list(filter(None, map(arxiv_id, known)))
    if not ids or not isinstance(item["custom"].get("additional_urls", []), list):
        return item
    bare = re.sub("v[0-9]+$", "", ids[0])
    found = item["custom"].get("arxiv_id") or max((i for i in ids if i.startswith(bare)), key=len)
    if found not in ids:
        return item
    url = f"https://arxiv.org/abs/{found}"
    urls = [*([item["URL"]] if item.get("URL") else []), *item["custom"].get("additional_urls", [])]
    custom = item["custom"] | {"arxiv_id": found, "additional_urls": [u for u in urls if u != url]}
    if not custom["additional_urls"]:
        del custom["additional_urls"]
    doi = item.get("DOI") or f"10.48550/arXiv.{bare}"
    return {
        **{n: v for n, v in item.items() if n != "custom"},
        "DOI": doi,
        "URL": url,
        "custom": custom,
    }


def prepare_for_saving(item: Item) -> Item:
    """Returns a normalized item as a conversion saves it: `move_under_custom`, made portable."""
    return make_portable(move_under_custom(item))


def move_under_custom(item: Item) -> Item:
    """Returns a normalized item with everything that is not CSL moved under `custom`.

    A field keeps its name, with `_` added if `custom` has another value under that name.
    """
    standard: Item = {}
    moved: dict[str, Any] = {}
    for name, value in item.items():
        if name in NAMES:
            pairs = [_split(person, _NAME_KEYS) for person in value]
            standard[name] = [known for known, _ in pairs]
            if any(rest for _, rest in pairs):
                moved[name] = [rest for _, rest in pairs]
        elif name in DATES:
            known, rest = _split(value, _DATE_KEYS)
            if known:
                standard[name] = known
            if rest:
                moved[name] = rest
        elif name == "type" and value not in TYPES:
            standard[name], moved[name] = "document", value
        elif name in STANDARD and (name != "categories" or _is_text_list(value)):
            standard[name] = value
        elif name != "other-ids" or not custom_strings(item, name):
            moved[name] = value
    custom = _add_without_replacing(dict(standard.pop("custom")), moved)
    return standard | {"custom": custom}


def _add_without_replacing(custom: Item, moved: Item) -> Item:
    for name, value in moved.items():
        while name in custom and custom[name] != value:
            name += "_"
        custom[name] = value
    return custom


def _split(fields: dict[str, Any], known: frozenset[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    return (
        {name: value for name, value in fields.items() if name in known},
        {name: value for name, value in fields.items() if name not in known},
    )


def _is_text_list(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(part, str) for part in value)


def make_portable(item: Item) -> Item:
    """Returns the item in the shapes that reference-manager needs. It prints as before.

    The item's `custom` must be a dict. A value that cannot take its shape is kept in `custom`,
    under its name with `_` added.
    """
    custom = _reshape_custom(item["custom"])
    item = item | {name: str(item[name]) for name in _TEXT_VARIABLES if type(item.get(name)) is int}
    for name in _DATE_VARIABLES:
        if isinstance(item.get(name), dict):
            item[name], rest = _reshape_date(item[name])
            if rest:
                _set_aside(custom, name, rest)
    return item | {"custom": custom}


def _reshape_date(date: Item) -> tuple[Item, Item]:
    """Returns the date as Pandoc reads it, and what the date can no longer hold."""
    date, rest = dict(date), {}
    if isinstance(date.get("date-parts"), list):
        date["date-parts"] = list(map(_reshape_day, date["date-parts"]))
    if type(date.get("season")) is int:
        date["season"] = str(date["season"])
    if date.get("circa") in (0, 1, "false", "true"):
        date["circa"] = date["circa"] in (1, "true")
    for name, kind in (("season", str), ("circa", bool)):
        if name in date and not isinstance(date[name], kind):
            rest[name] = date.pop(name)
    return date, rest


def _reshape_day(parts: Any) -> Any:
    """Returns year, month and day as numbers, dropping empty text as Pandoc does."""
    if not (isinstance(parts, list) and any(isinstance(part, str) for part in parts)):
        return parts
    try:
        return [int(str(part)) for part in parts if part != ""]
    except ValueError:  # a word, which lint reports
        return parts


def _reshape_custom(written: Item) -> Item:
    custom = dict(written)
    custom |= {name: str(custom[name]) for name in _CUSTOM_IDS if type(custom.get(name)) is int}
    custom = _complete(custom, {}, optional=_CUSTOM_TYPES)
    for name in ("tags", "additional_urls"):
        if others := [member for member in custom.get(name, ()) if not isinstance(member, str)]:
            _set_aside(custom, name, others)
            custom[name] = [member for member in custom[name] if isinstance(member, str)]
            if not custom[name]:
                del custom[name]
    if "timestamp" in custom:
        custom.setdefault("created_at", custom["timestamp"])
    if "check" in custom:
        custom["check"] = _complete_check(custom["check"])
    if "attachments" in custom:
        custom["attachments"] = _complete_attachments(custom["attachments"])
    if "uuid" in custom and (reshaped := as_version_4(custom["uuid"])) != custom["uuid"]:
        if custom["uuid"][15:] != reshaped[15:]:  # else the new uuid implies the old one
            _set_aside(custom, "uuid", custom["uuid"])
        custom["uuid"] = reshaped
    return custom


def _complete_check(check: Item) -> Item:
    check = _complete(check, {"checked_at": UNKNOWN_TIME, "status": "unknown", "findings": []})
    return check | {"findings": list(map(_complete_finding, check["findings"]))}


def _complete_finding(finding: object) -> Item:
    fields = finding if isinstance(finding, dict) else {"message": finding}
    return _complete(fields, {"type": "unknown", "message": ""}, optional={"details": dict})


def _complete_attachments(attachments: Item) -> Item:
    attachments = _complete(attachments, {"directory": "", "files": []})
    files = []
    for file in attachments["files"]:
        if isinstance(file, dict) and isinstance(file.get("filename"), str):
            files.append(_complete(file, {"role": ""}, optional={"label": str}))
    if len(files) < len(attachments["files"]):
        _set_aside(attachments, "files", attachments["files"])
    return attachments | {"files": files}


def _complete(fields: Item, defaults: Item, optional: dict[str, type] | None = None) -> Item:
    """Returns the fields with a default for each that is missing or is not of its default's type.

    A value of the wrong type is set aside. `optional` gives the types of fields with no default.
    """
    fields = dict(fields)
    kinds = {name: type(default) for name, default in defaults.items()} | (optional or {})
    for name, kind in kinds.items():
        if name in fields and not isinstance(fields[name], kind):
            _set_aside(fields, name, fields.pop(name))
    return fields | {name: default for name, default in defaults.items() if name not in fields}


def _set_aside(fields: Item, name: str, value: object) -> None:
    """Stores the value under `name` with as many `_` added as it takes to overwrite nothing."""
    name += "_"
    while fields.setdefault(name, value) != value:
        name += "_"
