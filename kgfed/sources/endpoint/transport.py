"""One HTTP exchange with an endpoint: redirects, authentication, a deadline and a size limit."""

import time
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from threading import Timer
from typing import NamedTuple, cast
from urllib.parse import quote, quote_plus, urlencode, urljoin

import requests
from requests.auth import AuthBase, HTTPDigestAuth
from urllib3.exceptions import ConnectTimeoutError, HTTPError

from kgfed.sources.endpoint.access import Address, Credentials, origin
from kgfed.sources.errors import BrokenError, PartialError, UnavailableError, UnreachableError

MAX_REDIRECTS = 5
#: The most seconds to wait for a connection.
CONNECTING = 20.0
#: The most bytes in one answer, after decompression. A longer one is asked for again in pages.
MAX_ANSWER = 48 << 20

Form = Sequence[tuple[str, str]]


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes


class Transport:
    """Posts forms to an endpoint over a connection that is kept open."""

    def __init__(self, address: Address, agent: str) -> None:
        parameters = urlencode(address.parameters)
        self._url = f"{address.url}?{parameters}" if parameters else address.url
        self._in_url, self._in_form = address.parameters, cast(Form, ())
        self._home = origin(address.url)
        self._credentials = given = address.credentials or Credentials()
        self._auth: AuthBase = _digest(given) if given.digest else _Plain(_authorization(given))
        self._secrets = _secrets(address, given)
        self._session = requests.Session()
        self._session.headers.update(
            {
                "User-Agent": agent,
                "Accept": "application/sparql-results+json",
                "Accept-Encoding": "gzip",
                "Content-Type": "application/x-www-form-urlencoded",
            }
        )
        #: Bytes of request and response bodies, as they crossed the network.
        self.sent = self.received = 0

    def post(self, form: Form, timeout: float) -> Reply:
        """The server's reply, whatever its status, if all of it arrives in time."""
        deadline, form = time.monotonic() + timeout, [*form, *self._in_form]
        try:
            with self._follow(urlencode(form, errors="replace"), deadline) as response:
                body = self._read(response, deadline)
        except (OSError, HTTPError, ValueError) as error:
            if time.monotonic() >= deadline:
                raise BrokenError(f"no answer within {timeout:g} s") from None
            raise _failure(error, self.redact) from None
        return Reply(response.status_code, response.headers, body)

    def move_parameters(self) -> bool:
        """Send the URL's parameters in the form from now on, as QLever wants. False if none."""
        if not self._in_url:
            return False
        self._url, self._in_form, self._in_url = self._url.partition("?")[0], self._in_url, ()
        return True

    def redact(self, text: str) -> str:
        """Some words of a server's, less any secret that they repeat."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def close(self) -> None:
        self._session.close()

    def _follow(self, data: str, deadline: float) -> requests.Response:
        """Follow redirects by hand: HTTP libraries turn the POST into a GET and drop the query."""
        url = self._url
        for _ in range(MAX_REDIRECTS + 1):
            response = self._send(url, data, deadline)
            if self._asks_for_digest(response):
                response.close()
                self._auth = _digest(self._credentials)
                response = self._send(url, data, deadline)
            if not response.is_redirect:
                return response
            response.close()
            target = urljoin(url, response.headers["Location"])
            if url == self._url and response.status_code in (301, 308):
                self._url = target
            url = target
        raise UnavailableError(f"more than {MAX_REDIRECTS} redirects")

    def _send(self, url: str, data: str, deadline: float) -> requests.Response:
        trusted = self._trusts(url)
        left = max(deadline - time.monotonic(), 0.001)
        self.sent += len(data)
        return self._session.post(
            url,
            data=data,
            headers=self._credentials.headers if trusted else {},
            auth=self._auth if trusted else _Plain(None),
            timeout=(min(left, CONNECTING), left),
            allow_redirects=False,
            stream=True,
        )

    def _trusts(self, url: str) -> bool:
        scheme, host, port = self._home
        upgraded = ("https", host, 443) if (scheme, port) == ("http", 80) else None
        return origin(url) in (self._home, upgraded)

    def _asks_for_digest(self, response: requests.Response) -> bool:
        challenge = response.headers.get("WWW-Authenticate", "").lower()
        asked = response.status_code == 401 and "digest" in challenge and self._trusts(response.url)
        return asked and bool(self._credentials.user) and isinstance(self._auth, _Plain)

    def _read(self, response: requests.Response, deadline: float) -> bytes:
        """The whole body. A timeout alone would let a server that trickles go on for ever."""

        def cut() -> None:
            with suppress(OSError, ValueError, RuntimeError):
                response.raw.shutdown()

        watchdog = Timer(deadline - time.monotonic(), cut)
        watchdog.daemon = True
        watchdog.start()
        body = bytearray()
        try:
            while chunk := response.raw.read(1 << 16, decode_content=True):
                body += chunk
                if len(body) > MAX_ANSWER:
                    reason = f"the answer is longer than {MAX_ANSWER >> 20} MB"
                    raise PartialError(reason, body.count(b'"value"'), final=True)
            if time.monotonic() >= deadline:
                raise TimeoutError
        finally:
            watchdog.cancel()
            self.received += response.raw.tell()
        return bytes(body)


class _Plain(AuthBase):
    """Sets the Authorization header, or nothing. Either way requests leaves ~/.netrc alone."""

    def __init__(self, value: str | None) -> None:
        self._value = value

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._value:
            request.headers["Authorization"] = self._value
        return request


def _digest(given: Credentials) -> AuthBase:
    return HTTPDigestAuth(given.user or "", given.password)


def _authorization(given: Credentials) -> str | None:
    if given.user:
        pair = f"{given.user}:{given.password}".encode(errors="surrogateescape")
        return f"Basic {b64encode(pair).decode()}"
    return given.token and f"Bearer {given.token}"


def _secrets(address: Address, given: Credentials) -> list[str]:
    values = [_authorization(given) or "", *given.headers.values()]
    values += [value.partition(" ")[2] for value in values]
    values += [value for _, value in address.parameters]
    secrets = {value for value in values if len(value) > 5} | {given.password, given.token or ""}
    raw = [secret.encode(errors="surrogateescape") for secret in secrets]
    spellings = secrets | {spell(secret) for secret in raw for spell in (quote, quote_plus)}
    return sorted(spellings - {""}, key=len, reverse=True)


def _failure(error: BaseException, redact: Callable[[str], str]) -> Exception:
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) is not None:
        chain.append(cause)
    root = chain[-1]
    words = redact(getattr(root, "strerror", None) or str(root) or type(root).__name__)
    if any(isinstance(link, ConnectTimeoutError) for link in chain):  # or a refusal
        return UnreachableError(f"the connection failed ({words})")
    if isinstance(error, ValueError | requests.exceptions.SSLError):
        return UnavailableError(f"the connection failed ({words})")
    return BrokenError(f"the connection broke ({words})")
