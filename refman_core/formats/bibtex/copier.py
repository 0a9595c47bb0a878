"""BibTeX entries as they are written: copying them, omitting fields, and linking files.

To BibTeX and biber, an entry may use what another file defines.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy as clone

from refman_core.csl.omitting import Omitted
from refman_core.formats.bibtex import excerpt
from refman_core.formats.bibtex.database import Database, join_databases
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.syntax import NAME, Block, Field, write_entry
from refman_core.formats.bibtex.vocabulary import is_printed
from refman_core.formats.losses import Losses
from refman_core.formats.repeats import warn_of_repeats
from refman_core.formats.row import Options
from refman_core.records.record import LibraryFile, Record, by_file
from refman_core.records.scan import Scan
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile

_USE = re.compile(rf"(?:[=#]\s*|\\)((?<=\\)[A-Za-z]+|{NAME})")  # of a macro or a TeX command


def copy(
    records: Sequence[Record], options: Options, keys: Mapping[Record, str]
) -> tuple[str, list[Problem]]:
    """See `row.Copier`. Records of other formats are passed over, but their keys count as cited."""
    chosen = by_file(records)
    files = [f for f in dict.fromkeys((*options.library, *chosen)) if isinstance(f, BibtexFile)]
    entries = [
        (
            file.database,
            {file.places[at]: keys.get(Record(file, at)) for at in chosen.get(file, ())},
        )
        for file in files
    ]
    losses = Losses(options)
    text, warnings = excerpt.merge_entries(entries, {r.key for r in records}, options, losses)
    if options.purpose == "conversion":
        for file in files:
            warnings += _warn_of_repeats(file, chosen.get(file, ()), options)
    return text, warnings + losses.notes()


def copy_linked(
    files: Mapping[LibraryFile, Sequence[int]], cited: Collection[str]
) -> dict[LibraryFile, str]:
    """See `row.Copier`. BibTeX finds macros and parents in any of a document's files."""
    own = [file for file in files if isinstance(file, BibtexFile)]
    places = {file.database: [file.places[at] for at in files[file]] for file in own}
    texts = excerpt.copy_linked_entries(places, cited)
    return {file: texts[file.database] for file in own}


def _warn_of_repeats(
    file: BibtexFile, positions: Sequence[int], options: Options
) -> Iterator[Problem]:
    """Warns of repeated fields that are written. Dropped fields are in the note on losses."""

    repeats, wanted = file.repeats(positions), {name.lower() for name in options.keep_fields}
    written = {
        position: [each for each in found if is_printed(each.field) or each.field in wanted]
        for position, found in repeats.in_records.items()
    }
    return warn_of_repeats(file, repeats._replace(in_records=written), "written")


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
            linked[file] = twin = clone(file)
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


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`.

    If an entry and the one that it inherits from are to lose different fields, the inherited fields
    are written into the entry, and the link is dropped.
    """
    from refman_core.formats.bibtex.mapping import find_sources  # which copying does not need
    from refman_core.formats.bibtex.scanner import scan

    blocks, is_classic = scan(file)[0], file.path.endswith(".bibtex")
    before = Database(blocks, file.path, is_classic)
    entries = [at for at, block in enumerate(blocks) if block.kind not in ("string", "preamble")]
    dropped = {at: find_sources(before, at, omitted(blocks[at].key)) for at in entries}
    changed = [excerpt.drop_fields(block, dropped.get(at, ())) for at, block in enumerate(blocks)]
    after = Database(list(changed), file.path, is_classic)
    heirs = [at for at in entries if before.ancestors(at)]
    wanted = {
        at: {name: tex for name, tex in before.all_fields(at).items() if name not in dropped[at]}
        for at in heirs
    }
    wrong = {at for at in heirs if after.all_fields(at) != wanted[at]}
    for at in heirs:
        if wrong.intersection((at, *before.ancestors(at))):
            changed[at] = _write_out(changed[at], wanted[at])
    return excerpt.join_blocks([block.text for block in changed])


def _write_out(block: Block, fields: dict[str, str]) -> Block:
    own = {field.name.lower(): field for field in fields_of(block)}
    names = [name for name in fields if name not in ("crossref", "xdata")]
    written = [own.get(name) or Field(name, (f"{{{fields[name]}}}",)) for name in names]
    return block._replace(text=write_entry(block.kind, block.key, written))
