"""Some or all entries of a BibTeX library as works, and the links by which one names another.

A link is `crossref` or one of its kin, or a citation in a field.
"""

import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from refman_core.csl import items
from refman_core.csl.canonical import canonicalize
from refman_core.csl.stages import CanonicalItem
from refman_core.editing import changes, nearby
from refman_core.editing.bibtex.spelling import Spelling
from refman_core.formats.bibtex.database import LINKS, Database, Fields
from refman_core.formats.bibtex.draft import HELPERS, Draft, Drafts
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.mapping import plain_item
from refman_core.formats.bibtex.parser import fields_of
from refman_core.syntax.tex_citations import cited_keys, find_keys, may_name_keys
from refman_core.system.splices import readable, to_bytes, to_text

_IDS = re.compile(rb"""ids(?<![\w-]ids)\s*=\s*[{"]([^{}"]*)""")
CITE = r"\cite"
# An entry that has none of these words names no other.
_LINK_WORDS = (*LINKS, "cite", "cquote", "bibentry", "entrydata", "apud")

_KEY = re.compile(r"[^,\s{}]+")
# biber takes a single field of an @xdata entry as `author = {xdata=key-author}`.
_ONE_FIELD = re.compile(r"(?<=xdata=)[^,\s{}]+?(?=-[a-z]+(?:-[0-9]+)?(?![\w-]))")


def read_work(database: Database, place: int) -> CanonicalItem:
    """Returns an entry as a work in plain text, which is all that comparing works needs."""
    return canonicalize(plain_item(database, place))


class Entries:
    """`works` has the readable entries in `scope`, or all if that is None, in the file's order.

    `positions` has the position of each in `drafts`, and `places` maps a position to `database`.
    `draft` and `spelling` are those of the file that takes new entries.
    """

    def __init__(self, drafts: Drafts, scope: nearby.Scope | None) -> None:
        """Entries that name a key in the scope are read too, unless the scope has works."""
        self.drafts, self.draft, outline = drafts, drafts.own, drafts.outline
        self._spellings = {draft: Spelling(draft) for draft in drafts.files}
        self.spelling = self._spellings[drafts.own]
        chosen = set(range(len(drafts)))
        if scope and not scope.needs_all(len(outline.data)):
            chosen = self._choose(scope)
        self.database, self.places = self._read_with_parents(chosen)
        # An entry that is named may be one with a broken link, which the command is to mend.
        named = set(scope.keys if scope and not scope.works else ())
        self.positions = [
            at
            for at, place in self.places.items()
            if outline.kinds[at] not in HELPERS
            and not self.database.blocks[place].fault
            and (outline.keys[at] in named or not self.database.fault(place))
        ]
        self.works = [read_work(self.database, self.places[at]) for at in self.positions]

    def _choose(self, scope: nearby.Scope) -> set[int]:
        drafts, outline = self.drafts, self.drafts.outline
        chosen = nearby.find_in_scope(outline, self.former_keys, scope)
        if scope.works:
            chosen.update(at for at, kind in enumerate(outline.kinds) if kind == "xdata")
        else:
            own = [outline.keys[at] for at in chosen]
            former = [key for key, at in self.former_keys if at in chosen]
            chosen.update(self._find_namers([*own, *former]))
        for draft in drafts.files:
            if draft.path in scope.files:
                chosen.update(drafts.span_of(draft))
        return chosen

    def place_of(self, number: int) -> int:
        """Returns the place in `database` of `works[number]`."""
        return self.places[self.positions[number]]

    def spelling_of(self, number: int) -> Spelling:
        """Returns the spelling of the file that has `works[number]`."""
        return self._spellings[self.file_of(number)]

    def file_of(self, number: int) -> Draft:
        """Returns the file that has `works[number]`."""
        return self.drafts.file_of(self.positions[number])

    def find(self, key: str, file: Draft) -> int | None:
        """Returns the number in `works` of the work that this key or former key names, or None.

        `file` is where the key stands, and is looked in first.
        """
        tables = (self._numbers.get(file, {}), self._numbers[None])
        return next((t[name] for t in tables for name in (key, key.lower()) if name in t), None)

    def links_to(self, number: int) -> Iterator[tuple[int, str, str]]:
        """Yields each work that names this one: its number, the field, and the key there."""
        own = changes.all_keys(self.works[number])
        for key in dict.fromkeys(key.lower() for key in own):
            for other, field, named in self._links.get(key, ()):
                is_meant = any(is_same_key(field, named, each) for each in own)
                # A key that two entries have, or that is another's own, does not name this one.
                if is_meant and self.find(named, self.file_of(other)) == number:
                    yield other, field, named

    def find_macro(self, tex: str, number: int) -> str | None:
        """Returns the name of a macro with this text that `works[number]` can use, or None."""
        macros, place, file = self.database.macros, self.place_of(number), self.file_of(number)
        for at, name in reversed(self._macros_by_text.get(tex, ())):
            is_in_force = self.places[at] in macros.used_by([name], place)
            if is_in_force and self.drafts.can_use(file, at):
                return name
        return None

    @cached_property
    def _macros_by_text(self) -> dict[str, list[tuple[int, str]]]:
        found: dict[str, list[tuple[int, str]]] = {}
        for at in self.drafts.helpers:
            block = self.database.blocks[self.places[at]]
            if block.kind != "string" or block.fault:
                continue
            for name, _ in fields_of(block):
                tex = self.database.macros.expand([name], self.places[at] + 1)
                found.setdefault(tex, []).append((at, name))
        return found

    @cached_property
    def former_keys(self) -> list[tuple[str, int]]:
        """The former keys in all files, with their positions."""
        if not len(self.drafts):
            return []
        outline = self.drafts.outline
        return [
            (key, outline.position_at(found.start()))
            for found in _IDS.finditer(outline.lowered)
            for key in items.split_list(
                readable(to_text(outline.data[slice(*found.span(1))])), r",\s"
            )
        ]

    @cached_property
    def _numbers(self) -> dict[Draft | None, dict[str, int]]:
        """The works by key: of all files under None, and of each file if there are several."""
        groups: dict[Draft | None, list[int]] = {None: list(range(len(self.works)))}
        if len(self.drafts.files) > 1:
            for number in groups[None]:
                groups.setdefault(self.file_of(number), []).append(number)
        return {file: self._index_by_key(numbers) for file, numbers in groups.items()}

    def _index_by_key(self, numbers: list[int]) -> dict[str, int]:
        former = {key: n for n in numbers for key in changes.former_keys(self.works[n])}
        own = {changes.key_of(self.works[n]): n for n in numbers}
        return {key.lower(): n for key, n in own.items()} | former | own

    @cached_property
    def _links(self) -> dict[str, list[tuple[int, str, str]]]:
        found: dict[str, list[tuple[int, str, str]]] = {}
        for number in range(len(self.works)):
            for field, key in find_links(self.database.own_fields(self.place_of(number))):
                found.setdefault(key.lower(), []).append((number, field, key))
        return found

    def _find_namers(self, keys: Collection[str]) -> Iterator[int]:
        """Yields the entries that may name one of the keys, themselves or through a macro."""
        outline = self.drafts.outline
        having = {at for key in keys if key for at in outline.find(to_bytes(key).lower())}
        among = having if having.isdisjoint(self.drafts.helpers) else range(len(self.drafts))
        words = "|".join(_LINK_WORDS).encode()
        return (at for at in among if outline.has(at, words))

    def _read_with_parents(self, chosen: set[int]) -> tuple[Database, dict[int, int]]:
        by_key: dict[str, list[int]] = {}
        while True:
            database, places = self.drafts.database(chosen)
            if len(places) == len(self.drafts):
                return database, places
            entries = (places[at] for at in chosen if self.drafts.outline.kinds[at] not in HELPERS)
            fields = map(database.own_fields, entries)
            named = {key.lower() for own in fields for _, key in find_links(own)}
            if named and not by_key:
                for at, key in enumerate(self.drafts.outline.keys):
                    by_key.setdefault(key.lower(), []).append(at)
            if not (more := {at for key in named for at in by_key.get(key, ())} - chosen):
                return database, places
            chosen = chosen | more


