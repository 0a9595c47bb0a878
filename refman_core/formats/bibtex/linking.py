"""Reading several .bib files as BibTeX and biber do: an entry may use what another file defines."""

import re
from collections.abc import Sequence
from copy import copy

from refman_core.formats.bibtex.database import Database, join_databases
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.syntax import NAME
from refman_core.records.record import LibraryFile
from refman_core.records.scan import Scan

_USE = re.compile(rf"(?:[=#]\s*|\\)((?<=\\)[A-Za-z]+|{NAME})")  # of a macro or a TeX command


def link(files: Sequence[LibraryFile]) -> list[LibraryFile]:
    """See `row.Copier`. A file that uses nothing of the others keeps its index."""
    own = list(dict.fromkeys(file for file in files if isinstance(file, BibtexFile)))
    names = {name for file in own for name in _find_defined(file.database)}
    users = [file for file in own if _uses_others(file.database, names)]
    if not users:
        return list(files)
    whole = join_databases([file.database for file in own])
    linked: dict[LibraryFile, LibraryFile] = {}
    for file, first in zip(own, whole.firsts, strict=True):
        if file in users:
            linked[file] = twin = copy(file)
            twin.whole, twin.whole_places = whole, [first + at for at in file.places]
            twin.lookup = Scan(twin)
    return [linked.get(file, file) for file in files]


def _find_defined(database: Database) -> set[str]:
    """Returns the names of the file's macros and of its preambles' commands, in lower case."""
    return {*database.macros.names(), *map(str.lower, database.commands)}


def _uses_others(database: Database, names: set[str]) -> bool:
    """Whether the file may use one of the names without defining it, or a parent that it lacks."""
    foreign = names - _find_defined(database)
    for at, block in enumerate(database.blocks):
        if foreign and not foreign.isdisjoint(map(str.lower, _USE.findall(block.text))):
            return True
        if not block.fault and database.lacks_parent(at):
            return True
    return False
