"""Validation in pure Python, for systems on which neither jsonschema-rs nor jsonschema loads.

Both have parts written in Rust, which need a DLL that Wine 8 lacks. Only the keywords in refman's
own schemas are known here. A test checks that the errors are the same as jsonschema's.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

Schema = dict[str, Any]
Path = tuple[str | int, ...]

_TYPES: dict[type, tuple[str, ...]] = {
    str: ("string",),
    int: ("integer", "number"),
    float: ("number",),
    bool: ("boolean",),
    list: ("array",),
    dict: ("object",),
    type(None): ("null",),
}


def _has_type(value: object, wanted: str | list[str]) -> bool:
    kinds = _TYPES.get(int if type(value) is float and value.is_integer() else type(value), ())
    return not set(kinds).isdisjoint([wanted] if isinstance(wanted, str) else wanted)


# The keywords that look at one value alone. Each test takes the value and the keyword's own.
_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "type": _has_type,
    "enum": lambda value, allowed: value in allowed,
    "pattern": lambda value, pattern: type(value) is not str or bool(re.search(pattern, value)),
    "minimum": lambda value, least: type(value) not in (int, float) or not value < least,
    "minItems": lambda value, least: type(value) is not list or len(value) >= least,
    "maxItems": lambda value, most: type(value) is not list or len(value) <= most,
}


class Error(NamedTuple):
    """The fields of jsonschema's ValidationError that lint reads."""

    validator: str
    validator_value: Any
    instance: Any
    schema: Schema
    absolute_path: Path
    message: str = ""  # for `required`, the missing name in quotes


class PlainValidator:
    """Checks values against a JSON Schema, with the interface of a jsonschema validator."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema

    def iter_errors(self, value: Any) -> Iterator[Error]:
        """Yields each way in which the value breaks the schema."""
        return self._find_errors(value, self._schema, ())

    def _find_errors(self, value: Any, schema: Schema, path: Path) -> Iterator[Error]:
        for keyword, wanted in schema.items():
            if keyword in _TESTS:
                if not _TESTS[keyword](value, wanted):
                    yield Error(keyword, wanted, value, schema, path)
            elif keyword == "$ref":
                named = self._schema["$defs"][wanted.removeprefix("#/$defs/")]
                yield from self._find_errors(value, named, path)
            elif keyword == "if":
                branch = "else" if any(self._find_errors(value, wanted, path)) else "then"
                yield from self._find_errors(value, schema.get(branch, {}), path)
            elif keyword == "items" and isinstance(value, list):
                for at, member in enumerate(value):
                    yield from self._find_errors(member, wanted, (*path, at))
            elif isinstance(value, dict):
                yield from self._find_in_fields(keyword, value, schema, path)

    def _find_in_fields(
        self, keyword: str, fields: dict[str, Any], schema: Schema, path: Path
    ) -> Iterator[Error]:
        wanted = schema[keyword]
        if keyword == "required":
            for name in (name for name in wanted if name not in fields):
                yield Error(keyword, wanted, fields, schema, path, repr(name))
        elif keyword == "properties":
            for name in (name for name in wanted if name in fields):
                yield from self._find_errors(fields[name], wanted[name], (*path, name))
        elif keyword == "additionalProperties":
            others = [name for name in fields if name not in schema.get("properties", {})]
            if isinstance(wanted, dict):
                for name in others:
                    yield from self._find_errors(fields[name], wanted, (*path, name))
            elif others and not wanted:
                yield Error(keyword, wanted, fields, schema, path)
