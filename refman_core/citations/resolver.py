"""Resolving keys, identifiers and queries to works. Problems are returned as values."""

import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from refman_core.citations import warnings
from refman_core.citations.requests import (
    LATER_PIECE,
    Request,
    alias_target,
    as_citation,
    guess_intended_id,
    is_cross_reference,
    prefix_of,
    query_text,
    subject,
)
from refman_core.csl.identifiers import DOI_START, KINDS, doi
from refman_core.csl.items import custom_strings, manager_key
from refman_core.index.catalog import Catalog, sort_by_relevance
from refman_core.project.settings import Settings
from refman_core.records.record import Record, fault_of, where
from refman_core.records.removed import describe_removal
from refman_core.search.fields import PREFIXES
from refman_core.search.matching import matcher
from refman_core.search.query import Query, Term, parse_named, parse_query
from refman_core.system.problems import Problem, RefmanError, Severity, closest, listing, shorten

_BRACES = "write it in braces, as @{{{}}}"


class Answer(NamedTuple):
    """The keys that one request cites, and how they were found."""

    keys: tuple[str, ...]
    from_query: bool = False
    by_former_key: bool = False


class Resolution(NamedTuple):
    """The result of resolving all the requests of a document."""

    answers: dict[Request, Answer]  # a request that is not here stays as it is
    records: list[Record]  # every definition of every cited key, in the library's order
    problems: list[Problem]  # those of severity "error" fail a strict build
    broken: list[Problem]  # cited records that cannot be read, which fail any build
    raised: dict[Request, list[Problem]]  # the problems of each request


def resolve(requests: Iterable[Request], resolver: "Resolver") -> Resolution:
    """Resolves each distinct request. The id `*` outside the text stands for every record."""
    catalog = resolver.catalog
    answers: dict[Request, Answer] = {}
    records: list[Record] = []
    raised: dict[Request, list[Problem]] = {}
    for request in dict.fromkeys(requests):
        known = len(resolver.problems)
        if request.id == "*" and request.place != "text":
            records += catalog.everything()
        elif answer := resolver.answer(request):
            answers[request] = answer
        raised[request] = resolver.problems[known:]
    keys = [key for answer in answers.values() for key in answer.keys]
    defined = catalog.definitions([*keys, *(record.key for record in records)])
    records = catalog.in_order([*records, *(r for each in defined.values() for r in each)])
    winners = list(filter(catalog.wins, records))
    broken = [fault for record in winners if (fault := fault_of(record))]
    problems = [*resolver.problems, *warnings.check_works(catalog, winners)]
    readable = [record for record in records if not fault_of(record)]
    return Resolution(answers, readable, list(dict.fromkeys(problems)), broken, raised)


