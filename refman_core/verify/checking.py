"""The verdicts of `refman verify` on records, from the services' answers."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

from refman_core.csl import dates, names
from refman_core.csl.fetchable import Identifier, identifiers_of
from refman_core.csl.identifiers import ARXIV_DOI, KINDS
from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item
from refman_core.duplicates.titles import Likeness
from refman_core.records.record import Record, where
from refman_core.services import open_library
from refman_core.services.registry import SEARCH, Registry
from refman_core.services.works import Answer, Work
from refman_core.syntax.positions import Finding
from refman_core.system.problems import Problem, format_count, listing, shorten
from refman_core.verify.comparing import Comparison

_SEARCHED = ("article-journal", "paper-conference")
_NOTICES = {
    "retracted": "has been retracted",
    "concern": "has an expression of concern",
    "corrected": "has a correction",
}
Progress = Callable[[int], AbstractContextManager[Callable[[int], None]]]


class Verdict(NamedTuple):
    """What was learnt of one record."""

    # A rule, and the rest of a sentence that starts with the key.
    faults: Sequence[tuple[str, str]] = ()
    failure: str = ""  # why a service could not be asked
    is_checked: bool = False
    certain: Work | None = None  # the work, if there is no doubt that the record means it


def questions_for(item: Item) -> list[Identifier]:
    """Returns the item's identifiers, or else a search, or none if it cannot be checked."""
    found = list(identifiers_of(item))
    found = [each for each in found if each.kind != "isbn" or len(found) == 1]
    if any(each.kind == "pmid" for each in found):
        found = [each for each in found if each.kind != "pmcid"]
    if found or item.get("type") not in _SEARCHED or not item.get("title"):
        return found
    authors = " ".join(names.surname(name) for name in item.get("author", [])[:3])
    words = f"{without_tags(item['title'])[:300]} {authors} {dates.year_of(item) or ''}"
    return [Identifier(SEARCH, " ".join(words.split()))]


def judge(item: Item, answers: Mapping[Identifier, Answer]) -> Verdict:
    """`answers` has the answers to the item's `questions_for`, in their order."""
    faults: list[tuple[str, str]] = []
    matches: list[Comparison] = []
    is_sure = True
    for question, answer in answers.items():
        if answer.status == "found" and question.kind == SEARCH:
            hits = _choose_matches(item, answer.works)
            is_sure = len(hits) == 1 and hits[0].authors == "same" and bool(dates.year_of(item))
            matches = hits[:1]
            if not hits:
                advice = "it does not list every work, so check this one by hand"
                faults.append(("not-found", f"was not found in Crossref; {advice}"))
        elif answer.status == "absent" and not _is_on_arxiv(question, answers):
            label = f"{KINDS[question.kind].label} {shorten(question.value)}"
            said = f"has the {label}, which does not exist ({answer.reason})"
            faults.append(("unknown-identifier", said))
        elif answer.status == "found":
            comparison = Comparison(item, answer.works[0])
            if comparison.is_its_container():
                continue
            if comparison.is_another_work():
                label = f"{KINDS[question.kind].label} {question.value}"
                said = f"has the {label}, which is that of {_describe(comparison.work)}"
                faults.append(("wrong-identifier", said))
            else:
                matches.append(comparison)
    failure = next((answer.reason for answer in answers.values() if answer.status == "failed"), "")
    if not matches:
        return Verdict(faults, failure, bool(faults))
    faults += _report_differences(matches[0])
    is_sure = is_sure and not faults and _is_beyond_doubt(matches[0])
    faults += _report_news(matches)
    return Verdict(faults, failure, True, matches[0].work if is_sure else None)


def _is_on_arxiv(question: Identifier, answers: Mapping[Identifier, Answer]) -> bool:
    """Whether arXiv has the work. Its DOI is its id in another form, which old papers got late."""
    forms = [q for q in answers if q.kind == "arxiv" or q.value.startswith(ARXIV_DOI)]
    is_one_id = len({q.value.removeprefix(ARXIV_DOI) for q in forms}) == 1
    return question in forms and is_one_id and any(answers[q].works for q in forms)


