"""HTTP for the services: patient, within their rates, bounded, and to public addresses alone."""

import ipaddress
import json
import os
import re
import socket
import time
from collections import Counter
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, NamedTuple
from urllib.parse import urlencode, urljoin, urlsplit
from xml.etree.ElementTree import Element, ParseError

import httpx
from defusedxml import ElementTree

from refman_core.system.problems import refusal

JSON = "application/json"
CROSSREF, NCBI = "api.crossref.org", "eutils.ncbi.nlm.nih.gov"

_MOST_REDIRECTS = 6
_MOST_FAILURES = 3  # in a row, after which a host is not asked again
_PUBLIC_NAME = re.compile(r"(?:[a-z0-9_-]+\.)+(?!(?:local|localhost|internal|lan)$)[a-z][a-z0-9-]+")


class Patience(NamedTuple):
    """How long the client waits, in seconds, and how much it takes."""

    silence: float = 20  # for a connection, or for the next bytes
    reply: float = 60  # for a whole reply
    pauses: tuple[float, ...] = (1, 2)  # before each further try
    retry_after: float = 60  # the longest Retry-After that is waited for
    size: int = 32 * 1024**2


class UnavailableError(Exception):
    """A service could not be asked. This never means that it lacks the work."""


class _PassingError(UnavailableError):
    """A failure that may be over at the next try."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class Reply(NamedTuple):
    """A reply with the status 200 or 404. Its methods raise UnavailableError for other content."""

    host: str
    is_found: bool
    text: str
    location: str = ""

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            raise self.unreadable() from None

    def xml(self, root: str) -> Element:
        """Returns the document's element, which must have this name."""
        try:
            element: Element = ElementTree.fromstring(self.text.lstrip())
        except (ParseError, ValueError):
            raise self.unreadable() from None
        if element.tag != root or not self.is_found:
            raise self.unreadable()
        return element

    def is_web_page(self) -> bool:
        return bool(
            re.match(r"(?is)\s*(?:<\?xml.*?>\s*)?<(?:!doctype html|html|head|!--)", self.text)
        )

    def unreadable(self) -> UnavailableError:
        what = "a web page, as a proxy may" if self.is_web_page() else "a reply that is not whole"
        return UnavailableError(f"{self.host} sent {what}")


