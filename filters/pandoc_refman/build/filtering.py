"""The filter's work on one document."""

from pandoc_refman.build.subsets import Handover
from pandoc_refman.document import metadata
from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import Document
from pandoc_refman.resolution import rewriting
from pandoc_refman.resolution.bibliographies import MissingLibraryError, open_shelf
from pandoc_refman.resolution.reading import read
from refman_core.citations.requests import as_citation
from refman_core.system.files import check_output
from refman_core.system.problems import Problem, RefmanError, listing, under_policy


def apply(document: Document, target: str, run: Run) -> list[Problem]:
    """Changes the document in place. Raises RefmanError with all problems to stop the build."""
    settings = metadata.settings_of(document)
    try:
        shelf, problems = open_shelf(document, settings, run, target)
    except MissingLibraryError as error:
        if error.problems[0].file in run.libraries:
            raise
        return []  # citeproc is next, and fails with Pandoc's own message and exit status
    if run.output:
        check_output(run.output, [*settings.inputs, *(n.source.path for n in shelf if n.source)])
    reading = read(document, shelf, settings)
    problems += reading.problems
    sites, answers = reading.survey.sites, reading.resolution.answers
    is_late = reading.survey.follows_citeproc()
    if is_late and (missed := [name for site in sites for name in rewriting.missed(site, answers)]):
        ids = listing(list(dict.fromkeys(map(as_citation, missed))), 3)
        advice = "put the filter before --citeproc; in a defaults file, list both under `filters`"
        message = f"citeproc ran before refman and could not resolve {ids}; {advice}"
        problems.append(Problem("filter-order", "error", message))
    problems = _unless_failed(under_policy(problems, settings.strict) + reading.resolution.broken)
    if not is_late:
        rewriting.rewrite(sites, answers)
        metadata.hide_query_names(document)
    handover, is_handed_over = Handover(document, reading, settings, run, target), is_late
    try:
        if reading.lists:
            from pandoc_refman.lists.building import Lists

            lists = Lists(document, reading, settings, run, target)
            lists.put_in(shelf)
            problems += under_policy(lists.problems, settings.strict)
            is_handed_over = is_late or lists.sets_citations()
        if not is_handed_over:
            handover.point_at_subsets(shelf)
    except RefmanError as error:
        raise RefmanError(*problems, *error.problems) from None
    return _unless_failed(problems + handover.problems)


def _unless_failed(problems: list[Problem]) -> list[Problem]:
    if any(problem.severity == "error" for problem in problems):
        raise RefmanError(*problems)
    return problems
