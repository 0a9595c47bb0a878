"""Putting entries of other BibTeX files into a library as they are written, with what they need."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping

from refman_core.csl.dates import MONTHS
from refman_core.csl.keys import KeyMaker
from refman_core.editing.bibtex.entries import Entries, with_links
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.preamble import expand_commands
from refman_core.syntax import tex_macros
from refman_core.system import limits
from refman_core.system.problems import Problem, Severity

DEFINED = re.compile(r"\\(?:(?:new|renew|provide)command\*?\s*\{?|[gex]?def|let)\s*(\\[A-Za-z]+)")
_COMMAND = re.compile(r"\\([A-Za-z]+)")


class Copier:
    """Inserts the macros, preambles and @xdata entries that a copied entry needs into `library`.

    `verbatim` has the text to take for a block, by its database and place, if its encoding is only
    a guess and is known to be the library's.
    """

    def __init__(
        self,
        library: Entries,
        verbatim: Mapping[tuple[Database, int], str],
        copies_xdata: bool = True,
    ) -> None:
        self.problems: list[Problem] = []
        self._verbatim, self._copies_xdata = verbatim, copies_xdata
        self._drafts, self._spelling = library.drafts, library.spelling
        self._library, self._positions = library.database, list(library.places)
        self._macros: dict[str, tuple[int, str]] = {}  # those inserted: before where, and the text
        preambles = filter(self._can_use, self._library.preambles())
        self._preambles = [self._library.blocks[at].text for at in preambles]
        self._preambles_of: dict[Database, list[str]] = {}
        self._xdata: dict[tuple[Database, str], str] = {}

    def copy(
        self,
        source: Database,
        place: int,
        before: int,
        rename: Callable[[str, str], str],
        depth: int = 0,
    ) -> EntryText:
        """Returns a block of `source` as it must be written before this position to mean the same.

        `rename` gives the library's key for a link's field and key.
        """
        block = source.blocks[place]
        text = self._verbatim.get((source, place)) or self._spelling.fit(block.text)
        entry = self._drafts.own.as_entry(text)
        clashing = self._copy_preambles(source, text, before)
        for name, parts in fields_of(block):
            fitting = [self._copy_part(source, part, place, before, depth) for part in parts]
            if fitting != list(parts):
                entry = entry.with_value(name, self._spelling.fit(" # ".join(fitting)))
        entry = self._write_commands_out(entry, clashing, source, place)
        if block.kind == "string":
            return entry

        def follow(field: str, key: str) -> str:
            is_xdata = field == "xdata" and self._copies_xdata and depth < limits.NESTING
            copied = is_xdata and self._copy_xdata(source, key, before, rename, depth)
            return copied or rename(field, key)

        return with_links(entry, source.own_fields(place), follow)

    def _copy_part(self, source: Database, part: str, place: int, before: int, depth: int) -> str:
        """Returns a part of a value. A macro that cannot mean the same here becomes its text."""
        definition = next(source.macros.used_by([part], place), None)
        if definition is None:  # a text, or a macro that is meant to be the library's
            return part
        name, tex = part.lower(), source.macros.expand([part], place)
        meaning, is_usable = self._meaning_of(name, before)
        if meaning == tex and is_usable:
            return part
        if depth >= limits.NESTING or not (meaning == tex or self._is_free(name)):
            return f"{{{tex}}}"
        self._macros[name] = before, tex
        macro = self.copy(source, definition, before, lambda _, key: key, depth + 1)
        self._drafts.insert(macro.text, before)
        return part

    def _meaning_of(self, name: str, before: int) -> tuple[str | None, bool]:
        """Returns the macro's text at this position, and whether the file can use it from there."""
        if name in self._macros:
            position, tex = self._macros[name]
            return tex if position <= before else None, True
        place, macros = bisect_left(self._positions, before), self._library.macros
        definition = next(macros.used_by([name], place), None)
        if definition is None:
            return None, False
        return macros.expand([name], place), self._can_use(definition)

    def _can_use(self, place: int) -> bool:
        return self._drafts.can_use(self._drafts.own, self._positions[place])

    def _is_free(self, name: str) -> bool:
        """Whether defining the macro changes the meaning of no entry in the library."""
        word = re.escape(name.encode())
        outline = self._drafts.outline
        uses = (
            at
            for at in outline.find(name.encode())
            if outline.has(at, rb"[=#]\s*%b\s*[,#})]" % word)
        )
        is_defined = any(outline.keys[at] == name for at in self._drafts.helpers)
        return not (name in MONTHS or name in self._macros or is_defined or any(True for _ in uses))

    def _copy_preambles(self, source: Database, block: str, before: int) -> list[str]:
        """Copies the preambles that a block needs, as far as the library can take them.

        Returns the commands to be written out, as their preamble clashes with the library's.
        """
        if not (used := set(_COMMAND.findall(block))):
            return []
        if source not in self._preambles_of:
            self._preambles_of[source] = [source.blocks[at].text for at in source.preambles()]
        clashing = []
        for text in self._preambles_of[source]:
            if text in self._preambles or used.isdisjoint(defined := _find_definitions(text)):
                continue
            known = {n: m for each in self._preambles for n, m in _find_definitions(each).items()}
            shared = defined.keys() & known.keys()
            differing = {name for name in shared if defined[name] != known[name]}
            reached = _find_reached(used, defined)
            if reached <= shared - differing:
                continue
            # LaTeX stops at a second \newcommand of one name.
            if differing or (shared and "\\newcommand" in text):
                clashing += sorted(reached)
            else:
                self._preambles.append(text)
                self._drafts.insert(self._spelling.fit(text), before)
        return clashing

    def _write_commands_out(
        self, entry: EntryText, names: list[str], source: Database, place: int
    ) -> EntryText:
        if not names:
            return entry
        commands = {name: m for name, m in source.commands.items() if name in names}
        own = source.own_fields(place)
        for name, tex in expand_commands(own, commands).items():
            entry = entry if tex == own[name] else entry.with_tex(name, self._spelling.fit(tex))
        for name in names:
            is_left = re.search(rf"\\{name}(?![A-Za-z])", entry.text)
            outcome = "may print otherwise; check it" if is_left else "has the command's text"
            reason = f"the @preamble that defines \\{name} clashes with the library's"
            message = f"{reason}, so {entry.key} {outcome}"
            severity: Severity = "warning" if is_left else "note"
            line = source.blocks[place].line
            self.problems.append(Problem("misread-value", severity, message, source.path, line))
        return entry

    def _copy_xdata(
        self, source: Database, key: str, before: int, rename: Callable[[str, str], str], depth: int
    ) -> str:
        """Returns the library's key for an @xdata entry of `source`, or "" if that has none."""
        found = [at for at in source.with_key_in_any_case(key) if source.blocks[at].kind == "xdata"]
        if found and (source, key) not in self._xdata and not source.fault(found[-1]):
            library, fields = self._library, source.all_fields(found[-1])
            same = (
                at
                for at, block in enumerate(library.blocks)
                if block.kind == "xdata" and block.key.startswith(key) and self._can_use(at)
            )
            known = next((at for at in same if library.all_fields(at) == fields), None)
            if known is not None:
                self._xdata[source, key] = library.blocks[known].key
            else:
                new = KeyMaker([*self._drafts.outline.keys, *self._xdata.values()]).like(key)
                self._xdata[source, key] = new
                entry = self.copy(source, found[-1], before, rename, depth + 1)
                self._drafts.insert(entry.with_key(new).text, before)
        return self._xdata.get((source, key), "")


def _find_definitions(preamble: str) -> dict[str, tex_macros.Macro | None]:
    """A definition that cannot be written out, such as a \\def with delimiters, is None."""
    names = (command[1:] for command in DEFINED.findall(preamble))
    return {**dict.fromkeys(names), **tex_macros.find_macros([preamble])}


def _find_reached(used: set[str], defined: dict[str, tex_macros.Macro | None]) -> set[str]:
    """Returns the defined commands among `used`, and those that their definitions use."""
    reached, waiting = set[str](), list(used)
    while waiting:
        if (name := waiting.pop()) in defined and name not in reached:
            reached.add(name)
            if macro := defined[name]:
                waiting += _COMMAND.findall(macro.body)
    return reached
