"""Asks a web service for JSON: paced, retried, cancellable, and never redirected."""

import base64
import gzip
import ipaddress
import json
import threading
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, Any, Self, TypeVar
from urllib.parse import urlsplit

from regdesk import __version__
from regdesk.connectors.failures import ConnectionFailed, quoted_safely, without_secrets
from regdesk.core.errors import InputError

if TYPE_CHECKING:
    import httpx

T = TypeVar("T")
Waiting = Callable[[str], None]
"""Called several times a second during a request, with the reason for any delay. It may raise
`Cancelled`."""

TIMEOUT_S = 60.0
TRIES = 4
FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 120
_TICK_S = 0.1
_NEGOTIATE_ROUNDS = 4
_AGAIN = "Try again later."


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def checked_address(address: str) -> str:
    """Return a service's address, tidied. Refuse one that holds a secret or would expose one."""
    address = address.strip().rstrip("/")
    remedy = "Write it like https://server/path, with nothing after the path."
    try:
        parts = urlsplit(address)
        _ = parts.port, (parts.hostname or "").encode("idna")
    except ValueError:
        raise InputError("The address cannot be read.", remedy) from None
    if parts.scheme not in ("http", "https") or not parts.hostname or not address.isprintable():
        raise InputError("The address is not a web address.", remedy)
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise InputError("The address may not hold a user name, a password or a key.", remedy)
    if parts.scheme == "http" and not is_loopback(parts.hostname):
        raise InputError("With http, your sign-in would travel unencrypted.", "Use https.")
    return address


def server_of(address: str) -> str:
    """Return an address without its path."""
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc}".lower()


class _Retry(Exception):
    """A failure that may pass."""

    def __init__(self, failure: ConnectionFailed, after_s: float = 0) -> None:
        self.failure, self.after_s = failure, after_s


