"""Records, from whichever files, as the text of one file in one format."""

from collections.abc import Sequence

from refman_core import formats
from refman_core.formats import Options
from refman_core.problems import Problem, shorten
from refman_core.records import LibraryFile, Record, by_file, origin
from refman_core.variables import Item


def export(
    records: Sequence[Record], options: Options, as_cited: bool = False
) -> tuple[str, list[Problem]]:
    """A problem of severity "error" is a record that had to be left out.

    `as_cited` is for a file that Pandoc is to read in the library's place: a record that is in the
    right format already is not reshaped, so that it renders as before.
    """
    problems: list[Problem] = []
    if formats.is_bibtex(options.format):
        records, problems = _with_bibtex_keys(records)
    if options.format == "bib":
        text, more = _entries_as_written(records, options)
        return text, problems + more
    sources = by_file(records)
    if as_cited and len(sources) == 1 and options.format != "csl-json":
        ((source, positions),) = sources.items()
        if source.format == options.format and (own := source.excerpt(positions, _keys(records))):
            return own[0], problems
    works, notes = items_of(records, options.language, as_cited and options.format == "csl-json")
    text, more = formats.write(works, options)
    return text, problems + notes + more


def items_of(
    records: Sequence[Record], language: str | None = None, as_cited: bool = False
) -> tuple[list[Item], list[Problem]]:
    """The records as CSL-JSON items with their formatting, in the order given."""
    from refman_core.formats.csl_json import JsonFile

    made: dict[tuple[LibraryFile, int], Item] = {}
    problems: list[Problem] = []
    for source, positions in by_file(records).items():
        if as_cited and isinstance(source, JsonFile):
            works = source.written(positions, _keys(records))
        else:
            works, notes = source.converted(positions, language)
            problems += notes
        made.update(((source, at), work) for at, work in zip(positions, works, strict=True))
    return [made[origin(record)] for record in records], problems


def own_format(files: Sequence[LibraryFile]) -> str:
    """The format of a library: that of its files where they agree."""
    names = {source.format for source in files}
    return names.pop() if len(names) == 1 else "csl-json"


def odd_key(record: Record) -> Problem | None:
    """The problem with a key that a BibTeX file cannot hold."""
    from refman_core.formats.bibtex.syntax import is_key

    if not record.key or is_key(record.key):
        return None
    message = (
        f"`{shorten(record.key)}` cannot be a BibTeX key; rename it with letters, digits, - and _"
    )
    return Problem("key-characters", "error", message, record.file, record.line)


def _keys(records: Sequence[Record]) -> set[str]:
    return {record.key for record in records}


def _with_bibtex_keys(records: Sequence[Record]) -> tuple[list[Record], list[Problem]]:
    problems = {record: problem for record in records if (problem := odd_key(record))}
    return [record for record in records if record not in problems], list(problems.values())


def _entries_as_written(records: Sequence[Record], options: Options) -> tuple[str, list[Problem]]:
    """BibTeX entries stay as they are, less their private fields. The rest become natbib."""
    from refman_core.formats.bibtex import excerpt
    from refman_core.formats.bibtex.source import BibtexFile

    chosen = by_file(records)
    files = [
        source
        for source in dict.fromkeys((*options.library, *chosen))
        if isinstance(source, BibtexFile)
    ]
    entries = [(file.database, [file.places[at] for at in chosen.get(file, ())]) for file in files]
    written = excerpt.merged(entries, _keys(records), options.keep_fields) if entries else ""
    others = [record for record in records if origin(record)[0] not in files]
    text, problems = export(others, options._replace(format="natbib")) if others else ("", [])
    return "\n".join(filter(None, (written, text))), problems