class Client:
    """Makes one request at a time. Raises RefmanError if the environment's variables are wrong."""

    def __init__(self, patience: Patience | None = None) -> None:
        self._patience = patience or Patience()
        self.base = os.environ.get("REFMAN_SERVICE_URL", "").rstrip("/")
        if self.base and not re.match(r"https?://[^/\s]", self.base):
            raise refusal("setting", "REFMAN_SERVICE_URL must start with http:// or https://")
        self._mailto = os.environ.get("REFMAN_MAILTO", "").strip()
        self._key = os.environ.get("NCBI_API_KEY", "").strip()
        headers = {"User-Agent": f"refman/{version('pandoc-refman')}", "Accept-Encoding": "gzip"}
        try:
            self._http = httpx.Client(headers=headers, timeout=self._patience.silence)
        except (ImportError, ValueError, OSError, httpx.InvalidURL):
            message = "cannot use the proxy or the certificates that the environment names"
            raise refusal("setting", f"{message}; name an HTTP proxy in HTTPS_PROXY") from None
        self._gaps: dict[tuple[str, bool], float] = {}  # as the services' own headers give them
        self._last: dict[str, float] = {}
        self._failures: Counter[str] = Counter()
        self._given_up: dict[str, str] = {}

    def close(self) -> None:
        self._http.close()

    def get(self, url: str, query: Mapping[str, object] | None = None, accept: str = JSON) -> Reply:
        """Returns the reply, after any redirects. Raises UnavailableError if there is none."""
        url += f"?{urlencode(query, safe=',:/')}" if query else ""
        for _ in range(_MOST_REDIRECTS):
            reply = self._get_patiently(url, accept)
            if not reply.location:
                return reply
            url = follow_redirect(url, reply.location, self.base)
            if not is_public(url, resolves=not self.base):
                raise UnavailableError(f"{reply.host} redirects to an address that is not public")
        raise UnavailableError(f"{reply.host} redirects too often")

    def _get_patiently(self, url: str, accept: str) -> Reply:
        host, pauses = urlsplit(url).hostname or "", list(self._patience.pauses)
        while host not in self._given_up:
            try:
                reply = self._request(url, host, accept)
            except _PassingError as error:
                is_too_long = error.wait > self._patience.retry_after
                if pauses and not is_too_long:
                    time.sleep(max(pauses.pop(0), error.wait))
                    continue
                self._failures[host] += 1
                if is_too_long or self._failures[host] >= _MOST_FAILURES:
                    self._given_up[host] = str(error)
                raise
            self._failures[host] = 0
            return reply
        raise UnavailableError(self._given_up[host])

    def _request(self, url: str, host: str, accept: str) -> Reply:
        lane = host, urlsplit(url).path == "/works"  # Crossref's lists have a rate of their own
        gap = self._gaps.get(lane, self._usual_gap(*lane))
        time.sleep(max(0, self._last.get(host, -gap) + gap - time.monotonic()))
        self._last[host] = began = time.monotonic()
        address = self._signed(url, host)
        if self.base:  # which takes each request as BASE/<host>/<path>
            address = f"{self.base}/{address.partition('://')[2]}"
        try:
            with self._http.stream("GET", address, headers={"Accept": accept}) as response:
                self._note_rate(lane, response.headers)
                status = response.status_code
                if response.has_redirect_location:
                    return Reply(host, False, "", response.headers["location"])
                if status in (408, 429) or status >= 500:
                    raise _PassingError(f"{host} answered {status}", _read_wait(response.headers))
                if status not in (200, 404):
                    raise UnavailableError(f"{host} answered {status}")
                return Reply(host, status == 200, self._read(response, host, began))
        # The library's own messages may hold the address, and with it the API key.
        except httpx.TimeoutException:
            raise _PassingError(f"{host} did not answer in time") from None
        except httpx.HTTPError:
            raise _PassingError(f"the connection to {host} failed") from None
        except (httpx.InvalidURL, UnicodeError):
            raise UnavailableError(f"the address at {host} is not valid") from None

    def _read(self, response: httpx.Response, host: str, began: float) -> str:
        data = bytearray()
        for piece in response.iter_bytes():
            data += piece
            if len(data) > self._patience.size:
                raise UnavailableError(f"{host} sent a reply that is too large")
            if time.monotonic() - began > self._patience.reply:
                raise _PassingError(f"{host} did not answer in time")
        return data.decode("utf-8-sig", "replace")

    def _signed(self, url: str, host: str) -> str:
        """Adds the contact address and the API key, for the services that they are meant for."""
        is_secure = url.startswith("https:")
        more = {
            CROSSREF: {"mailto": self._mailto},
            NCBI: {"tool": "refman", "email": self._mailto, "api_key": self._key * is_secure},
        }.get(host, {})
        query = urlencode({name: value for name, value in more.items() if value})
        return f"{url}{'&' if '?' in url else '?'}{query}" if query else url

    def _usual_gap(self, host: str, is_list: bool) -> float:
        if host == CROSSREF:
            return 1 if is_list else 0.1 if self._mailto else 0.2
        if host.endswith("ncbi.nlm.nih.gov"):
            return 0.11 if self._key and host == NCBI else 0.35
        return {"export.arxiv.org": 3, "openlibrary.org": 1}.get(host, 0.1)

    def _note_rate(self, lane: tuple[str, bool], headers: httpx.Headers) -> None:
        said = f"{headers.get('x-rate-limit-limit')} {headers.get('x-rate-limit-interval')}"
        if found := re.fullmatch(r"([1-9][0-9]{0,8}) ([0-9]{1,5})s", said):
            self._gaps[lane] = min(int(found[2]) / int(found[1]), self._patience.retry_after)


def _read_wait(headers: httpx.Headers) -> float:
    """Returns the seconds that Retry-After asks for, as a number or as a date."""
    said = headers.get("retry-after", "").strip()
    try:
        is_number = re.fullmatch(r"[0-9.]+", said)
        return float(said) if is_number else parsedate_to_datetime(said).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0


def is_public(url: str, resolves: bool) -> bool:
    """Whether the URL is an HTTP or HTTPS address on the internet, and not in a private network.

    With `resolves`, the host's name is looked up too.
    """
    try:
        parts = urlsplit(url)
        host, _ = (parts.hostname or "").rstrip("."), parts.port
    except ValueError:
        return False
    if parts.scheme not in ("http", "https") or "@" in parts.netloc or "\\" in parts.netloc:
        return False
    if not _PUBLIC_NAME.fullmatch(host):
        return _is_global(host)
    try:
        found = socket.getaddrinfo(host, None) if resolves else []
    except (OSError, UnicodeError):  # a proxy may know the name, and otherwise the request fails
        return True
    return all(_is_global(str(address[4][0])) for address in found)


def follow_redirect(url: str, location: str, base: str) -> str:
    """Returns the service's own address that a redirect from `url` means."""
    if base and location.startswith(f"{base}/"):
        return f"https://{location.removeprefix(f'{base}/')}"
    try:
        return urljoin(url, location)
    except ValueError:
        return ""


def _is_global(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_global and not address.is_multicast
