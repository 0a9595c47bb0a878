"""Copying BibTeX entries as they are written, without the fields that no style prints."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from refman_core.formats.bibtex import excerpt
from refman_core.formats.bibtex.linking import link as link
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.vocabulary import is_printed
from refman_core.formats.losses import Losses
from refman_core.formats.options import Options
from refman_core.formats.repeats import warn_of_repeats
from refman_core.records.record import LibraryFile, Record, by_file
from refman_core.system.problems import Problem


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