class WebService:
    """One service, for use in a `with` block. It connects on the first request."""

    def __init__(
        self,
        title: str,
        address: str,
        *,
        headers: Mapping[str, str],
        secrets: Sequence[str] = (),
        windows_sign_in: bool = False,
        per_minute: int | None = None,
        if_denied: str,
    ) -> None:
        """`secrets` are kept out of messages. `if_denied` is the remedy for a refused sign-in."""
        if not all(value.isascii() and value.isprintable() for value in headers.values()):
            cause = f"The key or token for {title} has a character that none can have."
            raise InputError(cause, "Copy it again.")
        self.title, self._address = title, checked_address(address)
        self._host = urlsplit(self._address).hostname or ""
        self._headers, self._secrets = headers, secrets
        self._windows_sign_in, self._if_denied = windows_sign_in, if_denied
        self._gap_s = 60 / per_minute if per_minute else 0.0
        self._not_before = 0.0

    def __enter__(self) -> Self:
        import ssl
        from urllib.request import getproxies, proxy_bypass

        import httpx
        import truststore

        # httpx would find the proxy itself, but not the hosts that Windows exempts from it.
        direct = is_loopback(self._host) or proxy_bypass(self._host)
        proxy = None if direct else getproxies().get("https")
        own = {"Accept": "application/json", "User-Agent": f"regdesk/{__version__}"}
        try:
            self._client = httpx.Client(
                headers=own | dict(self._headers),
                verify=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
                proxy=proxy and (proxy if "://" in proxy else f"http://{proxy}"),
                timeout=TIMEOUT_S,
                follow_redirects=False,
                trust_env=False,
            )
        except (ValueError, ImportError, httpx.InvalidURL):
            cause = "The system's proxy is not one that regdesk can use."
            raise ConnectionFailed(cause, "Name an HTTP proxy in HTTPS_PROXY.") from None
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get(self, path: str, query: Mapping[str, str | int], waiting: Waiting) -> dict[str, Any]:
        """Return a whole JSON reply, or raise `ConnectionFailed`."""
        delay, tries = "keeping to the allowed rate", 0
        while True:
            while (left := self._not_before - time.monotonic()) > 0:
                waiting(f"{delay}, {left:.0f} s" if left > 1 else "")
                time.sleep(min(left, _TICK_S))
            try:
                return _watched(lambda: self._document(self._reply(path, query)), waiting)
            except _Retry as retry:
                tries += 1
                if tries == TRIES or retry.after_s > _LONGEST_RETRY_S:
                    raise retry.failure from None
                pause = max(self._gap_s, FIRST_RETRY_S) * 2 ** (tries - 1)
                self._not_before = time.monotonic() + max(pause, retry.after_s)
                delay = "trying again after a failure"

    def quote(self, said: object) -> str:
        return quoted_safely(said, self._secrets)

    def without_secrets(self, text: str) -> str:
        return without_secrets(text, self._secrets)

    def objects(self, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
        """Return the list of objects that a reply must have under this key."""
        found = document.get(key)
        if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
            raise self.unexpected(f"it has no list of {key}")
        return found

    def unexpected(self, how: str) -> ConnectionFailed:
        return ConnectionFailed(
            f"The reply is not one of {self.title}: {how}.", "Check the address."
        )

    def _reply(self, path: str, query: Mapping[str, str | int]) -> "httpx.Response":
        import httpx

        def send(headers: Mapping[str, str]) -> httpx.Response:
            return self._client.get(f"{self._address}/{path}", params=query, headers=headers)

        try:
            return self._negotiated(send) if self._windows_sign_in else send({})
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            cause = f"{self.title} cannot be reached at {self._host} ({self.quote(error)})."
            remedy = "Check the address, the network and the proxy."
            if "certificate" in str(error).lower():
                remedy = "Have the server's certificate added to those that this computer trusts."
            raise ConnectionFailed(cause, remedy, fatal=True) from None
        except httpx.TimeoutException:
            cause = f"{self.title} did not answer within {TIMEOUT_S:g} s."
            raise _Retry(ConnectionFailed(cause, _AGAIN, fatal=True)) from None
        except (httpx.HTTPError, httpx.InvalidURL):
            raise self._cut_off() from None
        finally:
            self._not_before = time.monotonic() + self._gap_s

    def _negotiated(
        self, send: Callable[[Mapping[str, str]], "httpx.Response"]
    ) -> "httpx.Response":
        """Sign in as the computer's user, with Kerberos or NTLM (RFC 4559)."""
        import spnego

        context, challenge = None, None
        for _ in range(_NEGOTIATE_ROUNDS):
            try:
                context = context or spnego.client(hostname=self._host, service="HTTP")
                token = context.step(challenge and base64.b64decode(challenge)) or b""
            except Exception as error:  # Each system's security library has its own errors.
                cause = f"Windows sign-in to {self.title} failed ({self.quote(error)})."
                remedy = "Use a computer of the company's domain, or another way to sign in."
                raise ConnectionFailed(cause, remedy, fatal=True) from None
            reply = send({"Authorization": f"Negotiate {base64.b64encode(token).decode()}"})
            offers = map(str.split, reply.headers.get_list("WWW-Authenticate", split_commas=True))
            answers = [o[1] for o in offers if len(o) == 2 and o[0].lower() == "negotiate"]
            if reply.status_code != 401 or not answers:
                break
            challenge = answers[0].encode()
        return reply

    def _document(self, reply: "httpx.Response") -> dict[str, Any]:
        document = _parsed(reply.content)
        if reply.status_code != 200:
            raise self._refusal(reply, document)
        if isinstance(document, dict):
            return document
        if document is None and not reply.content.lstrip().startswith(b"<"):
            raise self._cut_off()
        raise self.unexpected("it is a web page, or other data")

    def _cut_off(self) -> _Retry:
        return _Retry(ConnectionFailed(f"The reply from {self.title} was cut off midway.", _AGAIN))

    def _refusal(self, reply: "httpx.Response", document: object) -> Exception:
        status, reasons = reply.status_code, self.quote(errors_in(document))
        why = f"({status}: {reasons})" if reasons else f"({status})"

        def failure(cause: str, remedy: str, fatal: bool = False) -> ConnectionFailed:
            return ConnectionFailed(f"{self.title} {cause}.", remedy, status=status, fatal=fatal)

        after = reply.headers.get("Retry-After", "")
        after_s = int(after) if after.isdecimal() else 0
        if status == 429:
            remedy = "Try again later, or with fewer requests a minute."
            return _Retry(failure(f"is getting too many requests {why}", remedy, True), after_s)
        if status >= 500:
            return _Retry(failure(f"has a fault of its own {why}", _AGAIN), after_s)
        if status in (401, 403):
            return failure(f"refused the sign-in {why}", self._if_denied, status == 401)
        if 300 <= status < 400:
            target = self.quote(reply.headers.get("Location", "").partition("?")[0])
            remedy = "regdesk follows no redirect. If you trust that address, set it up instead."
            return failure(f"redirects to {target or 'another address'}", remedy, True)
        if status == 404:
            return failure(f"has no such data {why}", "Check the address.")
        return failure(f"refused the request {why}", "")


def errors_in(document: object) -> str:
    """Return the reasons that a reply gives, in Data Miner's form or in PI Web API's."""
    if isinstance(document, list):
        return "; ".join(filter(None, map(errors_in, document)))
    if isinstance(document, dict):
        keys = ("errors", "field", "message")
        given = [errors_in(value) for key, value in document.items() if key.lower() in keys]
        return ": ".join(filter(None, given))
    return document if isinstance(document, str) else ""


def _parsed(body: bytes) -> object:
    """Return None unless the body is whole JSON. It may be gzipped without saying so."""
    try:
        return json.loads(gzip.decompress(body) if body.startswith(b"\x1f\x8b") else body)
    except (ValueError, OSError, EOFError, zlib.error, RecursionError):
        return None


def _watched(request: Callable[[], T], waiting: Waiting) -> T:
    """Run a request on its own thread, so that Cancel need not wait for a silent server."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(request())
        except BaseException as error:
            outcome.set_exception(error)

    waiting("")
    threading.Thread(target=run, name="request", daemon=True).start()
    while not wait([outcome], _TICK_S).done:
        waiting("")
    return outcome.result()
