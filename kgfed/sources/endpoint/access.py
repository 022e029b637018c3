"""Where an endpoint is, and how to approach it: who is asking, how fast, and how much."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from kgfed.errors import InputError

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper


@dataclass(frozen=True, kw_only=True)
class Credentials:
    """What one host, and no other, is told.

    :param digest: never send the password as Basic authentication, which is otherwise tried first.
    :param token: a bearer token.
    """

    user: str | None = None
    password: str = field(default="", repr=False)
    digest: bool = False
    token: str | None = field(default=None, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.user and self.token:
            raise InputError("give a user or a token, not both")
        if self.digest and not self.user:
            raise InputError("Digest authentication needs a user")
        _check_header("the token", self.token or "")
        for name, value in self.headers.items():
            if not re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII):
                raise InputError("a header must be written as 'Name: value'")
            _check_header(f"the header {name}", value)


@dataclass(frozen=True, kw_only=True)
class Access:
    """Settings for the endpoints among the sources of `open_graph`.

    :param credentials: go to the host of the first endpoint that is named by its URL.
    :param contact: an e-mail address or URL for the User-Agent header.
    :param rate: queries a second to each endpoint. By default 5, and no limit on this machine.
    :param retries: how often to repeat a query that met a passing fault.
    :param max_queries: the most to send to all endpoints together, retries included.
    :param cache: a folder that keeps complete answers for later runs.
    """

    credentials: Credentials = field(default_factory=Credentials)
    contact: str | None = None
    rate: float | None = None
    retries: int = 6
    max_queries: int | None = None
    cache: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        _check_header("the contact", self.contact or "")
        if self.rate is not None and not 0.001 <= self.rate <= math.inf:
            raise InputError("the rate must be at least 0.001 queries a second")
        if self.retries < 0 or (self.max_queries or 0) < 0:
            raise InputError("the number of retries or queries cannot be negative")


def _check_header(what: str, value: str) -> None:
    if not (value.isascii() and value.isprintable()) or value != value.strip():
        raise InputError(f"{what} must be printable ASCII, with no space at either end")


#: Parameters that would replace the query, change the answer's format or allow a partial answer.
_UNSAFE = {"query", "update", "format", "output", "results", "timeout", "send", "maxrows"}
_GRAPH = "default-graph-uri"


class Service(NamedTuple):
    """A public endpoint, the seconds that it allows a query, and a rate within its rules."""

    url: str
    seconds: float
    rate: float
    named_graphs: bool = True
    needs_contact: bool = False
    vocabulary: str | None = None


_WIKIDATA = Service(
    "https://query.wikidata.org/sparql",
    seconds=60,
    rate=1,
    named_graphs=False,
    needs_contact=True,
    vocabulary="wikidata",
)
SERVICES = {
    "dbpedia": Service("https://dbpedia.org/sparql", seconds=120, rate=5),
    "wikidata": _WIKIDATA,
    "wikidata-scholarly": _WIKIDATA._replace(url="https://query-scholarly.wikidata.org/sparql"),
}


@dataclass(frozen=True, kw_only=True)
class Address:
    """An endpoint's URL, with all that may be secret kept apart from it."""

    url: str
    graphs: tuple[str, ...] = ()
    parameters: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    credentials: Credentials | None = None
    timeout: float | None = None
    agent: str | None = None

    @property
    def name(self) -> str:
        """What reports call it."""
        chosen = urlencode([(_GRAPH, graph) for graph in self.graphs], safe=":/")
        return f"{self.url}?{chosen}" if chosen else self.url

    @property
    def service(self) -> Service | None:
        place = urlsplit(self.url)[1:3]
        return next((s for s in SERVICES.values() if urlsplit(s.url)[1:3] == place), None)

    @property
    def on_this_machine(self) -> bool:
        host = urlsplit(self.url).hostname or ""
        try:
            return ip_address(host).is_loopback
        except ValueError:
            return host == "localhost"


def address_of(location: str | SPARQLWrapper) -> Address:
    """Read a URL, a short name or a SPARQLWrapper. Nothing is contacted."""
    if isinstance(location, str):
        return _parse(SERVICES[location].url if location in SERVICES else location, [])
    pairs = [(name, value) for name, values in location.parameters.items() for value in values]
    address = _parse(location.endpoint, pairs)
    credentials = Credentials(
        user=location.user,
        password=location.passwd or "",
        digest=bool(location.user) and location.http_auth == "DIGEST",
        headers=dict(location.customHttpHeaders),
    )
    return Address(
        url=address.url,
        graphs=address.graphs,
        parameters=address.parameters,
        credentials=credentials if credentials != Credentials() else address.credentials,
        timeout=location.timeout,
        agent=None if location.agent.startswith("sparqlwrapper") else location.agent,
    )


def origin(url: str) -> tuple[str, str | None, int]:
    """The scheme, host and port of a URL."""
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def _parse(url: str, extra: list[tuple[str, str]]) -> Address:
    try:
        parts, (_, host, _) = urlsplit(url), origin(url)
    except ValueError:
        host = None
    if not host:  # the URL is not shown, since it may hold a password
        raise InputError(
            "an endpoint's URL has no valid host and port; "
            "percent-encode any /, ? or # in a password"
        )
    pairs = parse_qsl(parts.query, keep_blank_values=True) + extra
    user, password = unquote(parts.username or ""), unquote(parts.password or "")
    return Address(
        url=f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}",
        graphs=tuple(dict.fromkeys(value for name, value in pairs if name == _GRAPH and value)),
        parameters=tuple(pair for pair in pairs if pair[0] not in (*_UNSAFE, _GRAPH)),
        credentials=Credentials(user=user, password=password) if user else None,
    )
