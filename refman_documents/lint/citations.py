"""Turning the problems that a build would report into lint findings, placed at their citations."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from pandoc_refman.document.tree import LIST_CLASS
from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer
from refman_core.lint.rules import RULES
from refman_core.lint.selection import Selection
from refman_core.syntax.positions import Edit, Finding
from refman_core.syntax.tex_citations import find_typed_keys
from refman_core.syntax.tex_source import typeset
from refman_core.system.problems import Problem, place
from refman_documents import languages
from refman_documents.document_file import CitationPosition, DocumentFile
from refman_documents.workspace import Resolved

_ProblemsByRequest = dict[Request, list[Problem]]


class CitationInFile(NamedTuple):
    """One citation in a document's file. It implements the protocol `rule.CitationText`."""

    document_file: DocumentFile
    spot: CitationPosition
    answers: Mapping[str, Answer]

    def rename(self, key: str) -> Edit:
        return self.document_file.rename_citation(self.spot, key)

    def pin(self) -> Edit | None:
        return self.document_file.pin_query(self.spot, self.answers)


def check_citations(
    document_file: DocumentFile,
    resolved: Resolved,
    selection: Selection,
    linted: Collection[str],
    opener: Callable[[str], DocumentFile],
) -> Iterator[Finding]:
    """Yields the findings on a document's citations, each with its fix if that is safe.

    `linted` names the libraries whose own faults are reported at their records, and so not here.
    `opener` opens a file that Pandoc includes in the document.
    """
    text, source, reading = document_file.text, document_file.source, resolved.reading
    typed = set(find_typed_keys(typeset(text))) if "\\bibitem" in text else set()
    if source.assembly and source.assembly.separate_libraries[1:]:  # which may share keys
        linted = [*linted, *source.assembly.libraries]
    said = {
        request: kept
        for request, problems in _collect_problems(resolved, linted, typed).items()
        if (kept := [p for p in problems if selection.is_on(p.rule, p.key)])
    }
    if not said:
        return
    unplaced, ids = dict(said), {request.id for request in said}
    alike = [request for request in reading.resolution.raised if request.id in ids]
    for each in (document_file, *map(opener, languages.of(source).find_inlined(source))):
        spots = {r: found for r, found in each.locate_citations(alike).items() if r in said}
        yield from _report_at_spots(each, spots, said, reading)
        for request in spots:
            unplaced.pop(request, None)
    for request, problems in unplaced.items():
        at = _guess_offset(text, request.id)
        yield from (_make_finding(document_file, problem, at) for problem in problems)


def check_lists(
    document_file: DocumentFile, reading: ResolvedDocument, linted: Collection[str]
) -> Iterator[Finding]:
    """Yields the findings on a document's lists, forms and settings."""
    seen: Counter[str] = Counter()
    # One that has a line is in refman.yaml.
    in_metadata = [p for p in reading.problems if p.rule == "bad-omit" and not p.line]
    for problem in (*reading.scan.problems, *in_metadata):
        at = _guess_offset(document_file.text, problem.key or "", seen[problem.message])
        seen[problem.message] += 1
        yield document_file.lines.finding(problem.rule, at, problem.message, problem.key)
    offsets = find_list_offsets(document_file.text, reading)
    for at, listed in zip(offsets, reading.lists, strict=True):
        for problem in filter(None, (_adapt_list_problem(p, linted) for p in listed.problems)):
            yield document_file.lines.finding(problem.rule, at, problem.message, problem.key)


def _collect_problems(
    resolved: Resolved, linted: Collection[str], typed: Collection[str]
) -> _ProblemsByRequest:
    """Returns the problems to report for each request. `typed` has the keys of a typed list."""
    resolution = resolved.reading.resolution
    of_works: dict[str | None, list[Problem]] = {}
    for problem in filter(None, (_adapt_work_problem(p, linted) for p in resolution.problems)):
        of_works.setdefault(problem.key, []).append(problem)
    said: _ProblemsByRequest = {}
    for request, problems in resolved.raised.items():
        if request not in resolution.answers and request.id in typed:
            continue
        # A record that cannot be read is reported where it stands.
        own = [p._replace(key=request.id) for p in problems if p.rule != "syntax"]
        if any(problem.rule == "no-library" for problem in own):
            return {
                request: [own[0]._replace(rule="unknown-key", message=_describe_no_library(own[0]))]
            }
        answer = resolution.answers.get(request)
        if answer and answer.by_former_key:
            # The rule on former keys takes the place of the build's warning, but not of an error.
            own = [p for p in own if p.rule != "former-key" or p.severity == "error"]
        # The rule not-a-key says all there is to say.
        if answer and not any(problem.rule == "not-a-key" for problem in own):
            own += _apply_rules(request, answer, any(map(_is_fatal_former_key, own)))
            own += (problem for key in answer.keys for problem in of_works.get(key, ()))
        said[request] = own
    return said