def _choose_matches(item: Item, works: Sequence[Work]) -> list[Comparison]:
    """Returns the hits of a search that are the record's work, or the best of those that may be."""
    scored = []
    for each in (Comparison(item, work) for work in works):
        others = {d.field for d in each.differences()}
        is_same_title = each.title is not None and each.title >= Likeness.VARIANT
        has_authors = each.authors in ("same", "partly")
        if is_same_title and has_authors:
            # The same authors may print a title again, years later and in another place.
            fits = not (
                each.has_other_year
                and ("journal" in others or each.work.item["type"] != item["type"])
            )
            fits = fits or each.work.is_preprint
        else:
            is_telling = len(item["title"].split()) >= 5 and (
                is_same_title or (each.title == Likeness.NEAR and has_authors)
            )
            fits = is_telling and not others - {"title", "authors"} and not each.work.is_preprint
        if fits:
            scored.append(((each.work.is_preprint, len(others)), each))
    best = min((score for score, _ in scored), default=None)
    return [each for score, each in scored if score == best]


def _is_beyond_doubt(match: Comparison) -> bool:
    is_bare = not (match.item.get("title") or match.item.get("author"))
    has_title = match.title is not None and match.title >= Likeness.VARIANT
    has_title = has_title and not match.has_unregistered_words()
    return (
        (is_bare or has_title)
        and not match.is_later_version
        and match.work.service != open_library.NAME
        and (match.item.get("type") not in _SEARCHED or not match.work.is_preprint)
    )


def _report_differences(match: Comparison) -> Iterator[tuple[str, str]]:
    service = match.work.service
    for field, written, registered in match.differences():
        if service != open_library.NAME or field == "title":
            values = [f'"{shorten(without_tags(value), 200)}"' for value in (written, registered)]
            yield "field-mismatch", f"has the {field} {values[0]}, but {service} has {values[1]}"


def _report_news(matches: Sequence[Comparison]) -> Iterator[tuple[str, str]]:
    """Yields what has happened to the work since. For a published paper, no preprint counts."""
    is_published = any(not each.work.is_preprint or each.is_later_version for each in matches)
    works = [each.work for each in matches if not (is_published and each.work.is_preprint)]
    for rule, said in _NOTICES.items():
        found = [(w.service, where) for w in works for kind, where in w.notices if kind == rule]
        if found:
            service, where = next((each for each in found if each[1]), found[0])
            said = "has been withdrawn" if rule == "retracted" and service == "arXiv" else said
            see = f"; see {shorten(where)}" if where else ""
            yield rule, f"{said}, according to {service}{see}"
            if rule == "retracted":
                return
    versions = (work.published_as for work in works if work.is_preprint)
    if version := next(filter(None, versions), ""):
        yield "published-preprint", f"is a preprint that has been published as {shorten(version)}"


def _describe(work: Work) -> str:
    people = work.item.get("author") or work.item.get("editor") or []
    first = names.surname(people[0]) if people else ""
    known = f"{first} {dates.year_of(work.item) or ''}".strip()
    title = shorten(without_tags(work.item.get("title", "")))
    return f'another work, "{title}"' + (f" ({known})" if known else "")


def verify(
    records: Sequence[Record], registry: Registry, progress: Progress
) -> dict[Record, Verdict]:
    """Returns the verdict on each record. `progress` gets the number of questions."""
    questions = {record: questions_for(record.item) for record in records}
    asked = list(dict.fromkeys(each for some in questions.values() for each in some))
    with progress(len(asked)) as advance:
        answers = registry.look_up(asked, advance)
    return {
        record: judge(record.item, {question: answers[question] for question in some})
        for record, some in questions.items()
    }


def list_findings(verdicts: Mapping[Record, Verdict]) -> Iterator[Finding]:
    """Yields each fault, at the line on which its record starts."""
    for record, verdict in verdicts.items():
        for rule, said in verdict.faults:
            message = f"{record.key or 'this record'} {said}"
            yield Finding(record.file, record.line or 1, 1, rule, message, record.key or None)


def list_failures(verdicts: Mapping[Record, Verdict]) -> Iterator[Problem]:
    """Yields one error for each reason why a service could not be asked."""
    for reason, number in Counter(v.failure for v in verdicts.values() if v.failure).items():
        message = f"could not ask about {format_count(number, 'record')}, as {reason}"
        yield Problem("service", "error", f"{message}; another run asks only for what is missing")


def list_unchecked(verdicts: Mapping[Record, Verdict]) -> Iterator[Problem]:
    """Yields a note that names the records which no service could tell anything of."""
    if keys := [r.key or where(r) for r, v in verdicts.items() if not (v.is_checked or v.failure)]:
        message = "not checked, for lack of an identifier that a service describes"
        yield Problem("service", "note", f"{message}: {listing(keys, 50)}")
