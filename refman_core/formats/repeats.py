"""The values that reading passes over, because a record has the same field more than once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

from refman_core.csl.variables import Item
from refman_core.records.record import LibraryFile, Repeat, Repeats
from refman_core.system.problems import Problem, listing, shorten

if TYPE_CHECKING:
    from refman_core.syntax.json_text import Repeating
    from refman_core.syntax.yaml_nodes import Node

Fate = Literal["kept", "dropped", "written"]


def find_in_json(records: Sequence[Any], repeating: "Repeating") -> Repeats:
    """Returns the values of repeated names in a JSON file that reading has passed over.

    `repeating` has the objects with repeated names, as `json_text.load` collects them.
    """
    unseen = {id(members): pairs for members, pairs in repeating}

    def walk(value: Any, path: str) -> Iterator[Repeat]:
        if isinstance(value, list):
            for number, part in enumerate(value, 1):
                yield from walk(part, f"{path}{number}.")
        elif isinstance(value, dict):
            for name, part in unseen.pop(id(value), None) or value.items():
                if part not in (value[name], None, ""):
                    yield Repeat(path + name, part)
                yield from walk(part, f"{path}{name}.")

    walked = (list(walk(record, "")) for record in records) if unseen else ()
    found = {position: repeats for position, repeats in enumerate(walked) if repeats}
    outside = (
        name
        for members, pairs in repeating
        if id(members) in unseen
        for name, part in pairs
        if part != members[name]
    )
    return Repeats("first", "custom", found, list(dict.fromkeys(outside)))


def find_in_yaml(records: Mapping[int, "Node"], top: "Node | None" = None) -> Repeats:
    """As `find_in_json`, for records by position. `top` is the mapping around them, if any."""
    from refman_core.syntax.yaml_nodes import MappingNode, find_overridden, find_overridden_within

    found = {at: [Repeat(*p) for p in find_overridden_within(node)] for at, node in records.items()}
    around = find_overridden(top) if isinstance(top, MappingNode) else ()
    in_records = {at: repeats for at, repeats in found.items() if repeats}
    return Repeats("last", "custom", in_records, list(dict(around)))


def add_repeats(item: Item, repeats: Iterable[Repeat], home: Sequence[str]) -> Item:
    """Returns a copy of the item with the values added under names such as "note (repeated)".

    `home` is the path of the object that takes them, such as ["custom", "bibtex"]. Further values
    of a field are named "note (repeated 2)" and so on.
    """
    if home:
        inner = item.get(home[0])
        return item | {
            home[0]: add_repeats(inner if isinstance(inner, dict) else {}, repeats, home[1:])
        }
    kept = dict(item)
    labels: dict[str, Iterator[str]] = {}
    for field, value in repeats:
        names = labels.setdefault(field, _make_labels(field))
        kept[next(name for name in names if name not in kept)] = value
    return kept


def _make_labels(field: str) -> Iterator[str]:
    yield f"{field} (repeated)"
    yield from (f"{field} (repeated {number})" for number in count(2))


def warn_of_repeats(source: LibraryFile, repeats: Repeats, fate: Fate) -> Iterator[Problem]:
    """Yields a warning for each repeated field, in the records and around them.

    `fate` says what the output does with the values that are not read.
    """
    outcome = {
        "kept": f"the {repeats.read} is used, and {{}} is kept under {repeats.home}",
        "dropped": f"the {repeats.read} is used, and {{}} is left out",
        "written": "all are written, but BibTeX reads the first, and Pandoc and biber the last",
    }[fate]
    for position, in_record in repeats.in_records.items():
        key, line = source.keys[position], source.line(position)
        values: dict[str, list[str]] = {}
        for field, value in in_record:
            values.setdefault(field, []).append(f"`{shorten(' '.join(str(value).split()), 40)}`")
        for field, shown in values.items():
            said = f"{shorten(key, 60) or 'this record'} has {shorten(field, 40)} more than once"
            message = f"{said}: {outcome.format(listing(shown, 3))}; keep one, or join them"
            yield Problem("duplicate-field", "warning", message, source.path, line, key or None)
    for name in repeats.outside:
        said = (
            f"the file has {shorten(name, 40)} more than once, and only the {repeats.read} is read"
        )
        yield Problem("duplicate-field", "warning", f"{said}; join them", source.path)