def _apply_rules(request: Request, answer: Answer, has_former_key: bool) -> Iterator[Problem]:
    """`has_former_key` says that a former key is already reported."""
    for rule in RULES.values():
        if rule.name == "former-key" and has_former_key:
            continue
        if rule.check_citation and (message := rule.check_citation(request, answer)):
            yield Problem(rule.name, rule.severity, message, key=request.id)


def _adapt_work_problem(problem: Problem, linted: Collection[str]) -> Problem | None:
    """Returns the problem if it concerns a cited record and is not reported there, else None."""
    if problem.rule == "duplicate-key" and problem.key and problem.file:
        message = f"at {place(problem.file, problem.line)}, {problem.message}"
        return None if problem.file in linted else problem._replace(message=message)
    return problem if problem.rule == "retracted" else None


def _adapt_list_problem(problem: Problem, linted: Collection[str]) -> Problem | None:
    if problem.rule == "no-library":
        return problem._replace(rule="empty-query", message=_describe_no_library(problem))
    return (
        _adapt_work_problem(problem, linted) if problem.key or problem.rule == "syntax" else problem
    )


def _describe_no_library(problem: Problem) -> str:
    if problem.file:
        return f"{problem.file}: {problem.message}"
    return problem.message.replace("--bibliography", "-l")


def find_list_offsets(text: str, reading: ResolvedDocument) -> Iterator[int]:
    """Yields each list's offset in the text: the next block opening that has all its words."""
    prose = re.sub(r"(?ms)^ {0,3}(```+|~~~+).*?^ {0,3}\1", lambda code: " " * len(code[0]), text)
    openings = list(re.finditer(r":::+ *\{.*\}|<div\b[^>]*>", prose)) if reading.lists else []
    for listed in reading.lists:
        words = [LIST_CLASS, *re.findall(r"\w+", " ".join(map(" ".join, listed.block.attributes)))]
        found = next((o for o in openings if all(word in o[0] for word in words)), None)
        openings = [opening for opening in openings if opening is not found]
        yield found.start() if found else _guess_offset(text, LIST_CLASS)


def _report_at_spots(
    document_file: DocumentFile,
    spots: dict[Request, list[CitationPosition]],
    said: _ProblemsByRequest,
    reading: ResolvedDocument,
) -> Iterator[Finding]:
    answers = {request.id: answer for request, answer in reading.resolution.answers.items()}
    edits: dict[tuple[CitationPosition, str], Edit] = {}
    placed = [pair for request, found in spots.items() for pair in product(found, said[request])]
    for spot, problem in placed:
        fix = RULES[problem.rule].fix_citation
        if reading.unread or not fix:  # a library that refman cannot open may have the id as a key
            continue
        if edit := fix(CitationInFile(document_file, spot, answers), answers[spot.id]):
            edits[spot, problem.rule] = edit
    harmless = document_file.find_harmless(list(edits.values()), answers) if edits else set()
    for spot, problem in placed:
        edit = edits.get((spot, problem.rule))
        yield _make_finding(document_file, problem, spot.at, edit if edit in harmless else None)


def _make_finding(
    document_file: DocumentFile, problem: Problem, at: int, edit: Edit | None = None
) -> Finding:
    finding = document_file.lines.finding(problem.rule, at, problem.message, problem.key, edit)
    return finding._replace(is_error=_is_fatal_former_key(problem))


def _is_fatal_former_key(problem: Problem) -> bool:
    """Whether the document's own tool, such as BibTeX, knows no former keys."""
    return problem.rule == "former-key" and problem.severity == "error"


def _guess_offset(text: str, words: str, skipped: int = 0) -> int:
    """Returns the offset of text that looks like `words`, after `skipped` others, or else 0.

    This serves where Pandoc could not confirm a position.
    """
    pattern = "@?" + r"\s+".join(map(re.escape, words.split())).replace("=", "=[\"']?")
    pattern += r"(?![\"']?\w)" * words.endswith("=")
    offsets = [found.start() for found in islice(re.finditer(pattern, text), skipped + 1)]
    return offsets[-1] if offsets else 0
