"""Keeping the meaning of the TeX commands that a copied entry has from its file's preamble."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from refman_core.syntax import tex_macros

DEFINED = re.compile(r"\\(?:(?:new|renew|provide)command\*?\s*\{?|[gex]?def|let)\s*(\\[A-Za-z]+)")

_COMMAND = re.compile(r"\\([A-Za-z]+)")


class Needs(NamedTuple):
    """What an entry needs to mean the same in another library."""

    preambles: list[str]  # to be copied
    commands: list[str]  # to be written out, as their preamble clashes with the library's


class Preambles:
    """The preambles of a library, with those that are copied into it."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = list(texts)

    def find_needs(self, entry: str, own: Iterable[str]) -> Needs:
        """`own` has the preambles of the entry's file. Those to be copied then count as known."""
        needs, used = Needs([], []), set(_COMMAND.findall(entry))
        if not used:
            return needs
        for text in own:
            if text in self._texts or used.isdisjoint(defined := _find_definitions(text)):
                continue
            known = {n: m for each in self._texts for n, m in _find_definitions(each).items()}
            shared = defined.keys() & known.keys()
            differing = {name for name in shared if defined[name] != known[name]}
            reached = _find_reached(used, defined)
            if reached <= shared - differing:
                continue
            # LaTeX stops at a second \newcommand of one name.
            if differing or (shared and "\\newcommand" in text):
                needs.commands.extend(sorted(reached))
            else:
                self._texts.append(text)
                needs.preambles.append(text)
        return needs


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
