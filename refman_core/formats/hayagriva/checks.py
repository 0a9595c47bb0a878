"""What Typst refuses in an entry, and what it passes over. Each message follows a field's name."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from difflib import get_close_matches

from refman_core.formats.hayagriva import mapping, values
from refman_core.formats.hayagriva.vocabulary import ALL_ROLES, CSL_TYPE_OF, FIELDS, TYPES_FOR
from refman_core.formats.source_map import Path, RecordProblem
from refman_core.syntax import yaml_nodes
from refman_core.syntax.yaml_nodes import MappingNode, Node, ScalarNode, SequenceNode, type_of
from refman_core.system.problems import shorten

Check = Callable[[Node, Path], Iterator[RecordProblem]]

# The fields of BibTeX, of CSL and of older versions of the format, and where their values belong.
_MISNOMERS = {
    **{
        name: f"under serial-number, as {name}" for name in ("doi", "isbn", "issn", "pmid", "arxiv")
    },
    **dict.fromkeys(("journal", "booktitle", "container-title"), "under parent, as title"),
    **dict.fromkeys(("accessed", "urldate"), "under url, as date"),
    **dict.fromkeys(("year", "issued"), "as date"),
    **dict.fromkeys(("pages", "page"), "as page-range"),
    **dict.fromkeys(("school", "institution"), "as publisher"),
    "address": "under publisher, as location",
    "translator": "under affiliated, with the role translator",
    "<<": "out in full",
}
_TYPE_HINTS = {
    **{name: kind for name, (kind, _) in TYPES_FOR.items()},
    **dict.fromkeys(("inproceedings", "paper"), "article"),
    "journal": "article, or periodical for its parent",
    **dict.fromkeys(("online", "website"), "web"),
    **dict.fromkeys(("phdthesis", "mastersthesis"), "thesis"),
    **dict.fromkeys(("incollection", "inbook"), "chapter"),
    "techreport": "report",
}


def find_refused(node: Node, path: Path = ()) -> Iterator[RecordProblem]:
    """Yields each value of an entry or parent for which Typst refuses the whole file."""
    return _check_fields(node, path, _FIELD_CHECKS, () if path else ("type",))


def is_valid(fields: mapping.Fields) -> bool:
    """Whether Typst accepts the entry, as refman would write it."""
    return not any(find_refused(yaml_nodes.node_of(fields)))


def _check_fields(
    node: Node, path: Path, checks: Mapping[str, Check], needed: Collection[str] = ()
) -> Iterator[RecordProblem]:
    if not isinstance(node, MappingNode):
        yield RecordProblem(path, f"must have fields such as {next(iter(checks))} under it")
        return
    seen, filled = set(), set()
    for key, value in node.value:
        name = str(key.value)
        field = "serial-number" if name == "serial" else name  # two names for one field
        if name in checks and field in seen:
            yield RecordProblem((*path, name), "is given twice; keep one")
        seen.add(field)
        if name == "parent" and name in checks and type_of(value) == "null":
            yield RecordProblem((*path, name), "is empty; remove it")
        if name in checks and type_of(value) != "null":
            filled.add(name)
            yield from checks[name](value, (*path, name))
    yield from (
        RecordProblem(path, f"has no {name}; add it") for name in needed if name not in filled
    )


def _scalar(test: Callable[[str], object], advice: str, types: Collection[str] = ("str",)) -> Check:
    """Returns the check of one value that YAML reads as one of `types`, and that passes `test`."""

    def check(node: Node, path: Path) -> Iterator[RecordProblem]:
        if not isinstance(node, ScalarNode):
            yield RecordProblem(path, "must be one value; put it in quotes")
        elif not test(node.value):
            yield RecordProblem(path, f"`{shorten(node.value, 50)}` {advice}")
        elif type_of(node) not in types:
            yield RecordProblem(
                path, f"{shorten(node.value, 50)} is not text to YAML; put it in quotes"
            )

    return check


def _either(short: Check, checks: Mapping[str, Check], *needed: str) -> Check:
    """Returns the check of a value that has a short form, and a long one with these fields."""

    def check(node: Node, path: Path) -> Iterator[RecordProblem]:
        if isinstance(node, MappingNode):
            return _check_fields(node, path, checks, needed)
        return short(node, path)

    return check


def _one_or_many(one: Check) -> Check:
    def check(node: Node, path: Path) -> Iterator[RecordProblem]:
        if not isinstance(node, SequenceNode):
            yield from one(node, path)
            return
        for index, member in enumerate(node.value):
            yield from one(member, (*path, index))

    return check


def _choice(allowed: Collection[str], names: Collection[str], hints: Mapping[str, str]) -> Check:
    def check(node: Node, path: Path) -> Iterator[RecordProblem]:
        word = str(node.value)
        if word not in allowed:
            near = [hints[word.lower()]] if word.lower() in hints else []
            near += get_close_matches(word.lower(), names, 1)
            advice = f"write {near[0]}" if near else f"write one of {', '.join(sorted(names))}"
            yield from _scalar(lambda _: False, f"is unknown; {advice}")(node, path)

    return check


def _check_text(node: Node, path: Path) -> Iterator[RecordProblem]:
    if not isinstance(node, MappingNode):
        return _STRING(node, path)
    data = yaml_nodes.value_of(node)
    if "value" not in data:
        return iter([RecordProblem(path, "has no value; put text that starts with { in quotes")])
    value = _WORDS if data.get("verbatim") is True else _check_text
    return _check_fields(node, path, {"value": value}, ("value",))


def _check_date(node: Node, path: Path) -> Iterator[RecordProblem]:
    if not values.parse_date(yaml_nodes.value_of(node)):
        shown = f"`{shorten(node.value, 50)}` " if isinstance(node, ScalarNode) else ""
        yield RecordProblem(path, f"{shown}is no date; write it like 2020, 2020-05 or 2020-05-31")


def _check_number(node: Node, path: Path) -> Iterator[RecordProblem]:
    is_small = len(node.value) < 10 or (len(node.value) == 10 and str(node.value) < "2147483648")
    return iter(()) if type_of(node) == "int" and is_small else _WORDS(node, path)


def _check_serials(node: Node, path: Path) -> Iterator[RecordProblem]:
    check = _scalar(lambda _: True, "", ("str", "int", "float"))
    if not isinstance(node, MappingNode):
        yield from check(node, path)
        return
    for key, value in node.value:
        if type_of(value) == "null":
            yield RecordProblem((*path, str(key.value)), "is empty; remove it")
        else:
            yield from check(value, (*path, str(key.value)))


def _has_no_stray_brace(text: str) -> bool:
    return "}" not in text or all(kind != "stray" for kind, _ in values.split_text(text))


_ANY_TYPE = ("str", "int", "float", "bool")
_WORDS = _scalar(lambda _: True, "")
_ANY = _scalar(lambda _: True, "", _ANY_TYPE)
_STRING = _scalar(_has_no_stray_brace, "has a } with no { before it; write \\}")
_URL = _scalar(values.is_url, "is no URL; write it like https://example.org/a")
_PEOPLE = _one_or_many(
    _either(
        _scalar(
            lambda text: text.count(",") < 3,
            "has too many commas; list each name by itself, or put an organisation under name",
        ),
        dict.fromkeys(("name", "given-name", "prefix", "suffix", "alias"), _ANY),
        "name",
    )
)
_ROLE_CHECKS = {"role": _choice(ALL_ROLES, ALL_ROLES, {}), "names": _PEOPLE}
_KIND_CHECKS: dict[str, Check] = {
    "type": _choice({*CSL_TYPE_OF, *map(str.title, CSL_TYPE_OF)}, CSL_TYPE_OF, _TYPE_HINTS),
    "text": _check_text,
    "people": _PEOPLE,
    "roles": _one_or_many(lambda node, path: _check_fields(node, path, _ROLE_CHECKS, _ROLE_CHECKS)),
    "date": _check_date,
    "number": _check_number,
    "count": _scalar(values.is_count, "is no number; write one", ("str", "int")),
    "time": _WORDS,
    "times": _either(_WORDS, {"start": _WORDS, "end": _WORDS}, "start", "end"),
    "publisher": _either(_STRING, {"name": _check_text, "location": _check_text}),
    "serials": _check_serials,
    "url": _either(_URL, {"value": _URL, "date": _check_date}, "value"),
    "language": _scalar(values.is_language, "is no language code; write it like en or de-AT"),
    "parents": _one_or_many(find_refused),
}
_FIELD_CHECKS = {field: _KIND_CHECKS[kind] for field, kind in FIELDS.items()}


def find_misread(node: Node, path: Path = ()) -> Iterator[RecordProblem]:
    """Yields each value of an entry or parent that Typst accepts, but drops or prints wrongly."""
    if not isinstance(node, MappingNode):
        return
    present = {str(key.value) for key, _ in node.value}
    for key, value in node.value:
        name = str(key.value)
        kind = FIELDS.get(name)
        if kind == "parents":
            yield from _one_or_many(find_misread)(value, (*path, name))
        elif kind == "serials":
            yield from _find_retyped(value, (*path, name))
        elif name == "title" and _has_lone_dollar(value):
            yield RecordProblem(
                (*path, name), "has a lone $, after which Typst reads math; write \\$"
            )
        elif not kind and type_of(value) != "null" and (home := _find_home(name, present)):
            yield RecordProblem((*path, name), f"is no field that Typst reads; write it {home}")


def _find_home(name: str, present: Collection[str]) -> str | None:
    """Returns where an unknown field belongs, unless it is the author's own or says nothing new."""
    near = get_close_matches(name.lower(), FIELDS, 1, 0.85)
    home = _MISNOMERS.get(name.lower()) or (f"as {near[0]}" if near else None)
    return None if not home or home.removeprefix("as ") in present else home


def _has_lone_dollar(node: Node) -> bool:
    return isinstance(node, ScalarNode) and re.findall(r"\\.|\$", node.value).count("$") % 2 == 1


def _find_retyped(node: Node, path: Path) -> Iterator[RecordProblem]:
    if isinstance(node, MappingNode):
        for key, value in node.value:
            yield from _find_retyped(value, (*path, str(key.value)))
    elif type_of(node) == "float" and re.fullmatch(r"0[0-9]+\.[0-9]+|[0-9]+\.[0-9]*0", node.value):
        said = f"{node.value} is a number to Typst, and loses its zero; put it in quotes"
        yield RecordProblem(path, said, node.value)
