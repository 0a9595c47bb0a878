"""A Hayagriva entry with its parents as one CSL item, and the other way round.

Fields that would not come back from the item are kept in `custom.hayagriva`. They are written again
as long as the item agrees with them.
"""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from refman_core.csl.items import normalize
from refman_core.csl.variables import Item
from refman_core.formats.hayagriva import values, vocabulary
from refman_core.formats.hayagriva.values import read_plain, read_text, to_dict, to_list
from refman_core.formats.hayagriva.vocabulary import FIELDS, INHERITED, PARENT_VARIABLES, VARIABLES
from refman_core.formats.source_map import Path

Fields = dict[str, Any]  # an entry or a parent, as YAML data
KEPT = "hayagriva"

_READERS: dict[str, Callable[[Any], Any]] = {
    "text": read_text,
    "people": values.read_people,
    "date": values.read_date,
    **dict.fromkeys(("number", "count", "time", "language"), read_plain),
}
_WRITERS: dict[str, Callable[[Any], Any]] = {
    "text": values.write_text,
    "people": values.write_people,
    "date": values.write_date,
    "number": values.write_plain,
    "count": values.write_count,
    "time": lambda value: str(values.write_plain(value)),
    "language": values.write_language,
}
# Other names that CSL has for a variable.
SYNONYMS = {
    "event": "event-title",
    "journalAbbreviation": "container-title-short",
    "shortTitle": "title-short",
}
# What describes the container of an article or a chapter.
_OF_CONTAINER = ("editor", "edition", "volume", "issue", "publisher")


class Work(NamedTuple):
    """An entry or one of its parents, with the path to it from the entry."""

    type: str
    fields: Fields
    path: Path = ()

    @property
    def parents(self) -> list["Work"]:
        written = self.fields.get("parent")
        places: list[tuple[Path, Any]] = [((), written)]
        if isinstance(written, list):
            places = [((index,), fields) for index, fields in enumerate(written)]
        default = vocabulary.DEFAULT_PARENTS.get(self.type, "misc")
        return [
            Work(type_of(fields) or default, fields, (*self.path, "parent", *step))
            for step, fields in places
            if isinstance(fields, dict)
        ]


def type_of(fields: Fields) -> str:
    """Returns the type that is written, in lower case, or ""."""
    return read_plain(fields.get("type")).lower()


class Reading:
    """An entry as a CSL item. `paths` says where in the entry each variable stands."""

    def __init__(self, fields: Fields) -> None:
        self.item: Item = {}
        self.paths: dict[str, Path] = {}
        entry = Work(type_of(fields), fields)
        related = _find_related(entry)
        container = related.get("container")
        within = vocabulary.CSL_TYPE_WITHIN.get((entry.type, container.type if container else ""))
        self.item["type"] = within or vocabulary.CSL_TYPE_OF.get(entry.type, "document")
        if container:  # whose volume comes before the entry's own
            self._read_fields(container, {"volume": "volume"})
        self._read_fields(entry, VARIABLES)
        self._read_affiliated(entry)
        self._read_serials(entry, vocabulary.SERIALS | {"arxiv": "arxiv_id"})
        for relation, parent in related.items():
            self._read_fields(parent, PARENT_VARIABLES[relation])
        if "original" in related:
            self._read_publisher(related["original"], "original-")
        apart = [related.get(relation) for relation in ("series", "event", "original")]
        self._read_inherited([entry, *(parent for parent in entry.parents if parent not in apart)])
        if self.item["type"] in ("thesis", "report") and "publisher" not in self.item:
            self._set("publisher", self.item.pop("authority", None), entry, "organization")
        if entry.type == "chapter" and "chapter" in fields and "title" not in fields:
            self._read_as_book()
        if "arxiv_id" in self.item:
            self.item["custom"] = {"arxiv_id": self.item.pop("arxiv_id")}

    def _set(self, variable: str, value: Any, work: Work, *path: str | int) -> None:
        """The first value that a variable gets is the one that stays."""
        if value and variable not in self.item:
            self.item[variable], self.paths[variable] = value, (*work.path, *path)

    def _read_as_book(self) -> None:
        """Hayagriva cites a chapter that has only a number as its book, with that number."""
        self.item["type"] = "book"
        for variable in ("title", "title-short", "author"):
            if f"container-{variable}" in self.item and variable not in self.item:
                self.item[variable] = self.item.pop(f"container-{variable}")
                self.paths[variable] = self.paths[f"container-{variable}"]

    def _read_fields(self, work: Work, variables: Mapping[str, str]) -> None:
        for field, value in work.fields.items():
            if variable := variables.get(field):
                self._set(variable, _READERS[FIELDS[field]](value), work, field)
            if variable in vocabulary.SHORT_FORMS and isinstance(value, dict):
                short = read_text(value.get("short"))
                self._set(vocabulary.SHORT_FORMS[variable], short, work, field, "short")

    def _read_inherited(self, works: list[Work]) -> None:
        variables = {f: v for f, v in VARIABLES.items() if f in INHERITED or f == "page-range"}
        for work in works:
            self._read_fields(work, variables)
            self._read_publisher(work)
            self._read_serials(work, {"isbn": "ISBN", "issn": "ISSN"})
            url = to_dict(work.fields.get("url"), "value")
            if "URL" not in self.item:
                self._set("URL", read_plain(url.get("value")), work, "url", "value")
                self._set("accessed", values.read_date(url.get("date")), work, "url", "date")
        for work in works:  # where older versions of the format had the publisher's place
            variable = "event-place" if work.type in vocabulary.EVENTS else "publisher-place"
            self._read_fields(work, {"location": variable})

    def _read_publisher(self, work: Work, prefix: str = "") -> None:
        publisher = to_dict(work.fields.get("publisher"), "name")
        name = read_text(publisher.get("name", publisher))
        self._set(f"{prefix}publisher", name, work, "publisher")
        place = read_text(publisher.get("location"))
        self._set(f"{prefix}publisher-place", place, work, "publisher", "location")

    def _read_serials(self, work: Work, variables: Mapping[str, str]) -> None:
        field = "serial-number" if "serial-number" in work.fields else "serial"
        for name, value in to_dict(work.fields.get(field), "serial").items():
            if name.lower() in variables:
                self._set(variables[name.lower()], read_plain(value), work, field, name)
        for name in ("doi", "isbn", "issn"):  # fields of their own in older versions
            if name in variables:
                self._set(variables[name], read_plain(work.fields.get(name)), work, name)

    def _read_affiliated(self, work: Work) -> None:
        for group in to_list(work.fields.get("affiliated")):
            role = read_plain(to_dict(group, "names").get("role")).lower()
            if variable := vocabulary.ROLES.get(role):
                people = self.item.pop(variable, []) + values.read_people(group.get("names"))
                self._set(variable, people, work, "affiliated")


