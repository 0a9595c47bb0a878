"""Running Pandoc's citeproc on several documents at once, each perhaps in a style of its own."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import panflute as pf

from pandoc_refman.document.elements import keep, to_node
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    Node,
    attr_of,
    content_of,
    fields_of,
    meta_list,
    meta_map,
    meta_string,
)
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError, refusal

ENTRY_PREFIX = "ref-"

_ANNOTATE = os.path.join(os.path.dirname(__file__), "annotations.lua")
_BATCH = os.path.join(os.path.dirname(__file__), "batch.lua")
_NOT_FOR_CITEPROC = ("suppress-bibliography", "reference-section-title")
_FIRST_API_WITH_BATCHES = [1, 23]  # Pandoc 3, whose Lua can call citeproc
_SMALLEST_BATCH = 4  # starting Pandoc takes about as long as formatting that many chapters


class CiteprocInput(NamedTuple):
    document: Document
    style: str | None = None  # the XML of a style, in the place of the document's
    annotates: bool = False  # whether the works' abstracts and notes are wanted


class Formatted(NamedTuple):
    """The result of one job. `classes` and `attributes` are its reference list's."""

    document: Document  # with its citations set, and without a reference list
    classes: list[str]
    attributes: list[list[str]]
    entries: dict[str, list[Node]]  # by key, in the style's order
    annotations: dict[str, Node]  # by key


def format_all(
    jobs: Mapping[str, CiteprocInput], quiet: Mapping[str, CiteprocInput], run: Run
) -> tuple[dict[str, Formatted], list[str]]:
    """Returns the result of each job under the job's name, and citeproc's warnings.

    The warnings of the `quiet` jobs are dropped. Raises RefmanError if Pandoc fails.
    """
    from concurrent.futures import ThreadPoolExecutor

    every = {**jobs, **quiet}
    batches = [*_make_batches(jobs), *_make_batches(quiet)]
    with pandoc.scratch_folder() as folder, ThreadPoolExecutor(1 + (os.cpu_count() or 1)) as pool:
        paths = _write_styles([job.style for job in every.values() if job.style], folder)
        outcomes = list(pool.map(lambda b: _run([every[n] for n in b], paths, run), batches))
    results: dict[str, Formatted] = {}
    warnings: list[str] = []
    for names, (formatted, said) in zip(batches, outcomes, strict=True):
        results.update(zip(names, formatted, strict=True))
        warnings += re.split(r"(?m)^\[WARNING\]", said)[1:] if names[0] in jobs else []
    return results, list(dict.fromkeys(" ".join(warning.split()) for warning in warnings))


def _make_batches(jobs: Mapping[str, CiteprocInput]) -> list[list[str]]:
    """Groups the jobs' names, so that each processor gets at most one batch of them."""
    together = [
        name
        for name, job in jobs.items()
        if job.document["pandoc-api-version"] >= _FIRST_API_WITH_BATCHES and not job.annotates
    ]
    count = min(os.cpu_count() or 1, len(together) // _SMALLEST_BATCH)
    alone = [[name] for name in jobs if not count or name not in together]
    return [*(together[start::count] for start in range(count)), *alone]


def _write_styles(styles: Sequence[str], folder: str) -> dict[str, Node]:
    """Writes each style to a file, and returns its value for `csl`."""
    values = {}
    for number, style in enumerate(dict.fromkeys(styles)):
        path = os.path.join(folder, f"{number}.csl")
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(style)
        values[style] = meta_string(pandoc.as_url(path))
    return values


def _run(
    jobs: Sequence[CiteprocInput], styles: Mapping[str, Node], run: Run
) -> tuple[list[Formatted], str]:
    """Formats the jobs in one run of Pandoc, and returns what that printed on standard error too.

    A batch is one document, with a Div and a map of metadata for each job.
    """
    inputs = [_prepare(job, styles) for job in jobs]
    if len(jobs) == 1:
        options = ["--citeproc", *[f"--lua-filter={_ANNOTATE}"] * jobs[0].annotates]
        output, said = _call_pandoc(inputs[0], options, run)
        return [_read_result(jobs[0], output)], said
    meta = {"each": meta_list(meta_map(each["meta"]) for each in inputs)}
    blocks = [to_node(pf.Div(*keep(each["blocks"]))) for each in inputs]
    batch = inputs[0] | {"meta": meta, "blocks": blocks}
    output, said = _call_pandoc(batch, [f"--lua-filter={_BATCH}"], run)
    results = zip(jobs, content_of(output["meta"]["each"]), output["blocks"], strict=True)
    return [
        _read_result(job, output | {"meta": fields_of(fields), "blocks": content_of(div)})
        for job, fields, div in results
    ], said


def _prepare(job: CiteprocInput, styles: Mapping[str, Node]) -> Document:
    meta = {n: value for n, value in job.document["meta"].items() if n not in _NOT_FOR_CITEPROC}
    meta |= {"csl": styles[job.style]} if job.style else {}
    blocks = [*job.document["blocks"], to_node(pf.Div(identifier=MAIN_LIST))]
    return job.document | {"meta": meta, "blocks": blocks}


def _call_pandoc(document: Document, options: Sequence[str], run: Run) -> tuple[Document, str]:
    arguments = ["--from=json", "--to=json", *run.paths(), *options]
    try:
        output, said = pandoc.run_with_warnings(arguments, json.dumps(document, ensure_ascii=False))
    except RefmanError as error:
        reason = error.problems[0].message
        if "Incompatible API versions" in reason:
            reason = f"{pandoc.find()} is not the Pandoc of this build; run `refman pandoc`, or"
            reason += " set REFMAN_PANDOC=/path/to/that/pandoc"
        raise refusal("pandoc", f"cannot format the reference lists: {reason}") from None
    return json.loads(output), said


def _read_result(job: CiteprocInput, document: Document) -> Formatted:
    meta = document["meta"]
    meta.update((n, value) for n, value in job.document["meta"].items() if n in _NOT_FOR_CITEPROC)
    main = document["blocks"].pop()
    _, classes, attributes = attr_of(main)
    return Formatted(
        document,
        classes,
        attributes,
        {attr_of(e).identifier.removeprefix(ENTRY_PREFIX): content_of(e) for e in content_of(main)},
        fields_of(meta.pop("refman_annotations", None)),
    )
