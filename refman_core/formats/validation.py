"""Checking records against the JSON schemas, with messages that an author understands."""

import json
import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from refman_core.csl import dates, items
from refman_core.csl.canonical import PRINTED_BEYOND_SCHEMA, normalize_losslessly
from refman_core.csl.variables import (
    BY_LOWER_CASE,
    CSL_NAME_FOR,
    DATES,
    NAME_FLAGS,
    NAME_PARTS,
    NAMES,
    NUMBERS,
    STANDARD,
    TEXTS,
    TYPES,
    Item,
)
from refman_core.formats.source_map import Change, Entry, Path, RecordProblem, Rename
from refman_core.system.problems import closest, refusal, shorten

if TYPE_CHECKING:
    from jsonschema import ValidationError

_MOST_ERRORS = 50  # for one record
_KINDS = {
    "string": "text in quotes",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list in [ ]",
    "object": "a set of fields in { }",
}
_SHAPES = {
    **dict.fromkeys(NAMES, 'a list of names, such as [{"family": "Curie", "given": "Marie"}]'),
    **dict.fromkeys(DATES, 'a date, such as {"date-parts": [[1904, 5]]}'),
    **dict.fromkeys(
        ("timestamp", "created_at", "checked_at", "removed_at"), "like 2024-01-31T12:00:00.000Z"
    ),
    "distinct": "a list of uuids",
    "date-parts": "one or two lists of year, month and day, such as [[1904, 5, 31]]",
    "keyword": 'one text, such as "physics; radium"',
    "uuid": "32 hexadecimal digits, grouped 8-4-4-4-12",
}
Schema = dict[str, Any]

_TEXT = {"type": "string"}
_NUMBER = {"type": ["string", "number"]}
_FLAG = {"type": ["string", "number", "boolean"]}


class _Validator:
    """Checks values against a schema with jsonschema-rs, and explains failures with jsonschema.

    jsonschema-rs is a hundred times quicker, so jsonschema sees only the values that fail it.
    """

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._is_surely_valid = _make_screen(schema)
        self._explainer: Any = None

    def errors(self, value: Any) -> list["ValidationError"]:
        try:
            if self._is_surely_valid(value):
                return []
        except ValueError:  # text that UTF-8 cannot hold, or a number out of range
            pass
        self._explainer = self._explainer or _make_explainer(self._schema)
        return list(islice(self._explainer.iter_errors(value), _MOST_ERRORS))


def _make_screen(schema: Schema) -> Callable[[Any], bool]:
    """Returns a quick test of validity, which is always False if jsonschema-rs does not load."""
    try:
        import jsonschema_rs
    except ImportError:
        return lambda value: False
    return jsonschema_rs.Draft202012Validator(schema).is_valid


def _make_explainer(schema: Schema) -> Any:
    try:
        from jsonschema import Draft202012Validator
    except ImportError as error:
        message = f"cannot check records, as jsonschema does not load ({error}); reinstall refman"
        raise refusal("setup", message) from None
    return Draft202012Validator(schema)


def validate_item(entry: Entry, raw: Item) -> Iterator[RecordProblem]:
    """Yields a problem for each way in which `raw`, the entry's record, breaks the CSL schema."""
    if raw.get("id") == "":  # as a record without a key is saved
        yield RecordProblem(("id",), f"{entry.name} has an empty id; give it a key")
    errors = _load_validator("item").errors(raw)
    safe = normalize_losslessly(raw) if errors else {}
    for error in errors:
        path: Path = tuple(error.absolute_path)
        if error.validator == "additionalProperties":
            for name in sorted(_instance_of(error).keys() - _properties_of(error).keys()):
                yield _describe_unknown_field(entry, path, name, error)
        elif path != ("custom", "arxiv_id") or error.validator != "pattern":  # another rule's job
            yield _add_fix(RecordProblem(path, _describe_error(entry.name, error)), raw, safe)


