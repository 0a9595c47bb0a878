"""The blocks of a BibTeX file and the links between them: macros, inheritance and citations."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from refman_core.csl.items import split_list
from refman_core.csl.variables import words
from refman_core.formats.bibtex.macros import Macros
from refman_core.formats.bibtex.parser import fields_of, preamble_parts
from refman_core.formats.bibtex.syntax import Block
from refman_core.syntax import tex_citations
from refman_core.system import limits

if TYPE_CHECKING:
    from refman_core.syntax.tex_macros import Macro

Fields = dict[str, str]  # by lower-case name; TeX, with macros expanded

PARENTS = ("crossref", "xdata")
LINKS = (*PARENTS, "xref", "related", "entryset")
_NOT_INHERITED = words("""
    ids crossref xdata xref entryset entrysubtype execute label options presort related distinct
    relatedoptions relatedstring relatedtype shorthand shorthandintro sortkey
""")
# What a parent's titles become in a child: (parents, children, the stem of the new field name).
_TITLE_STEMS = (
    ("mvbook", "book inbook bookinbook suppbook", "main"),
    (
        "mvcollection mvreference",
        "collection reference incollection inreference suppcollection",
        "main",
    ),
    ("mvproceedings", "proceedings inproceedings", "main"),
    ("book", "inbook bookinbook suppbook", "book"),
    ("collection reference", "incollection inreference suppcollection", "book"),
    ("proceedings", "inproceedings", "book"),
    ("periodical", "article suppperiodical", "journal"),
)
_STEM_OF = {
    (parent, child): stem
    for parents, children, stem in _TITLE_STEMS
    for parent in parents.split()
    for child in children.split()
}


class Directory(NamedTuple):
    """Lookup tables from an index, with which a `Database` need not read all its blocks."""

    helpers: Sequence[int]  # block positions, among them every @string and @preamble
    with_key: Callable[[str], Sequence[int]]
    # By their lower case, the keys that another entry has or names in another letter case.
    odd_spellings: Mapping[str, Sequence[str]]


class _Link(NamedTuple):
    key: str
    in_any_case: bool  # as BibTeX follows it


class Database:
    """The blocks of one file or of several, with macros and inheritance resolved on request.

    A position here is that of a block, not of a record. `firsts` has the position at which each
    file starts. Fields are parsed when first asked for.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        path: str,
        classic: bool = False,
        directory: Directory | None = None,
        firsts: Sequence[int] = (0,),
    ) -> None:
        self.blocks, self.path, self.directory, self.firsts = blocks, path, directory, firsts
        self.classic = classic  # Pandoc reads a .bibtex file without biblatex's rules
        self.macros = Macros(blocks, path, directory.helpers if directory else None)
        self._fields: dict[int, Fields] = {}
        # Cached, because each entry in a chain of parents asks these about all the others.
        self._parents = cache(self._find_parents)
        self._is_own_ancestor = cache(lambda position: position in self._find_ancestors(position))

    def own_fields(self, position: int) -> Fields:
        """Returns the fields written in the entry itself. Of a repeated field, the last counts."""
        if position not in self._fields:
            self._fields[position] = {
                name.lower(): self.macros.expand(parts, position)
                for name, parts in fields_of(self.blocks[position])
            }
        return self._fields[position]

    def overridden_fields(self, position: int) -> list[tuple[str, str]]:
        """Returns the names and values that `own_fields` drops for a later field of that name."""
        block, own = self.blocks[position], self.own_fields(position)
        if block.text.count("=") <= len(own):  # quicker than parsing the fields again
            return []
        values = ((f.name.lower(), self.macros.expand(f.parts, position)) for f in fields_of(block))
        return [(name, tex) for name, tex in values if tex.split() not in ([], own[name].split())]

    def all_fields(self, position: int) -> Fields:
        """Returns the entry's own fields with those that it inherits by `crossref` and `xdata`."""
        fields = self.own_fields(position)
        if "crossref" not in fields and "xdata" not in fields:
            return fields
        fields, child = dict(fields), self.blocks[position].kind
        for ancestor in self._find_ancestors(position):
            stem = None if self.classic else _STEM_OF.get((self.blocks[ancestor].kind, child))
            inherited = {}
            for name, value in self.own_fields(ancestor).items():
                if stem and name in ("title", "subtitle", "titleaddon"):
                    inherited[stem + name] = value
                elif name not in _NOT_INHERITED and not (stem and name == "shorttitle"):
                    inherited.setdefault(name, value)
                if stem and name == "author" and child in ("inbook", "bookinbook", "suppbook"):
                    inherited["bookauthor"] = value
            fields = inherited | fields
        return fields

    def fault(self, position: int) -> str | None:
        """Returns why the entry cannot be read, or None if it can."""
        if self.blocks[position].fault:
            return self.blocks[position].fault
        ancestors = self.ancestors(position)
        if len(ancestors) > limits.NESTING:
            return f"its crossref and xdata entries pass the limit of {limits.NESTING}"
        for at in (position, *ancestors):
            block = self.blocks[at]
            if block.fault:
                return f"it inherits from {block.key} on line {block.line}, where {block.fault}"
            if macro := self.macros.circular_in(at):
                return f"the @string {macro} is defined in a circle"
            if ancestors and self._is_own_ancestor(at):
                return f"crossref or xdata leads in a circle through {block.key}"
        return None

    def ancestors(self, position: int) -> list[int]:
        """Returns the positions of the entries that this one inherits from, nearest first."""
        return self._find_ancestors(position) if self._has_parent(position) else []

    def lacks_parent(self, position: int) -> bool:
        """Whether the entry names a parent that is not here."""
        return self._has_parent(position) and not all(
            map(self._find_key, self._parent_keys(position))
        )

    def preambles(self) -> list[int]:
        """Returns the positions of the @preamble blocks."""
        among = self.directory.helpers if self.directory else range(len(self.blocks))
        return [at for at in among if self.blocks[at].kind == "preamble"]

    @cached_property
    def commands(self) -> Mapping[str, "Macro"]:
        """The TeX commands that the preambles define, by name."""
        from refman_core.formats.bibtex.preamble import find_commands  # which no build needs

        parts = ((preamble_parts(self.blocks[at]), at) for at in self.preambles())
        return find_commands(self.macros.expand(*each) for each in parts)

    def needed_by(self, positions: Iterable[int]) -> list[int]:
        """Returns these positions and those of all blocks needed to read them, in file order.

        That covers what Pandoc, BibTeX or biber needs: macros, preambles, and linked or cited
        entries. Broken blocks are left out.
        """
        waiting = [*positions, *self.preambles()]
        needed = set(waiting)
        followed: set[_Link] = set()
        while waiting:
            others, links = self._find_needs(waiting.pop())
            for key, in_any_case in links - followed:
                others += self.with_key_in_any_case(key) if in_any_case else self._find_key(key)
            followed |= links
            for other in others:
                if other not in needed and not self.fault(other):
                    needed.add(other)
                    waiting.append(other)
        return sorted(at for at in needed if not self.blocks[at].fault)

    def with_key_in_any_case(self, key: str) -> list[int]:
        """Returns the positions of the entries with this key in any case, as BibTeX matches it.

        `key` must be one that an entry of this file has or names.
        """
        table = self.directory.odd_spellings if self.directory else self._spellings
        return sorted(at for each in table.get(key.lower(), [key]) for at in self._find_key(each))

    def odd_spellings(self) -> dict[str, list[str]]:
        """Returns the table for `Directory.odd_spellings`. This reads every block."""
        odd = {name: keys for name, keys in self._spellings.items() if len(keys) > 1}
        for position, block in enumerate(self.blocks):
            may_cite = "\\" in block.text and ("cite" in block.text or "Cite" in block.text)
            if not block.fault and (may_cite or self._has_parent(position)):
                for key, _ in self._find_needs(position)[1]:
                    if (keys := self._spellings.get(key.lower(), [key])) != [key]:
                        odd[key.lower()] = keys
        return odd

    def _find_needs(self, position: int) -> tuple[list[int], set[_Link]]:
        """The positions of the macros that a block uses, and the keys that it links to or cites."""
        block = self.blocks[position]
        # Each value of a repeated field counts: BibTeX reads the first, and Pandoc the last.
        fields = fields_of(block) if block.kind != "preamble" else [("", preamble_parts(block))]
        macros: list[int] = []
        links: set[_Link] = set()
        for name, parts in fields:
            macros += self.macros.used_by(parts, position)
            # A macro's own citations are found when its turn comes.
            for part in parts:
                links.update(_Link(key, True) for key in tex_citations.cited_keys(part))
            if name.lower() in LINKS and block.kind != "string":
                keys = split_list(self.macros.expand(parts, position), ",")
                links.update(_Link(key, name.lower() == "crossref") for key in keys)
        return macros, links

    def _has_parent(self, position: int) -> bool:
        text = self.blocks[position].text.lower()  # quicker than parsing the fields
        return "crossref" in text or "xdata" in text

    def _parent_keys(self, position: int) -> list[str]:
        if self.blocks[position].kind in ("string", "preamble"):
            return []
        fields = self.own_fields(position)
        return [key for name in PARENTS if name in fields for key in split_list(fields[name], ",")]

    def _find_parents(self, position: int) -> list[int]:
        """Of the entries with a parent's key, those in the child's own file count, if any."""
        file, parents = bisect_right(self.firsts, position), list[int]()
        for key in self._parent_keys(position):
            # One more than the limit is enough to refuse the entry.
            found = self._find_key(key)[: -limits.NESTING - 2 : -1]
            parents += [at for at in found if bisect_right(self.firsts, at) == file] or found
        return parents

    def _find_ancestors(self, position: int) -> list[int]:
        """Returns the ancestors, nearest first. The search stops just past the nesting limit."""
        found = dict.fromkeys(self._parents(position))
        waiting = list(found)
        while waiting and len(found) <= limits.NESTING:
            for parent in self._parents(waiting.pop(0)):
                if parent not in found:
                    found[parent] = None
                    waiting.append(parent)
        return list(found)

    def _find_key(self, key: str) -> Sequence[int]:
        return self.directory.with_key(key) if self.directory else self._by_key.get(key, ())

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        table: dict[str, list[int]] = {}
        for position, block in enumerate(self.blocks):
            if block.kind not in ("string", "preamble"):
                table.setdefault(block.key, []).append(position)
        return table

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        table: dict[str, list[str]] = {}
        for key in self._by_key:
            table.setdefault(key.lower(), []).append(key)
        return table


def join_databases(files: Sequence[Database]) -> Database:
    """Returns the blocks of the files, one after the other."""
    firsts = [0, *accumulate(len(file.blocks) for file in files[:-1])]
    blocks = [block for file in files for block in file.blocks]
    return Database(blocks, files[0].path, files[0].classic, firsts=firsts)