def _find_related(entry: Work) -> dict[str, Work]:
    """Returns the parents that CSL has variables for, by the names in `PARENT_VARIABLES`."""

    def rank(parent: Work) -> int:
        order = (*vocabulary.CONTAINERS, parent.type)
        return order.index(parent.type)

    parents, series = entry.parents, _find_series(entry)
    never = {"original", *vocabulary.EVENTS}
    if entry.type == "article":
        never.discard("conference")
    containers = [
        parent
        for parent in parents
        if parent != series
        and parent.type not in never
        and (parent.type != "anthology" or "title" in parent.fields or not parent.parents)
    ]
    container = min(containers, key=rank, default=None)
    events = (p for p in parents if p.type in vocabulary.EVENTS and p not in (container, series))
    found = {
        "container": container,
        "series": series,
        "event": next(events, None),
        "original": next((parent for parent in parents if parent.type == "original"), None),
    }
    return {relation: parent for relation, parent in found.items() if parent}


def _find_series(work: Work) -> Work | None:
    if work.type in vocabulary.IN_SERIES:
        return next((p for p in work.parents if p.type in (work.type, "anthology")), None)
    return next(filter(None, map(_find_series, work.parents)), None)


def to_fields(item: Item) -> Fields:
    """Returns a normalized item as an entry that Typst accepts, without the kept fields."""
    item = {SYNONYMS[name]: item[name] for name in SYNONYMS.keys() & item.keys()} | item
    kind, container_type = vocabulary.TYPES_FOR.get(item["type"], ("misc", "misc"))
    entry = _write_entry(item, kind)
    parents = {name: _write_fields(item, table) for name, table in PARENT_VARIABLES.items()}
    container = parents["container"]
    # Without its container, such an entry would be of another type.
    needs_container = kind == "chapter" or (kind, container_type) in vocabulary.CSL_TYPE_WITHIN
    if needs_container and kind in ("article", "chapter"):
        container |= {field: entry.pop(field, None) for field in _OF_CONTAINER}
    written = [container | {"type": container_type}] if container or needs_container else []
    if series := parents["series"]:
        holder = next((w for w in (entry, *written) if w["type"] in vocabulary.IN_SERIES), None)
        if not holder:  # Typst finds a series only above a book or the like
            written.append(holder := {"type": "anthology"})
        holder["parent"] = [series | {"type": holder["type"]}]
    if parents["event"]:
        # Typst would print a conference in the place of an article's journal.
        is_rival = kind == "article" and container_type != "proceedings"
        written.append(parents["event"] | {"type": "exhibition" if is_rival else "conference"})
    original = parents["original"] | {"publisher": _write_publisher(item, "original-")}
    if any(original.values()):
        written.append(original | {"type": "original"})
    return _tidy(entry | {"parent": [*written, *entry.get("parent", ())]})


