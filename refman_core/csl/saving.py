"""Changes that are made to a record when it is converted and saved, but never in a build."""

import re
from typing import Any

from refman_core.csl.identifiers import KINDS, arxiv_id
from refman_core.csl.items import custom_strings
from refman_core.csl.portability import make_portable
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
