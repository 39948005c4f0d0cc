"""What every request passes first: its host, origin, token, rate and size."""

import hmac
import ipaddress
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from core.errors import InputError
from core.text import MIB
from services.server.telemetry import REQUESTS, SECONDS, log

# A body is held in memory. Only a catalogue's upload needs the larger limit.
MAX_BODY, MAX_UPLOAD = 16 * MIB, 64 * MIB
# For each client: far above what the page asks for, but a runaway loop is slowed.
REQUESTS_A_SECOND, BURST = 100, 500
# Too long to guess at that rate.
_SHORTEST_TOKEN = 16
# These bound the memory of the rate limit, and the length of a line of the log.
_CLIENTS_KEPT, _PATH_LOGGED = 10_000, 200
_SAFETY = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host == "localhost" or bool(getattr(_address(host), "is_loopback", False))


@dataclass(frozen=True)
class Access:
    """Who may ask. An open server also answers to any numeric address, which cannot be rebound."""

    token: str | None
    names: frozenset[str]
    open: bool

    @staticmethod
    def of(host: str, token: str | None, names: Sequence[str]) -> "Access":
        """The rules for a server on an address."""
        token = token or os.environ.get("CHOPHOUSE_TOKEN") or None
        if token is None and (names or not _is_loopback(host)):
            raise InputError(
                f"serving on {', '.join([host, *names])} needs a token: set CHOPHOUSE_TOKEN or "
                "give --token"
            )
        if token is not None and not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", token):
            raise InputError(
                f"the token must be at least {_SHORTEST_TOKEN} ASCII characters, without spaces"
            )
        return Access(
            token, frozenset(name.lower() for name in (host, *names)), not _is_loopback(host)
        )

    def check(self, path: str, headers: Headers) -> None:
        """Refuse a request that is not from our own page or from a client with the token."""
        host = headers.get("host", "").lower()
        name = re.sub(r":\d+$", "", host)
        if not (_is_loopback(name) or name in self.names or (self.open and _address(name))):
            raise HTTPException(403, "this Host is not served; start the server with --allow-host")
        public = path in ("/", "/healthz", "/openapi.json") or path.startswith("/page/")
        foreign = headers.get("origin", f"http://{host}").lower() not in (
            f"http://{host}",
            f"https://{host}",
        )
        if foreign or (not public and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
            raise HTTPException(403, "requests from another origin are refused")
        given = headers.get("authorization", "").encode("latin-1")
        if (
            self.token
            and not public
            and not hmac.compare_digest(given, f"Bearer {self.token}".encode())
        ):
            raise HTTPException(
                401,
                "send the token as `Authorization: Bearer TOKEN`",
                {"WWW-Authenticate": "Bearer"},
            )


class Guard:
    """ASGI middleware. It also counts and logs each request."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._buckets: dict[str, tuple[float, float]] = {}

    def _pace(self, client: str) -> None:
        now = time.monotonic()
        left, then = self._buckets.pop(client, (BURST, now))
        left = min(BURST, left + REQUESTS_A_SECOND * (now - then))
        self._buckets[client] = left - (left >= 1), now
        if len(self._buckets) > _CLIENTS_KEPT:
            del self._buckets[next(iter(self._buckets))]
        if left < 1:
            raise HTTPException(
                429, f"over {REQUESTS_A_SECOND} requests a second", {"Retry-After": "1"}
            )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request, or refuse it."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, began, status, size = Headers(scope=scope), time.perf_counter(), 500, 0
        limit = MAX_UPLOAD if scope["path"] == "/api/catalogues" else MAX_BODY
        too_large = HTTPException(413, f"the body is over the limit of {limit // MIB} MiB")

        async def limited() -> Message:
            nonlocal size
            message = await receive()
            if (size := size + len(message.get("body", b""))) > limit:
                raise too_large
            return message

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(_SAFETY)
            await send(message)

        try:
            self._pace((scope.get("client") or [""])[0])
            self._access.check(scope["path"], headers)
            if int(headers.get("content-length", 0)) > limit:
                raise too_large
            await self._app(scope, limited, marked)
        except HTTPException as refusal:
            await JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)(
                scope, receive, marked
            )
        finally:
            route = getattr(scope.get("route"), "path", "other")
            seconds = time.perf_counter() - began
            REQUESTS.labels(route, status).inc()
            SECONDS.labels(route).observe(seconds)
            log(
                "request",
                method=scope["method"],
                path=scope["path"][:_PATH_LOGGED],
                status=status,
                seconds=round(seconds, 4),
            )
