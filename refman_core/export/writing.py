"""Records, from whichever files, as CSL items with their formatting, and as one file's text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from refman_core import formats
from refman_core.csl import saving
from refman_core.csl.stages import RichItem
from refman_core.formats.row import Format, Options
from refman_core.records.record import Converted, LibraryFile, Record, by_file, origin
from refman_core.system.problems import Problem, RefmanError, listing, shorten
from refman_core.system.text_file import TextFile

if TYPE_CHECKING:
    from refman_core.csl.omitting import Omitted

# One call to Pandoc for any document's works. A whole library goes in steps, to bound the memory.
_STEP = 1000
# Looking for the records that Pandoc refuses ends here, should it refuse them all.
_MOST_REFUSALS = 200
_MOST_DOUBTS = 10  # of one kind in one file
_LOSSES = {
    "markup": "CSL holds no math, links or TeX commands, so only text is left in {}; check it",
    "names": "several names are read as one in {}; join them with `and`",
}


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


def convert_records(
    records: Sequence[Record], options: Options, keys: Mapping[Record, str]
) -> tuple[list[RichItem], list[Problem]]:
    """Returns the records as CSL items with their formatting, in order, and any problems.

    `keys` has the new keys from `make_missing_keys`.
    """
    target, sources = formats.FORMATS[options.format], by_file(records)
    if options.purpose == "listing" and not keys and all(formats.of(s).is_native for s in sources):
        options.progress(len(records))
        return [RichItem(record.item) for record in records], []  # which a search has read already
    made: dict[tuple[LibraryFile, int], RichItem] = {}
    problems: list[Problem] = []
    for source, positions in sources.items():
        is_for_pandoc = options.replaces_library and target.is_native
        cited = {record.key for record in records} if is_for_pandoc else ()
        if is_for_pandoc and (written := source.items_for_pandoc(positions, cited)):
            works = list(map(RichItem, written))  # the CSL-JSON writer takes any shape
        else:
            works = _convert_file(source, positions, options, problems)
        if options.purpose == "conversion":
            works = _keep_repeats(works, source, positions, target, problems)
            works = _prepare_for_saving(works, source, target)
        made.update(((source, at), work) for at, work in zip(positions, works, strict=True))
    for record in keys.keys() & records:
        made[origin(record)] = RichItem({"id": ""}) | made[origin(record)] | {"id": keys[record]}
    return [made[origin(record)] for record in records], problems


def _convert_file(
    source: LibraryFile, positions: Sequence[int], options: Options, problems: list[Problem]
) -> list[RichItem]:
    """Converts records of one file, and adds what was lost to `problems`.

    A batch that Pandoc refuses is halved until the records at fault are found. Those are given as
    plain text.
    """
    results: list[Converted] = []
    refused: list[int] = []

    def convert(some: Sequence[int]) -> list[Converted]:
        try:
            if options.purpose == "conversion":
                return source.convert_to_keep(some, options.language)
            return source.convert(some, options.language)
        except RefmanError as error:
            if error.problems[0].rule != "pandoc-input":
                raise
        if len(some) > 1 and len(refused) < _MOST_REFUSALS:
            return convert(some[: len(some) // 2]) + convert(some[len(some) // 2 :])
        refused.extend(some)
        return [Converted(RichItem(source.item(position))) for position in some]

    for start in range(0, len(positions), _STEP):
        results += convert(positions[start : start + _STEP])
        options.progress(len(results) - start)
    for position in refused:
        message = (
            f"Pandoc cannot read {source.keys[position] or 'this'}, so it is plain text; check it"
        )
        problems.append(
            Problem("conversion", "warning", message, source.path, source.line(position))
        )
    if any(result.loss == "formatting" for result in results):
        message = "converted as plain text; install Pandoc to keep italics and protected case"
        problems.append(Problem("conversion", "note", message, source.path))
    if source.format == options.format and formats.of(source).is_for_typst:
        results = [result._replace(loss=None) for result in results]  # they are copied as written
    for loss, said in _LOSSES.items():
        if lossy := [at for at, got in zip(positions, results, strict=True) if got.loss == loss]:
            message = said.format(listing([source.keys[at] or "a record" for at in lossy]))
            line = source.line(lossy[0])
            problems.append(Problem("conversion", "warning", message, source.path, line))
    if options.purpose == "conversion":
        problems += _report_doubts(source, positions, results)
    return [result.item for result in results]


def _report_doubts(
    source: LibraryFile, positions: Sequence[int], results: Sequence[Converted]
) -> list[Problem]:
    """Returns a warning for each of the first doubts of each kind, and one that counts the rest."""
    problems = []
    counts: Counter[str] = Counter()
    for position, result in zip(positions, results, strict=True):
        for doubt in result.doubts:
            counts[doubt.said] += 1
            if counts[doubt.said] <= _MOST_DOUBTS:
                message = doubt.describe(shorten(source.keys[position], 60) or "this record")
                line = source.line(position)
                problems.append(Problem("ambiguous-value", "warning", message, source.path, line))
    if more := counts.total() - len(problems):
        message = (
            f"{more:,} more values are in doubt in the same ways; `refman lint` lists them all"
        )
        problems.append(Problem("ambiguous-value", "warning", message, source.path))
    return problems


def _keep_repeats(
    works: list[RichItem],
    source: LibraryFile,
    positions: Sequence[int],
    target: Format,
    problems: list[Problem],
) -> list[RichItem]:
    """Returns the works with the unread values of repeated fields, if `target` can keep them.

    A warning for each repeated field is added to `problems`.
    """
    from refman_core.formats.repeats import add_repeats, warn_of_repeats

    repeats = source.repeats(positions)
    is_kept = target.keeps_custom or (repeats.are_in_items and target.name == source.format)
    problems += warn_of_repeats(source, repeats, "kept" if is_kept else "dropped")
    if repeats.are_in_items or not is_kept:
        return works
    return [
        RichItem(add_repeats(work, repeats.in_records[at], repeats.home.split(".")))
        if at in repeats.in_records
        else work
        for at, work in zip(positions, works, strict=True)
    ]


def _prepare_for_saving(
    works: list[RichItem], source: LibraryFile, target: Format
) -> list[RichItem]:
    if not formats.of(source).is_native and source.format != target.name:
        works = [RichItem(saving.with_arxiv_links(work)) for work in works]
    if works and target.is_csl:
        works[0]["custom"].update(source.collection_data())
    return [RichItem(saving.prepare_for_saving(work)) for work in works]


def make_missing_keys(
    records: Sequence[Record], options: Options
) -> tuple[dict[Record, str], list[Problem]]:
    """Returns a new, unused key for each record that has none, and a note that lists them."""
    keyless = [record for record in records if not record.key]
    if not keyless:
        return {}, []
    from refman_core.csl.keys import KeyMaker

    sources = {*options.library, *by_file(records)}
    former = (key for source in sources for key, _ in source.former_keys())
    maker = KeyMaker(
        [*(key for source in sources for key in source.keys), *former], options.key_pattern
    )
    keys = {record: maker.key_for(record.item) for record in keyless}
    message = f"records with no key were given one: {listing(list(keys.values()))}"
    return keys, [Problem("no-key", "note", message, keyless[0].file, keyless[0].line)]