def validate_field(item: Item, path: Path) -> str | None:
    """Returns what is wrong with the field at `path`, or None if nothing is.

    `item` is an otherwise valid item into which that one field was put.
    """
    for error in _load_validator("item").errors(item):
        where = tuple(error.absolute_path)
        if error.validator == "additionalProperties":
            odd = sorted(_instance_of(error).keys() - _properties_of(error).keys())
            return f"{_describe_path((*where, odd[0]))} is not in CSL; leave it out"
        # The record may have the fields that are required beside this one.
        if error.validator != "required" or len(where) >= len(path):
            return _describe_error("the record", error)
    return None


def find_refused_values(entry: Entry) -> Iterator[RecordProblem]:
    """Yields a problem for each value that the schema allows but Pandoc refuses.

    These are fractions, and words among date parts.
    """
    for name, value in entry.item.items():
        is_fraction = type(value) is float and not value.is_integer()
        if is_fraction or (name in DATES and not _is_readable_date(value)):
            alone = {"id": "x", "type": "book", name: value}
            if _load_validator("item").errors(alone):
                continue
            advice = "write date parts as whole numbers" if name in DATES else "put it in quotes"
            yield RecordProblem(
                (name,), f"{entry.name}'s {name} makes Pandoc refuse the file; {advice}"
            )


def _is_readable_date(date: object) -> bool:
    if dates.is_readable(date):
        return True
    return dates.is_readable(json.loads(re.sub(r"\.0(?=[,\]])", "", json.dumps(date))))  # 2020.0


def validate_bibjson_record(entry: Entry, record: Item) -> Iterator[RecordProblem]:
    """Yields a problem for each way in which `record` breaks the BibJSON schema."""
    for error in _load_validator("bibjson").errors([record]):
        is_number = error.validator_value == "string" and type(error.instance) is int
        path, fix = (
            tuple(error.absolute_path)[1:],
            str(error.instance) if is_number else Change.NONE,
        )
        yield RecordProblem(path, _describe_error(entry.name, error, path, shapes=False), fix)


def validate_bibjson_metadata(collection: Item) -> Iterator[tuple[Path, str]]:
    """Yields a path and a message for each schema error of a collection outside its records."""
    for error in _load_validator("bibjson").errors(collection | {"records": []}):
        yield tuple(error.absolute_path), _describe_error("the collection", error, shapes=False)


@cache
def _load_validator(name: str) -> _Validator:
    if name != "item":
        return _Validator(_read_schema(name))
    schema, custom = item_schema(), _read_schema("custom")
    schema["properties"]["custom"] = {"type": "object", "properties": custom["properties"]}
    return _Validator(schema | {"$defs": custom["$defs"]})


def _read_schema(name: str) -> Schema:
    folder = os.path.join(os.path.dirname(os.path.dirname(__file__)), "schemas")
    with open(os.path.join(folder, f"{name}.schema.json"), encoding="utf-8") as stream:
        return dict(json.load(stream))


def _instance_of(error: "ValidationError") -> Item:
    assert isinstance(error.instance, dict)
    return error.instance


def _properties_of(error: "ValidationError") -> Schema:
    assert isinstance(error.schema, dict)
    return dict(error.schema["properties"])


def _describe_unknown_field(
    entry: Entry, path: Path, name: str, error: "ValidationError"
) -> RecordProblem:
    known, said = _properties_of(error), f"{entry.name} has {_describe_path((*path, name))}"
    standard = None if path else BY_LOWER_CASE.get(name.lower())
    if standard and standard not in _instance_of(error):
        return RecordProblem(
            (name,), f"{said}, which CSL spells {standard}; rename it", Rename(standard)
        )
    if standard:
        return RecordProblem((name,), f"{said} beside {standard}; keep one of them")
    if not path and name in PRINTED_BEYOND_SCHEMA:
        advice = f"if your style prints it, ignore schema:{entry.name}"
        return RecordProblem(
            (name,), f"{said}, which Pandoc reads but CSL's schema lacks; {advice}"
        )
    near = CSL_NAME_FOR.get(name.lower()) or closest(name, known, cutoff=0.8)
    advice = f"did you mean {near}?" if near in known else "move it under custom, or remove it"
    return RecordProblem((*path, name), f"{said}, which is not in CSL; {advice}")


