"""Records, from whichever files, as the text of one file in one format."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from refman_core import formats
from refman_core.export.items import items_of, new_keys
from refman_core.formats import Options
from refman_core.records.record import LibraryFile, Record, by_file, origin
from refman_core.system.problems import Problem, shorten

if TYPE_CHECKING:
    from refman_core.formats.bibtex.reader import BibtexFile


def export(records: Sequence[Record], options: Options) -> tuple[str, list[Problem]]:
    """A problem of severity "error" is a record that had to be left out."""
    problems: list[Problem] = []
    if formats.is_bibtex(options.format):
        odd = {record: problem for record in records if (problem := odd_key(record))}
        records, problems = [record for record in records if record not in odd], list(odd.values())
    keys, notes = new_keys(records, options)
    write = _entries_as_written if options.format == "bib" else _written
    text, more = write(records, options, keys)
    return text, problems + notes + more


def _written(
    records: Sequence[Record], options: Options, keys: Mapping[Record, str]
) -> tuple[str, list[Problem]]:
    sources = by_file(records)
    if options.purpose == "build" and len(sources) == 1 and options.format == "csl-yaml":
        ((source, positions),) = sources.items()
        cited = {record.key for record in records}
        if (
            source.format == options.format
            and not keys
            and (own := source.excerpt(positions, cited))
        ):
            return own[0], []
    works, notes = items_of(records, options, keys)
    text, problems = formats.write(works, options._replace(records=records))
    return text, notes + problems


def own_format(files: Sequence[LibraryFile]) -> str:
    """The format of a library: that of its files where they agree."""
    names = {source.format for source in files}
    return names.pop() if len(names) == 1 else "csl-json"


def odd_key(record: Record) -> Problem | None:
    """The problem with a key that a BibTeX file cannot hold."""
    from refman_core.csl.keys import is_bibtex_key

    if not record.key or is_bibtex_key(record.key):
        return None
    advice = "rename it with letters, digits, - and _"
    message = f"`{shorten(record.key)}` cannot be a BibTeX key; {advice}"
    return Problem("key-characters", "error", message, record.file, record.line)


def linked_subsets(
    records: Sequence[Record], library: Sequence[LibraryFile]
) -> dict[LibraryFile, str]:
    """A subset of each BibTeX file, for BibTeX, which finds macros and parents in any of them.

    Empty for a library with one such file, whose own `excerpt` serves.
    """
    from refman_core.formats.bibtex.excerpt import as_written_together
    from refman_core.formats.bibtex.reader import BibtexFile

    files, chosen = [file for file in library if isinstance(file, BibtexFile)], by_file(records)
    if len(files) < 2:
        return {}
    places = {file.database: [file.places[at] for at in chosen.get(file, ())] for file in files}
    texts = as_written_together(places, {record.key for record in records})
    return {file: texts[file.database] for file in files}


def _entries_as_written(
    records: Sequence[Record], options: Options, keys: Mapping[Record, str]
) -> tuple[str, list[Problem]]:
    """BibTeX entries stay as they are, less their private fields. The rest become natbib."""
    from refman_core.formats.bibtex import excerpt
    from refman_core.formats.bibtex.reader import BibtexFile
    from refman_core.formats.losses import Losses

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
    written, warnings = excerpt.merged(entries, {r.key for r in records}, options, losses)
    if options.purpose == "conversion":
        for file in files:
            warnings += _repeated_fields(file, chosen.get(file, ()), options)
    others = [record for record in records if origin(record)[0] not in files]
    text, problems = _written(others, options._replace(format="natbib"), keys)
    return "\n".join(filter(None, (written, text))), warnings + losses.notes() + problems


def _repeated_fields(
    file: "BibtexFile", positions: Sequence[int], options: Options
) -> Iterator[Problem]:
    """Warnings for the fields that are written. A private one is named in the note on losses."""
    from refman_core.formats.bibtex.vocabulary import is_printed
    from refman_core.formats.repeats import repeat_warnings

    repeats, wanted = file.repeats(positions), {name.lower() for name in options.keep_fields}
    written = {
        position: [each for each in found if is_printed(each.field) or each.field in wanted]
        for position, found in repeats.in_records.items()
    }
    return repeat_warnings(file, repeats._replace(in_records=written), "written")