class Resolver:
    """Looks up requests in one library. What goes wrong collects in `problems`."""

    def __init__(
        self,
        catalog: Catalog,
        settings: Settings,
        unread: Sequence[str],
        open_removed: Callable[[], Catalog],
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        """`unread` names the bibliographies that only Pandoc can open.

        `open_removed` gives the records that were removed from the library. `aliases` has what each
        of Manubot's aliases stands for.
        """
        self.catalog, self.settings, self.unread = catalog, settings, unread
        self._removed, self._aliases = cache(open_removed), dict(aliases or {})
        self.problems: list[Problem] = []
        self.results: dict[Query, list[Record]] = {}

    def answer(self, request: Request) -> Answer | None:
        """Returns the keys that a citation stands for, or None if it is to stay as written.

        The id is tried as a key, a former key, an alias, a named query, an identifier and a query,
        in that order. None need not mean a problem: the id may be a cross-reference, for example.
        """
        name = request.id
        whole = self._find_whole_key(request)
        if defined := self.catalog.definitions([name]):
            if whole:
                said = f"is all that Pandoc read, and cites another work than {whole}"
                self._report(
                    "ambiguous-citation", request, f"{said}; {_BRACES.format(whole)}", "warning"
                )
            self.problems += warnings.check_unstable_key(request, defined[name][-1])
            return Answer((name,))
        if request.place == "data" or request.rest == LATER_PIECE:
            return None
        if former := self.catalog.with_former_key(name):
            return self._answer_former_key(request, former)
        if name in self._aliases and request.place != "tex":
            return self._answer_alias(request)
        if not self.unread and (gone := self._removed().cited_by(name)):
            self._report("unknown-key", request, describe_removal(gone[-1]))
            return None
        return self._answer_other(request, whole)

    def _answer_other(self, request: Request, whole: str | None) -> Answer | None:
        """Answers an id that is no key. `whole` is the key of which Pandoc read only the start."""
        name = request.id
        is_named = name in self.settings.queries
        prefix = prefix_of(name + request.rest)
        if whole and not is_named:
            self._report(
                "unknown-key", request, f"is all that Pandoc read; {_BRACES.format(whole)}"
            )
        elif not (is_named or prefix):
            if not is_cross_reference(name):
                self._report_unknown(request)
        elif not (self.catalog or self.unread):
            self._report_no_library(request)
        elif request.place == "tex":
            advice = f"write it as a Pandoc citation, [{as_citation(name)}]"
            self._report("bad-query", request, f"is in raw TeX, which takes keys only; {advice}")
        elif request.rest and not is_named:
            advice = f"write {shorten(guess_intended_id(request), 500)}"  # to be pasted
            self._report("bad-query", request, f"is all that Pandoc read; {advice}")
        elif prefix in KINDS and not is_named and not name.startswith("-"):
            return self._answer_identifier(request, prefix)
        else:
            return self._answer_query(request, is_named)
        return None

    def listed(
        self, request: Request, has_query: bool, among: Sequence[Record] | None
    ) -> tuple[list[Record], list[Problem]]:
        """Returns the works of a list, in search order, and the problems with them.

        Without `has_query`, every work matches. `among` has the records to choose from, or is None
        for the whole library.
        """
        known, found = len(self.problems), []
        if not (self.catalog or self.unread):
            self._report_no_library(request)
        elif query := self._parse_request(request, is_named=False) if has_query else Query(()):
            found = self._drop_keyless(request, self._find_matches(request, query, among))
            self.problems += warnings.check_loose_matches(request, query, found)
        return found, self.problems[known:]

    def _find_whole_key(self, request: Request) -> str:
        """Returns the library's key of which Pandoc read only the start, such as o'brien, or ""."""
        if request.place == "tex" or not request.rest:
            return ""
        for end in range(min(len(request.rest), 80), 0, -1):
            key = request.id + request.rest[:end]
            if not request.rest[end : end + 1].isalnum() and self.catalog.cited_by(key):
                return key
        return ""

    def _answer_former_key(self, request: Request, found: list[Record]) -> Answer | None:
        if len(found) > 1:
            self._report_ambiguous(request, "is a former key of", found)
            return None
        now = f"is a former key of {found[0].key}"
        if request.place == "tex":
            advice = "raw TeX is not rewritten, so write the new key there"
            self._report("former-key", request, f"{now}; {advice}", "warning")
        elif self.unread:
            advice = f"if {self.unread[0]} has it as a key, rename one of the two"
            self._report("former-key", request, f"{now}, and cites that; {advice}", "warning")
        # Zotero's `citation-key` is the key to write, and its id the one to avoid.
        item = found[0].item
        is_former = request.id in custom_strings(item, "other-ids") or request.id != manager_key(
            item | {"custom": {}}
        )
        return Answer((found[0].key,), by_former_key=is_former)

    def _answer_alias(self, request: Request) -> Answer | None:
        known, written = len(self.problems), self._aliases.pop(request.id)  # or it might loop
        target = written if self.catalog.cited_by(written) else alias_target(written)
        answer = self.answer(request._replace(id=target, rest=""))
        self._aliases[request.id] = written
        for at, problem in enumerate(self.problems[known:], known):
            if problem.rule != "no-library":
                message = f"{subject(request)} is an alias, and {problem.message}"
                self.problems[at] = problem._replace(message=message)
        return answer and answer._replace(by_former_key=False)

    def _answer_identifier(self, request: Request, kind: str) -> Answer | None:
        value = request.id.partition(":")[2]
        having = self.catalog.identify(kind, value)
        found = list(filter(self.catalog.wins, having))
        if len(found) > 1:
            self._report_ambiguous(request, f"is the {KINDS[kind].label} of", found)
        elif found:
            return Answer((found[0].key,)) if self._drop_keyless(request, found) else None
        elif having:
            hidden = f"is in {where(having[0])}, whose key {having[0].key} a later record takes"
            self._report("duplicate-key", request, f"{hidden}; rename one of them")
        elif self.unread:
            self._report_unread(request)
        elif gone := self._removed().identify(kind, value):
            self._report("unknown-key", request, describe_removal(gone[-1]))
        else:
            query = Query(((Term(kind, value),),))
            self.problems += warnings.check_broken_matches(request, query, self.catalog)
            missing = f"is the {KINDS[kind].label} of no record in the library"
            command = f"refman add --cited {shlex.quote(request.file or 'DOCUMENT')}"
            how = f" with `{command}`" if kind not in ("url", "uuid") else ""
            self._report("unknown-key", request, f"{missing}; check it, or add the work{how}")
        return None

    def _answer_query(self, request: Request, is_named: bool) -> Answer | None:
        query = self._parse_request(request, is_named)
        if query is None:
            return None
        found, most = self._find_matches(request, query), self.settings.max_matches
        if len(found) > most and request.place == "text":
            advice = f"narrow it, or raise max-matches from {most}"
            self._report_ambiguous(request, "matches", found, advice)
        elif len(found) > 1 and request.has_locator:
            advice = "a page or chapter is in one work, so narrow it or cite a key"
            self._report_ambiguous(request, "has a locator but matches", found, advice)
        elif found := self._drop_keyless(request, found):
            loose = list(warnings.check_loose_matches(request, query, found))
            self.problems += (
                loose if loose or is_named else warnings.check_several_works(request, query, found)
            )
            return Answer(tuple(record.key for record in found), from_query=True)
        return None

    def _words_of(self, request: Request) -> str:
        """The query as `refman search` takes it."""
        if request.place == "list":
            return request.id
        return f"@{request.id}" if request.id in self.settings.queries else query_text(request.id)

    def _parse_request(self, request: Request, is_named: bool) -> Query | None:
        words, named = self._words_of(request), self.settings.queries
        try:
            if is_named or (request.place == "list" and re.fullmatch(r"@\S+", words)):
                return parse_named(words[1:], named)
            return parse_query(words, named)
        except RefmanError as error:
            verb = "has" if request.place == "list" else "is"
            reason = error.problems[0].message
            self._report("bad-query", request, f"{verb} no valid query: {reason}")
            return None

    def _find_matches(
        self, request: Request, query: Query, among: Sequence[Record] | None = None
    ) -> list[Record]:
        if among is not None:
            matches = matcher(query)
            found = sort_by_relevance(query, [record for record in among if matches(record.item)])
        else:
            if query not in self.results:
                self.results[query] = self.catalog.search(query)
            found = self.results[query]
            self.problems += warnings.check_broken_matches(request, query, self.catalog)
        if self.unread:
            self._report_unread(request)
        elif not found and among is None:
            advice = (
                f"try it with `refman search -- {shorten(shlex.quote(self._words_of(request)))}`"
            )
            if request.place == "list" and re.search(r"^q:|\w\+\w", request.id):
                advice = "q: and + are for citations, so use spaces here"
            elif request.place == "list" and re.search(r"(?<![^\s\[])@\w", request.id):
                advice = "for keys, write id:one | id:another"
            self._report("empty-query", request, f"matches nothing; {advice}")
        return found

    def _drop_keyless(self, request: Request, found: list[Record]) -> list[Record]:
        """Returns the records that have a key, and reports the others."""
        if keyless := [where(record) for record in found if not record.key]:
            message = f"matches what has no key, at {listing(keyless)}; give each record a key"
            self._report("unknown-key", request, message)
        return [record for record in found if record.key]

    def _report_unknown(self, request: Request) -> None:
        if self.unread:
            return
        if not self.catalog:
            self._report_no_library(request)
            return
        near = suggest_ids(request.id, self.catalog, self.settings.queries)
        advice = "check the key, or add the work"
        if near:
            advice = f"did you mean {' or '.join(map(as_citation, near))}?"
        self._report("unknown-key", request, f"is not in the library; {advice}")

    def _report_no_library(self, request: Request) -> None:
        file = self.catalog.files[0].path if self.catalog.files else None
        if self.catalog.files:
            message = "the library has no records, so nothing can be cited"
            message += "; add some or name another"
        else:
            what = f"{request.title} has" if request.title else "there are citations but"
            message = f"{what} no library; name one with --bibliography FILE, or in refman.yaml"
        self.problems.append(Problem("no-library", "error", message, file))

    def _report_unread(self, request: Request) -> None:
        advice = "use a local file, with `refman pandoc` if it is on the resource path"
        self._report("bad-query", request, f"cannot search {listing(self.unread)}; {advice}")

    def _report_ambiguous(
        self, request: Request, verb: str, found: list[Record], advice: str = "cite one by its key"
    ) -> None:
        works = f"{len(found)} works ({listing([r.key or where(r) for r in found])})"
        self._report("ambiguous-citation", request, f"{verb} {works}; {advice}")

    def _report(self, rule: str, request: Request, text: str, severity: Severity = "error") -> None:
        self.problems.append(Problem(rule, severity, f"{subject(request)} {text}", request.file))


def suggest_ids(name: str, catalog: Catalog, queries: Collection[str]) -> list[str]:
    """Returns what an unknown id may mean: keys, the id with a correct prefix, or a named query."""
    if keys := catalog.near_keys(name):
        return keys
    head, colon, value = name.partition(":")
    if colon and (prefix := closest(head.lower(), PREFIXES, cutoff=0.7)):
        return [f"{prefix}:{value}"]
    if re.match(DOI_START, doi(name)):
        return [f"doi:{doi(name)}"]
    if name.startswith(("http://", "https://")):
        return [f"url:{name}"]
    return [near] if (near := closest(name, queries, cutoff=0.7)) else []
