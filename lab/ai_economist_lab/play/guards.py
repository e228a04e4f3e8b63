"""Refuses foreign origins, oversized requests and floods before they reach a route."""

import asyncio
import hashlib
import ipaddress
import secrets
import time
from collections import OrderedDict
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_MESSAGE_BYTES = 1024
MAX_BODY_BYTES = 256 * 1024
POLICY_VIOLATION = 1008
TOO_MANY = "Too many requests. Wait a moment and try again."

_BODY_SECONDS = 20
_MOST_CLIENTS = 10_000
# A page is a dozen requests, and a hundred people in one room may share an address.
_REQUESTS_PER_SECOND, _REQUEST_BURST = 100, 1500
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def new_token() -> str:
    """192 random bits, which no seed determines."""
    return secrets.token_urlsafe(24)


def digest(token: str) -> str:
    """What is stored and compared in a token's place."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Allowance:
    """A token bucket: `burst` events at once, and `per_second` in the long run."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._per_second, self._burst = per_second, burst
        self._left, self._counted_at = burst, time.monotonic()

    def spend(self) -> bool:
        """Count one event, unless it is one too many."""
        now = time.monotonic()
        self._left = min(self._burst, self._left + (now - self._counted_at) * self._per_second)
        self._counted_at = now
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class ClientAllowances:
    """An `Allowance` for each of the latest client addresses."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._terms = per_second, burst
        self._clients: OrderedDict[str, Allowance] = OrderedDict()

    def spend(self, scope: Scope) -> bool:
        address = (scope.get("client") or ("",))[0]
        allowance = self._clients.pop(address, None) or Allowance(*self._terms)
        self._clients[address] = allowance
        if len(self._clients) > _MOST_CLIENTS:
            self._clients.popitem(last=False)
        return allowance.spend()


class Guard:
    """ASGI middleware. A request must call the server by an IP address or by one of `names`, so
    that another site cannot point its own name at it, and must come from the server's own pages.
    """

    def __init__(self, app: ASGIApp, names: Collection[str], public_origin: str | None) -> None:
        self._app, self._names, self._public_origin = app, names, public_origin
        self._requests = ClientAllowances(_REQUESTS_PER_SECOND, _REQUEST_BURST)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        async def refuse(status: int, reason: str) -> None:
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": POLICY_VIOLATION})
            else:
                await JSONResponse({"detail": reason}, status)(scope, receive, send_with_headers)

        headers = Headers(scope=scope)
        if not self._is_own_name(headers.get("host", "")):
            await refuse(403, "The server has another name. Start it with --public-url.")
        elif not self._is_own_origin(headers):
            await refuse(403, "Requests from other sites are refused.")
        elif not self._requests.spend(scope):
            await refuse(429, TOO_MANY)
        elif scope["type"] == "websocket":
            await self._app(scope, receive, send)
        elif (whole := await _read_body(receive)) is None:
            await refuse(413, f"A request must be under {MAX_BODY_BYTES // 1024} kB, and prompt.")
        else:
            await self._app(scope, whole, send_with_headers)

    def _is_own_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _is_own_origin(self, headers: Headers) -> bool:
        host, origin = headers["host"].lower(), headers.get("origin")
        own = (f"http://{host}", f"https://{host}", self._public_origin)
        return origin is None or origin.lower() in own


async def _read_body(receive: Receive) -> Receive | None:
    """A `receive` that starts with the whole body, or None if that is too large or too slow."""
    body, more = bytearray(), True
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while more:
                message = await receive()
                body += message.get("body", b"")
                more = message.get("more_body", False)
                if len(body) > MAX_BODY_BYTES or message["type"] != "http.request":
                    return None
    except TimeoutError:
        return None
    unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