def find_links(fields: Fields) -> Iterator[tuple[str, str]]:
    r"""Yields each field that names another entry, or `\cite`, with the key that it names."""
    for name, value in fields.items():
        if name in LINKS:
            yield from ((name, key) for key in _KEY.findall(value))
        elif "xdata=" in value:
            yield from (("xdata", key) for key in _ONE_FIELD.findall(value))
        yield from ((CITE, key) for key in cited_keys(value))


def is_same_key(field: str, named: str, key: str) -> bool:
    """Whether a link names this key. BibTeX follows its two kinds of link in any letter case."""
    return named == key or (field in ("crossref", CITE) and named.lower() == key.lower())


def with_links(entry: EntryText, fields: Fields, rename: Callable[[str, str], str]) -> EntryText:
    """Returns the entry with each link changed to `rename(field, key)`. `fields` are its own."""

    def rename_in(field: str, pattern: re.Pattern[str], text: str) -> str:
        return pattern.sub(lambda key: rename(field, key[0]), text)

    for name, tex in fields.items():
        written = entry.values.get(name, "")
        if name in LINKS and written and (new := rename_in(name, _KEY, tex)) != tex:
            is_plain = len(entry.parts[name]) == 1 and written[0] in '{"'
            inner = rename_in(name, _KEY, written[1:-1])
            entry = entry.with_value(
                name, written[0] + inner + written[-1] if is_plain else f"{{{new}}}"
            )
        elif "xdata=" in written or may_name_keys(written):
            new = rename_in("xdata", _ONE_FIELD, written)
            for key in sorted(find_keys(new), key=lambda key: -key.start):
                new = new[: key.start] + rename(CITE, key.text) + new[key.start + len(key.text) :]
            entry = entry if new == written else entry.with_value(name, new)
    return entry
