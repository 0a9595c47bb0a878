"""All the services as one: which to ask, what their silence means, and the cache of answers."""

import json
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from urllib.parse import quote

from refman_core.csl.fetchable import Identifier
from refman_core.services import arxiv, crossref, datacite, open_library, pubmed
from refman_core.services.cleaning import maps, text
from refman_core.services.client import Client, UnavailableError
from refman_core.services.works import Answer, Work
from refman_core.system import cache, files

SEARCH = "search"  # the kind of a question whose value is a reference's words

_Found = Iterator[tuple[str, Answer]]
_NO_SUCH_DOI = Answer("absent", reason="doi.org has no such DOI")
_LEFT_OUT = Answer("failed", reason="the service's reply left it out")
_NOT_CACHED = Answer("failed", reason="the cache has no answer, and --offline is set")
# For each kind of question but a DOI: how many go in one request, and what answers them.
_SERVICES: dict[str, tuple[int, Callable[[Client, Sequence[str]], dict[str, Answer]]]] = {
    "pmid": (pubmed.BATCH, pubmed.get_many),
    "pmcid": (pubmed.BATCH, pubmed.get_by_pmcids),
    "arxiv": (arxiv.BATCH, arxiv.get_many),
    "isbn": (1, lambda client, one: {one[0]: open_library.get_one(client, one[0])}),
    SEARCH: (1, lambda client, one: {one[0]: Answer("found", crossref.search(client, one[0]))}),
}
KEEP_SECONDS = 7 * 24 * 3600

_FOLDER = "answers-v1"
_AGENCY_BATCH = 25
_NO_AGENCY = ""


class Registry:
    """Looks identifiers up. If `is_offline`, it answers from the cache alone."""

    def __init__(self, client: Client, cache_dir: str | None, is_offline: bool = False) -> None:
        self._client, self._is_offline = client, is_offline
        self._answers = Answers(cache_dir, client.base)

    def look_up(
        self, questions: Iterable[Identifier], advance: Callable[[int], None] = lambda done: None
    ) -> dict[Identifier, Answer]:
        """Returns an answer for each question, and calls `advance` for each as it comes.

        Each is cached at once, so a run that is stopped loses none.
        """
        found: dict[Identifier, Answer] = {}
        waiting: dict[str, list[str]] = {}
        for question in dict.fromkeys(questions):
            if answer := self._answers.get(*question):
                found[question] = answer
                advance(1)
            elif self._is_offline:
                found[question] = _NOT_CACHED
            else:
                waiting.setdefault(question.kind, []).append(question.value)
        for kind, values in waiting.items():
            for value, answer in self._ask(kind, values):
                found[Identifier(kind, value)] = answer
                self._answers.put(kind, value, answer)
                advance(1)
        return found

    def _ask(self, kind: str, values: Sequence[str]) -> _Found:
        if kind == "doi":
            yield from self._ask_for_dois(values)
            return
        size, ask = _SERVICES[kind]
        for batch in _split(values, size):
            try:
                answers = ask(self._client, batch)
            except UnavailableError as error:
                answers = dict.fromkeys(batch, Answer("failed", reason=str(error)))
            yield from ((value, answers.get(value, _LEFT_OUT)) for value in batch)

    def _ask_for_dois(self, dois: Sequence[str]) -> _Found:
        """Most DOIs are Crossref's, so it is asked first. doi.org then tells whose the rest are."""
        left = dict.fromkeys(dois)
        likely = [
            doi for doi in dois if "," not in doi and not doi.startswith(("10.48550/", "10/"))
        ]
        for batch in _split(likely, crossref.BATCH):
            with suppress(UnavailableError):  # each is then asked for alone
                works = crossref.get_many(self._client, batch)
                for doi in filter(works.__contains__, batch):
                    del left[doi]
                    yield doi, Answer("found", [works[doi]])
        for batch in _split(list(left), _AGENCY_BATCH):
            try:
                agencies, silence = _find_agencies(self._client, batch), _LEFT_OUT
            except UnavailableError as error:
                agencies, silence = {}, Answer("failed", reason=str(error))
            for doi in batch:
                try:
                    yield doi, self._ask_agency(doi, agencies.get(doi)) or silence
                except UnavailableError as error:
                    yield doi, Answer("failed", reason=str(error))

    def _ask_agency(self, doi: str, agency: str | None) -> Answer | None:
        """`agency` is None if doi.org has not told it. Returns None if that leaves no answer."""
        if doi.startswith("10/"):  # a short DOI, which only the resolver knows
            agency = "doi.org"
        elif agency == _NO_AGENCY:
            return _NO_SUCH_DOI
        work = crossref.get_one(self._client, doi) if agency in ("Crossref", None) else None
        if not work and agency in ("DataCite", None):
            work = datacite.get_one(self._client, doi)
        if not work and agency:
            work = _get_from_agency(self._client, doi)
        if work or not agency:
            return work and Answer("found", [work])
        return Answer("unlisted", reason=f"its agency, {agency}, gives no description of it")


def _split(values: Sequence[str], size: int) -> Iterator[Sequence[str]]:
    return (values[start : start + size] for start in range(0, len(values), size))


class Answers:
    """Keeps answers for seven days. A cache that cannot be used only costs requests.

    `base` is REFMAN_SERVICE_URL, whose answers are kept apart from the services' own.
    """

    def __init__(self, cache_dir: str | None, base: str) -> None:
        self._folder, self._base = next(cache.folders(cache_dir, _FOLDER)), base
        cache.remove_unused(self._folder, KEEP_SECONDS, 10**9)

    def get(self, kind: str, value: str) -> Answer | None:
        path = self._path(kind, value)
        with suppress(OSError, ValueError, TypeError), open(path, "rb") as stream:
            if time.time() - os.path.getmtime(path) < KEEP_SECONDS:
                status, works, reason = json.load(stream)
                return Answer(status, [Work(*work) for work in works], reason)
        return None

    def put(self, kind: str, value: str, answer: Answer) -> None:
        """Keeps the answer, unless it is a failure."""
        if answer.status != "failed":
            with suppress(OSError):
                files.replace_if_changed(self._path(kind, value), json.dumps(answer))

    def _path(self, kind: str, value: str) -> str:
        return os.path.join(self._folder, cache.name_for(f"{self._base} {kind} {value}", ".json"))


def _find_agencies(client: Client, dois: Sequence[str]) -> dict[str, str]:
    """Returns the agency of each DOI, or _NO_AGENCY if it does not exist.

    A DOI of which the reply says neither is left out.
    """
    reply = client.get(f"https://doi.org/doiRA/{','.join(map(quote, dois))}")
    if not (reply.is_found and isinstance(rows := reply.json(), list)):
        raise reply.unreadable()
    return {
        str(row.get("DOI")).lower(): text(row.get("RA"))
        for row in maps(rows)
        if text(row.get("RA")) or row.get("status") in ("DOI does not exist", "Invalid DOI")
    }


def _get_from_agency(client: Client, doi: str) -> Work | None:
    """Returns the work as its agency describes it, or None if the agency has no description."""
    accept = "application/vnd.citationstyles.csl+json"
    reply = client.get(f"https://doi.org/{quote(doi)}", accept=accept)
    # Such an agency sends the visitor on to the publisher's page.
    if not reply.is_found or (reply.is_web_page() and reply.host != "doi.org"):
        return None
    records = maps(reply.json())
    if not (records and records[0].get("title")):
        raise reply.unreadable()
    return crossref.to_work({"DOI": doi} | records[0], "its agency")
