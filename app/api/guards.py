"""Who may ask: the rules for keys, `Host` and `Origin`."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Collection, Iterable

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import ProblemError
from app.settings import Settings

# These hold nobody's data. A probe carries no key, and a person needs a page on which to enter one.
OPEN_PATHS = frozenset({"/", "/docs", "/openapi.json", "/healthz", "/readyz"})
OPEN_FOLDERS = ("/static/", "/docs/static/")
READING_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
REPORTS_PATH = re.compile(r"/v1/plans/[^/]+/reports")

ANY_HOST = "*"
LOOPBACK_HOSTS = ("localhost", "*.localhost", "127.0.0.1", "::1")


class Guards:
    """Refuses a request before any route sees it, and before its body is read."""

    def __init__(self, app: ASGIApp, settings: Settings, hosts: Iterable[str]) -> None:
        self.app = app
        self._writing_digests = [_digest(key.encode()) for key in settings.api_keys]
        self._reporting_digests = [_digest(key.encode()) for key in settings.reporting_api_keys]
        read_only_digests = [_digest(key.encode()) for key in settings.read_only_api_keys]
        self._digests = self._writing_digests + self._reporting_digests + read_only_digests
        self._hosts = {host_name(host) for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            method, headers = scope["method"], Headers(scope=scope)
            refusal = self._key(method, scope["path"], headers) or self._host(headers) or self._origin(method, headers)
            if refusal:
                return await refusal.response()(scope, receive, send)
        return await self.app(scope, receive, send)

    def _key(self, method: str, path: str, headers: Headers) -> ProblemError | None:
        if not self._digests or path in OPEN_PATHS or path.startswith(OPEN_FOLDERS):
            return None
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            given = _digest(key.encode("latin-1").strip())
            if _is_among(given, self._digests if method in READING_METHODS else self._writing_digests):
                return None
            if _is_among(given, self._reporting_digests):
                if method == "POST" and REPORTS_PATH.fullmatch(path):
                    return None
                return ProblemError(403, "reporting_key", "This key may only read, and post reports to a plan.")
            if _is_among(given, self._digests):
                return ProblemError(403, "read_only_key", "This key may only read. To make changes, use another.")
            detail = "This key is not one of the server's."
        else:
            detail = 'This server needs a key. Send it in the header "Authorization: Bearer KEY".'
        return ProblemError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})

    def _host(self, headers: Headers) -> ProblemError | None:
        name = host_name(headers.get("host", ""))
        if _is_allowed(name, self._hosts):
            return None
        detail = (
            f'This server does not answer to the host "{name}". Its operator can add it to FLUIDSHOP_ALLOWED_HOSTS.'
        )
        return ProblemError(400, "host_not_allowed", detail)

    def _origin(self, method: str, headers: Headers) -> ProblemError | None:
        """Keys need no such rule: a browser never sends one by itself."""
        if self._digests or method in READING_METHODS or _is_same_origin(headers):
            return None
        detail = "This server has no keys, so it takes no writes from a web page of another origin."
        return ProblemError(403, "origin_not_allowed", detail)


def host_name(host: str) -> str:
    """Return a host without its port, brackets, capitals or final dot."""
    host = host.strip().lower()
    if host.startswith("["):
        return host[1:].partition("]")[0]
    return host if host.count(":") > 1 else host.partition(":")[0].removesuffix(".")


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _is_allowed(name: str, hosts: Collection[str]) -> bool:
    return ANY_HOST in hosts or name in hosts or any(host[:2] == "*." and name.endswith(host[1:]) for host in hosts)


def _is_same_origin(headers: Headers) -> bool:
    # No page can forge this header, and it stays right behind a proxy that rewrites the Host.
    if site := headers.get("sec-fetch-site"):
        if site not in ("same-origin", "none"):
            return False
        if site == "same-origin":
            return True
    if (origin := headers.get("origin")) is None:
        return True
    scheme, _, authority = origin.lower().partition("://")
    default_port = ":443" if scheme == "https" else ":80"
    host = headers.get("host", "").lower()
    return bool(authority) and authority.removesuffix(default_port) == host.removesuffix(default_port)


def _is_among(given: bytes, digests: Iterable[bytes]) -> bool:
    """Digests are of one length and all are compared, so the time taken says nothing about any key."""
    return sum(hmac.compare_digest(given, digest) for digest in digests) > 0


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
