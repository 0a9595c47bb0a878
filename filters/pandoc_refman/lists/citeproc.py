"""Running Pandoc's citeproc to format works. More lists do not mean more runs."""

import json
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import panflute as pf

from pandoc_refman.document.elements import to_node
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    Node,
    attr_of,
    content_of,
    fields_of,
)
from pandoc_refman.lists.style import Style
from refman_core.citations.list_options import ListOptions
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError, refusal

ENTRY_PREFIX = "ref-"

_ANNOTATE = os.path.join(os.path.dirname(__file__), "annotations.lua")
_NOT_FOR_CITEPROC = ("suppress-bibliography", "reference-section-title")


class Formatted(NamedTuple):
    """The result of one run of citeproc. `classes` and `attributes` are its reference list's."""

    document: Document  # with its citations set, and without a reference list
    classes: list[str]
    attributes: list[list[str]]
    entries: dict[str, list[Node]]  # by key, in the style's order
    annotations: dict[str, Node]  # by key
    warnings: list[str]


class FormattedPair(NamedTuple):
    """The same works, formatted with the style as it is and with all names written out."""

    own: Formatted  # as the style has them
    full: Formatted  # with no dash for an author, and with family names marked where needed


def keeps_dashes(options: ListOptions) -> bool:
    """Whether the list may show the style's dash for a repeated author.

    A sorted list may not, because few dashes would be right in another order. Nor may a list that
    highlights a name, because the name has to be printed.
    """
    return not (options.sort or options.highlight)


def format_with_citations(
    document: Document, options: Sequence[ListOptions], style: Style, run: Run
) -> FormattedPair:
    """Formats the document's citations, and the reference list that goes with them.

    `options` has those of the lists that will show the entries. Raises RefmanError if Pandoc fails.
    """
    families = any(each.highlight for each in options)
    styles: list[str | None] = [None]
    if families or (style.has_dash and options):
        styles.append(style.changed(dash=False, numbers=False, families=families))
    return _format_pair(document, styles, options, run)


def format_entries(
    meta: dict[str, Node],
    version: list[int],
    options: Sequence[ListOptions],
    style: Style,
    run: Run,
) -> FormattedPair:
    """Formats the works in `meta`'s `nocite`, with their numbers marked for `entries.renumber`.

    `version` is the document's `pandoc-api-version`. Raises RefmanError if Pandoc fails.
    """
    families = any(each.highlight for each in options)
    styles: list[str | None] = [style.changed(dash=False, numbers=True, families=families)]
    if style.has_dash and any(map(keeps_dashes, options)):
        styles.insert(0, style.changed(dash=True, numbers=True, families=False))
    return _format_pair(
        {"pandoc-api-version": version, "meta": meta, "blocks": []}, styles, options, run
    )


def _format_pair(
    document: Document, styles: Sequence[str | None], options: Sequence[ListOptions], run: Run
) -> FormattedPair:
    """Runs citeproc once for each style's text, in parallel. None means the document's style."""
    from concurrent.futures import ThreadPoolExecutor

    meta = {name: v for name, v in document["meta"].items() if name not in _NOT_FOR_CITEPROC}
    blocks = [*document["blocks"], to_node(pf.Div(identifier=MAIN_LIST))]
    text = json.dumps(document | {"meta": meta, "blocks": blocks}, ensure_ascii=False)
    with pandoc.scratch_folder() as folder, ThreadPoolExecutor() as pool:
        lines = [["--from=json", "--to=json", "--citeproc", *run.paths()] for _ in styles]
        if any(each.annotate for each in options):
            lines[0].append(f"--lua-filter={_ANNOTATE}")
        for number, style in enumerate(styles):
            if style:
                path = os.path.join(folder, f"{number}.csl")
                with open(path, "w", encoding="utf-8") as stream:
                    stream.write(style)
                lines[number].append(f"--csl={pandoc.as_url(path)}")
        results = list(pool.map(lambda line: _run_citeproc(line, text), lines))
    results[0].document["meta"].update(
        (name, value) for name, value in document["meta"].items() if name in _NOT_FOR_CITEPROC
    )
    return FormattedPair(results[0], results[-1])


def _run_citeproc(arguments: Sequence[str], text: str) -> Formatted:
    try:
        output, said = pandoc.run_with_warnings(arguments, text)
    except RefmanError as error:
        reason = error.problems[0].message
        if "Incompatible API versions" in reason:
            reason = f"{pandoc.find()} is not the Pandoc of this build; run `refman pandoc`, or"
            reason += " set REFMAN_PANDOC=/path/to/that/pandoc"
        raise refusal("pandoc", f"cannot format the reference lists: {reason}") from None
    document = json.loads(output)
    main = document["blocks"].pop()
    _, classes, attributes = attr_of(main)
    return Formatted(
        document,
        classes,
        attributes,
        {attr_of(e).identifier.removeprefix(ENTRY_PREFIX): content_of(e) for e in content_of(main)},
        fields_of(document["meta"].pop("refman_annotations", None)),
        [" ".join(warning.split()) for warning in re.split(r"(?m)^\[WARNING\]", said)[1:]],
    )