def _describe_error(
    owner: str, error: "ValidationError", path: Path | None = None, shapes: bool = True
) -> str:
    path = tuple(error.absolute_path) if path is None else path
    subject = f"{owner}'s {_describe_path(path)}" if path else owner
    wanted: Any = error.validator_value
    if error.validator == "required":
        # One error for each name, which only its message tells.
        name = next(name for name in wanted if error.message.startswith(repr(name)))
        return f"{subject} has no {name}; add it"
    found = shorten(json.dumps(error.instance, ensure_ascii=False), 50)
    if error.validator == "enum":
        text = str(error.instance)
        near = items.CROSSREF_TYPES.get(text) or _csl_type_of(text) or closest(text.lower(), TYPES)
        advice = f"did you mean {near}?" if near else "use one such as book or article-journal"
        return f"{subject} {found} is not in CSL; {advice}"
    if error.instance is None:
        return f"{subject} {'holds a' if 'date-parts' in path else 'is'} null; fill or remove it"
    return f"{subject} must be {_describe_wanted(error, path, shapes)}, not {found}"


def _describe_wanted(error: "ValidationError", path: Path, shapes: bool) -> str:
    wanted: Any = error.validator_value
    if error.validator == "minimum":
        return f"{wanted} or more"
    names = [step for step in path if isinstance(step, str)]
    is_standard = shapes and names and (len(names) == 1 or names[-1] not in STANDARD)
    shape = _SHAPES.get(names[-1]) if is_standard else None
    if shape and names[-1] in NAMES and len(path) > 1:
        return 'a name, such as {"family": "Curie", "given": "Marie"} or {"literal": "CERN"}'
    kinds = [wanted] if isinstance(wanted, str) else wanted
    return shape or " or ".join(_KINDS[kind] for kind in kinds)


def _csl_type_of(bibtex_type: str) -> str | None:
    from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF

    return "document" if bibtex_type == "misc" else CSL_TYPE_OF.get(bibtex_type.lower())


def _describe_path(path: Path) -> str:
    """Returns a path in words, such as "family in author 2"."""
    names: list[str] = []
    for step in path:
        if isinstance(step, str):
            names.append(shorten(step, 40))
        elif names and names[-1] != "date-parts":
            names[-1] += f" {step + 1}"
    return ".".join(names) if names[:1] == ["custom"] else " in ".join(reversed(names))


def _add_fix(problem: RecordProblem, raw: Item, safe: Item) -> RecordProblem:
    """Returns the problem with a fix taken from `safe`, the safe form of `raw`, if there is one.

    The fix changes the smallest value around the problem whose safe form is valid. Keys and uuids
    are never changed.
    """
    if not problem.path or problem.path[0] == "id" or problem.path == ("custom", "uuid"):
        return problem
    name = str(problem.path[0])
    path = problem.path[: 2 if name == "custom" else 1]
    has_twin = sum(other.lower() == name.lower() for other in raw) > 1
    if has_twin or (name == "custom" and not isinstance(raw[name], dict)):
        return problem
    holder: Any
    old: Any
    holder, old = (safe["custom"], raw["custom"]) if name == "custom" else (safe, raw)
    if path[-1] not in holder:
        return problem._replace(fix=Change.REMOVE, fix_path=path)
    new = holder[path[-1]]
    alone = {"id": "x", "type": "book", name: {path[-1]: new} if name == "custom" else new}
    if new == old[path[-1]] or _load_validator("item").errors(alone) or _moves_urls(name, old, new):
        return problem
    old, rest = old[path[-1]], problem.path[len(path) :]
    for step in rest:
        if not _have_same_members(step, old, new):
            break
        path, old, new = (*path, step), old[step], new[step]
    return problem._replace(fix=new, fix_path=path)


def _moves_urls(name: str, raw: Item, new: object) -> bool:
    return name == "URL" and [new] != raw[name] and isinstance(raw[name], list)


def _have_same_members(step: str | int, old: Any, new: Any) -> bool:
    """Whether the two have the same members, so that a fix can go one step down."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and step in new
    return isinstance(old, list) and isinstance(new, list) and len(old) == len(new)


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
