"""The JSON Schema of a CSL 1.0.2 item, made from the table of variables."""

from typing import Any

from refman_core.csl.variables import DATES, NAME_FLAGS, NAME_PARTS, NAMES, NUMBERS, TEXTS, TYPES

Schema = dict[str, Any]

_TEXT = {"type": "string"}
_NUMBER = {"type": ["string", "number"]}
_FLAG = {"type": ["string", "number", "boolean"]}


def item_schema() -> Schema:
    """Returns the JSON Schema of one item. It allows unknown fields only inside `custom`."""
    name = _make_closed_object(dict.fromkeys(NAME_PARTS, _TEXT) | dict.fromkeys(NAME_FLAGS, _FLAG))
    names = {"type": "array", "items": name}
    day = {"type": "array", "items": _NUMBER, "minItems": 1, "maxItems": 3}
    days = {"type": "array", "items": day, "minItems": 1, "maxItems": 2}
    date = _make_closed_object(
        {"date-parts": days, "season": _NUMBER, "circa": _FLAG, "literal": _TEXT, "raw": _TEXT}
    )
    variables: Schema = {
        "id": _NUMBER,
        "type": {"enum": sorted(TYPES)},
        "categories": {"type": "array", "items": _TEXT},
        "custom": {"type": "object"},
        **dict.fromkeys(sorted(NAMES), names),
        **dict.fromkeys(sorted(DATES), date),
        **{variable: _NUMBER if variable in NUMBERS else _TEXT for variable in sorted(TEXTS)},
    }
    return _make_closed_object(variables) | {"required": ["id", "type"]}


def _make_closed_object(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}