def _write_entry(item: Item, kind: str) -> Fields:
    """Returns the entry without its parents."""
    serials = {name: item.get(variable) for name, variable in vocabulary.SERIALS.items()}
    serials["arxiv"] = read_plain(item["custom"].get("arxiv_id"))
    groups = (
        {"role": role, "names": values.write_people(item.get(variable, []))}
        for role, variable in vocabulary.ROLES.items()
    )
    return _write_fields(item, VARIABLES) | {
        "type": kind,
        "affiliated": [group for group in groups if group["names"]],
        "publisher": _write_publisher(item),
        "serial-number": {n: str(values.write_plain(v)) for n, v in serials.items() if v},
        "url": _write_url(item),
    }


def _write_fields(item: Item, variables: Mapping[str, str]) -> Fields:
    fields = {}
    for field, variable in variables.items():
        if item.get(variable) not in (None, ""):
            fields[field] = _WRITERS[FIELDS[field]](item[variable])
        if short := item.get(vocabulary.SHORT_FORMS.get(variable, "")):
            text = values.write_text(short)
            fields[field] = {"value": fields.get(field, text), "short": text}
    return fields


def _write_publisher(item: Item, prefix: str = "") -> Any:
    name = values.write_text(item.get(f"{prefix}publisher", ""))
    if not (place := values.write_text(item.get(f"{prefix}publisher-place", ""))):
        return name
    return {"name": name, "location": place} if name else {"location": place}


def _write_url(item: Item) -> Any:
    url = item.get("URL", "")
    if not values.is_url(url):
        return None
    date = values.write_date(item["accessed"]) if "accessed" in item else None
    return {"value": url, "date": date} if date else url


def _tidy(fields: Fields) -> Fields:
    """Returns the fields in their usual order, without the empty ones and lists of one."""
    fields = fields | {"parent": list(map(_tidy, fields.get("parent", ())))}
    return {
        name: value[0]
        if FIELDS[name] != "roles" and type(value) is list and not value[1:]
        else value
        for name in FIELDS
        if (value := fields.get(name))
    }


def find_kept(fields: Fields, item: Item) -> Fields:
    """Returns what `restore` needs to give the entry back. None stands for an absent field."""
    fresh = to_fields(item)
    if _count_values(fresh) == _count_values(fields):
        return {}
    return {
        name: fields.get(name)
        for name in fields | fresh
        if Counter(_list_leaves(fields.get(name), ())) != Counter(_list_leaves(fresh.get(name), ()))
    }


def _count_values(fields: Fields) -> Counter[tuple[Path, str]]:
    """Counts an entry's values by their places, as far as the place matters to Typst."""

    def walk(work: Work, place: Path) -> Iterator[tuple[Path, str]]:
        yield place, work.type
        for name, value in work.fields.items():
            if name not in ("type", "parent"):
                is_anywhere = name in INHERITED and len(place) < 2
                yield from _list_leaves(value, (name,) if is_anywhere else (*place, name))
        for parent in work.parents:
            yield from walk(parent, (*place, parent.type))

    return Counter(walk(Work(type_of(fields), fields), ()))


def _list_leaves(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _list_leaves(part, (*path, name))
    elif isinstance(value, list):
        for part in value:
            yield from _list_leaves(part, path)
    elif value is not None:
        yield path, unicodedata.normalize("NFC", read_plain(value))


def list_restored(fields: Fields, kept: Fields) -> list[str]:
    """Returns the names of the kept fields whose values are all in the entry."""
    present = {text for _, text in _list_leaves(fields, ())}
    return [n for n, value in kept.items() if all(t in present for _, t in _list_leaves(value, ()))]


def restore(fresh: Fields, kept: Fields, is_valid: Callable[[Fields], bool]) -> Fields:
    """Returns the entry with each kept field that is valid, and changes nothing in its item."""

    def overlay(fields: Fields, more: Fields) -> Fields:
        return {name: value for name, value in (fields | more).items() if value is not None}

    def fits(fields: Fields) -> bool:
        return normalize(Reading(fields).item) == wanted and is_valid(fields)

    wanted = normalize(Reading(fresh).item)
    # A value may have moved between fields, so that they fit only together. Failing that, one of
    # them may have been edited.
    choices = [
        kept,
        *({n: v for n, v in kept.items() if n != name} for name in FIELDS if name in kept),
    ]
    if whole := next(filter(fits, (overlay(fresh, choice) for choice in choices)), None):
        return whole
    fresh = overlay(
        fresh, {n: v for n, v in kept.items() if n not in FIELDS and n not in vocabulary.SERIALS}
    )
    for name in [*FIELDS, *vocabulary.SERIALS]:
        if name in kept and fits(changed := overlay(fresh, {name: kept[name]})):
            fresh = changed
    return fresh
