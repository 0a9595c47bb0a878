"""Records, from whichever files, as the text of one file in one format."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from refman_core import formats
from refman_core.csl.stages import RichItem
from refman_core.export.items import convert_records, make_missing_keys
from refman_core.formats.row import Format, Options
from refman_core.records.record import LibraryFile, Record, by_file, origin
from refman_core.system.problems import Problem, shorten
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.csl.omitting import Omitted


def export(records: Sequence[Record], options: Options) -> tuple[str, list[Problem]]:
    """Returns the text of one file with these records, and any problems.

    A problem of severity "error" means that a record was left out.
    """
    format = formats.FORMATS[options.format]
    problems: list[Problem] = []
    if format.is_for_latex:
        odd = {record: problem for record in records if (problem := check_bibtex_key(record))}
        records, problems = [record for record in records if record not in odd], list(odd.values())
    keys, notes = make_missing_keys(records, options)
    copied, warnings = "", list[Problem]()
    if format.copier and format.fallback:
        copied, warnings = format.copier.copy(records, options, keys)
        records = [record for record in records if origin(record)[0].format != format.name]
        options = options._replace(format=format.fallback)
    text, more = _convert(records, options, keys)
    text = omit("\n".join(filter(None, (copied, text))), format.extensions[0], options.omitted)
    return text, problems + notes + warnings + more


def omit(text: str, extension: str, omitted: "Omitted | None") -> str:
    """Returns a subset's text without the omitted variables, if its format has an omitter."""
    format = formats.by_extension(f"subset{extension}") if omitted and text else None
    if not (omitted and format and format.omitter):
        return text
    return format.omitter.omit(TextFile(f"subset{extension}", text, "utf-8"), omitted)


def _convert(
    records: Sequence[Record], options: Options, keys: Mapping[Record, str]
) -> tuple[str, list[Problem]]:
    format, sources = formats.FORMATS[options.format], by_file(records)
    if options.replaces_library and format.is_csl and len(sources) == 1 and not keys:
        ((source, positions),) = sources.items()
        cited = {record.key for record in records}
        if source.format == format.name and (own := source.excerpt(positions, cited)):
            return own[0], []
    works, notes = convert_records(records, options, keys)
    if omitted := options.omitted:  # a writer may put a variable in another's field
        from refman_core.csl.omitting import omit_from_item

        works = [RichItem(omit_from_item(w, omitted(str(w.get("id"))))) for w in works]
    text, problems = format.writer.write(works, options._replace(records=records))
    return text, notes + problems


def own_format(files: Sequence[LibraryFile]) -> Format:
    """Returns the format of a library: that of its files if they agree, and CSL-JSON if not.

    CSL-JSON also stands in for a format that is only read.
    """
    found = {formats.NATIVE if row.is_read_only else row for row in map(formats.of, files)}
    return found.pop() if len(found) == 1 else formats.NATIVE


def check_bibtex_key(record: Record) -> Problem | None:
    """Returns an error if a BibTeX file cannot hold the record's key, and otherwise None."""
    from refman_core.csl.keys import is_bibtex_key

    if not record.key or is_bibtex_key(record.key):
        return None
    advice = "rename it with letters, digits, - and _"
    message = f"`{shorten(record.key)}` cannot be a BibTeX key; {advice}"
    return Problem("key-characters", "error", message, record.file, record.line)


def linked_subset(
    source: LibraryFile, records: Sequence[Record], library: Sequence[LibraryFile]
) -> str:
    """Returns the part of `source` that `records` need, including records of other files.

    This is for a format whose files can refer to each other, as BibTeX's can. The text is empty for
    other formats, and if the library has no second such file. The file's own `excerpt` is then
    enough.
    """
    chosen = by_file(records)
    files = {file: chosen.get(file, ()) for file in library if file.format == source.format}
    if len(files) < 2 or not (copier := formats.of(source).copier):
        return ""
    return copier.copy_linked(files, {record.key for record in records}).get(source, "")
