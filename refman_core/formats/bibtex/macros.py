"""@string macros: what each stands for at each place in a file."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.dates import MONTHS
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.syntax import NAME, Block
from refman_core.system import limits
from refman_core.system.problems import refusal


class _Macro(NamedTuple):
    position: int
    value: str
    ahead: frozenset[str]  # names that it uses, however indirectly, before they are defined


class Macros:
    """The @string macros of one file.

    As in Pandoc, a macro applies from its definition on, and an unknown one stands for its name.
    """

    def __init__(self, blocks: Sequence[Block], path: str, among: Sequence[int] | None) -> None:
        """Reads the definitions. Raises RefmanError if expanding them would pass a size limit.

        With `among`, only the blocks at those positions are read, and the entries are not checked:
        the file is already known to keep to the limits.
        """
        self._blocks, self._path = blocks, path
        self._defined: dict[str, list[_Macro]] = {}
        self._circular: set[str] = set()
        self._longest = 0
        size = sum(len(block.text) for block in blocks) if among is None else limits.FILE_BYTES
        self._room = limits.GROWTH * size + 4 * limits.FIELD_CHARACTERS
        places = range(len(blocks)) if among is None else among
        strings = [at for at in places if blocks[at].kind == "string" and not blocks[at].fault]
        names = {blocks[at].key for at in strings} - set(MONTHS)
        for position in strings:
            self._define(position, names)
        if among is None:
            self._check_entries()

    def expand(self, parts: Sequence[str], position: int) -> str:
        """Returns the TeX of a value in the block at `position`: its parts expanded and joined."""
        if len(parts) == 1:
            return self._expand_part(parts[0], position)
        return "".join(self._expand_part(part, position) for part in parts)

    def names(self) -> Collection[str]:
        """Returns the names of all macros, in lower case."""
        return self._defined.keys()

    def used_by(self, parts: Sequence[str], position: int) -> Iterator[int]:
        """The positions of the definitions that the parts name."""
        return (macro.position for part in parts if (macro := self._find(part, position)))

    def mentioned_in(self, position: int) -> list[tuple[str, str]]:
        """Returns the name and value of each macro that a block may use.

        The block is not parsed, so any word in it that is a macro's name counts.
        """
        words = re.findall(NAME, self._blocks[position].text) if self._defined else ()
        names = sorted(self._defined.keys() & map(str.lower, words))
        return [(name, macro.value) for name in names if (macro := self._find(name, position))]

    def is_defined(self, name: str, position: int) -> bool:
        """Whether the macro is defined before the block at `position`."""
        return self._find(name, position) is not None

    def circular_in(self, position: int) -> str | None:
        """Returns a macro in the block whose definition leads in a circle, or None."""
        if self._circular:
            for field in fields_of(self._blocks[position]):
                for part in field.parts:
                    if (macro := self._find(part, position)) and macro.ahead & self._circular:
                        return part
        return None

    def _find(self, part: str, position: int) -> _Macro | None:
        known = None if part[0] in '{"' else self._defined.get(part.lower())
        earlier = known and bisect_left(known, position, key=lambda macro: macro.position)
        return known[earlier - 1] if known and earlier else None

    def _expand_part(self, part: str, position: int) -> str:
        if part[0] in '{"':
            return part[1:-1]
        macro = self._find(part, position)
        return macro.value if macro else part.lower()

    def _define(self, position: int, names: set[str]) -> None:
        ((name, parts),) = fields_of(self._blocks[position])
        self._check_size(name, parts, position)
        ahead: frozenset[str] = frozenset()
        for part in parts:
            macro = self._find(part, position)
            more = macro.ahead if macro else frozenset(names & {part.lower()})
            ahead = ahead | more if ahead else more
        if name.lower() in ahead:
            self._circular.add(name.lower())
        macro = _Macro(position, self.expand(parts, position), ahead)
        self._defined.setdefault(name.lower(), []).append(macro)
        self._longest = max(self._longest, len(macro.value))

    def _check_entries(self) -> None:
        """Checks the entries against the size limits, parsing only those that could be near one."""
        for position, block in enumerate(self._blocks):
            most = len(block.text)
            if self._longest:
                most += self._longest * (block.text.count("=") + block.text.count("#"))
            if block.kind != "string" and most > min(
                limits.FIELD_CHARACTERS, limits.GROWTH * len(block.text)
            ):
                for name, parts in fields_of(block):
                    self._check_size(name, parts, position)

    def _check_size(self, name: str, parts: Sequence[str], position: int) -> None:
        """Counts a value's expanded length against the limits. Raises RefmanError past one."""
        length = sum(len(self._expand_part(part, position)) for part in parts)
        line = self._blocks[position].line
        if length > limits.FIELD_CHARACTERS:
            raise refusal("limit", f"{name} is {limits.TOO_LONG}", self._path, line)
        self._room -= length
        if self._room < 0:
            message = (
                f"@string macros grow the file past the limit of {limits.GROWTH} times its size"
            )
            raise refusal("limit", f"{message}; shorten them", self._path, line)
