"""Warnings about lists that are correct, but that a reader may misread."""

from collections.abc import Iterable, Iterator, Sequence

from pandoc_refman.document.tree import MAIN_LIST, Document
from pandoc_refman.lists.entries import Entries
from pandoc_refman.lists.placing import PrintedList, has_place_for_main
from refman_core.citations.list_options import title_of
from refman_core.csl.dates import year_of
from refman_core.records.record import Record
from refman_core.search.fields import short_names
from refman_core.system.problems import Problem, listing


def check_run_on(
    document: Document, lists: Sequence[PrintedList], in_main: Sequence[str]
) -> Iterator[Problem]:
    """Yields a note if the main reference list would directly follow another list, with no heading.

    `in_main` has the keys of the main list.
    """
    if in_main and not has_place_for_main(document):
        for each in lists:
            if each.listed.block.div is document["blocks"][-1]:
                title = title_of(each.listed.block.attributes)
                message = f"the main reference list ({listing(in_main, 3)}) runs on from {title}"
                advice = f"end with a heading for it, or place it with ::: {{#{MAIN_LIST}}}"
                yield Problem("list-layout", "note", f"{message}; {advice}")


def check_labels(
    lists: Sequence[PrintedList],
    listed: Sequence[Record],
    cited: Sequence[Record],
    text: Entries | None,
) -> Iterator[Problem]:
    """Yields a warning if a library list and the text give one label to different works.

    An example is "Roe 2020a". `listed` has the works of the library lists, and `cited` those of the
    text. `text` has citeproc's entries for the text, or is None if refman did not format it.
    """
    for each in (each for each in lists if each.listed.options.scope == "library"):
        in_text = _group_by_label(cited, text or each.source)
        for label, keys in _group_by_label(listed, each.source).items():
            others = in_text.get(label, [])
            pairs = zip(keys, others, strict=False) if (len(keys) > 1) == (len(others) > 1) else ()
            if pair := next((p for p in pairs if p[0] != p[1] and p[0] in each.ids), None):
                title = title_of(each.listed.block.attributes)
                message = f"{title} labels {pair[0]} as the text does {pair[1]}"
                advice = 'to tell them apart, put its works in nocite and use scope="cited"'
                yield Problem("list-layout", "warning", f"{message}; {advice}")


def _group_by_label(works: Iterable[Record], entries: Entries) -> dict[object, list[str]]:
    """Groups the keys by authors and year. Each group is in the order of its year suffixes."""
    groups: dict[object, list[str]] = {}
    for work in sorted(works, key=lambda work: entries.places.get(work.key, len(entries.places))):
        if people := short_names(work.item, "author") or short_names(work.item, "editor"):
            groups.setdefault((*people, year_of(work.item)), []).append(work.key)
    return groups
