"""Listens on an address, and runs a host and its application there."""

import asyncio
import gc
import ipaddress
import logging
import os
import socket
from contextlib import suppress
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI

from ai_economist_env.core.errors import InputError
from ai_economist_lab.play.app import Host
from ai_economist_lab.play.guards import MAX_MESSAGE_BYTES, Guard

_PING_SECONDS = 10.0  # a silent connection counts as lost after two of these
_BACKLOG = 1024
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1", "0.0.0.0")
_DEFAULT_PORTS = {"http": 80, "https": 443}


class Listener:
    """A bound socket, and the address at which players reach it."""

    def __init__(self, host: str, port: int, public_url: str | None = None) -> None:
        self._public_origin = None if public_url is None else _origin(public_url)
        self._socket = _listen(host, port)
        address, self.port = self._socket.getsockname()[:2]
        bound = ipaddress.ip_address(address)
        name = socket.gethostname().lower() if bound.is_unspecified else host.lower()
        self._names = {
            "localhost",
            name,
            f"{name}.local",
            urlsplit(public_url or "").hostname or name,
        }
        own = f"http://[{name}]:{self.port}" if ":" in name else f"http://{name}:{self.port}"
        self.url = (public_url or own).rstrip("/") + "/"
        self.is_public = public_url is not None
        self.is_exposed = not bound.is_loopback and not self.url.startswith("https:")

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def url_for_others(self, asked_as: str | None) -> str | None:
        """The address to pass on, unless the name `asked_as` that a page used will do for all."""
        is_local_name = self.is_exposed and asked_as in _THIS_MACHINE
        return self.url if self.is_public or is_local_name else None

    def server(self, app: FastAPI) -> uvicorn.Server:
        app.state.listener = self
        config = uvicorn.Config(
            Guard(app, self._names, self._public_origin),
            lifespan="off",
            log_config=None,  # its default closes every log handler that the program has
            log_level="error",
            access_log=False,
            server_header=False,
            backlog=_BACKLOG,
            ws_max_size=MAX_MESSAGE_BYTES,
            ws_ping_interval=_PING_SECONDS,
            ws_ping_timeout=_PING_SECONDS,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        return uvicorn.Server(config)

    async def serve(self, server: uvicorn.Server, host: Host) -> None:
        """Run both until the server is told to exit, or the host fails."""
        hosting = asyncio.create_task(host.run())
        hosting.add_done_callback(lambda _: setattr(server, "should_exit", True))
        try:
            await server.serve([self._socket])
        finally:
            hosting.cancel()
            with suppress(asyncio.CancelledError):
                await hosting

    def serve_forever(self, app: FastAPI, host: Host) -> None:
        """Serve until Ctrl-C, with progress on standard error."""
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        log = logging.getLogger("ai_economist_lab.play")
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        if self.is_exposed:
            log.warning("Other machines can connect, over HTTP that is not encrypted.")
        gc.freeze()  # a full collection of the imported libraries would take longer than a step
        asyncio.run(self.serve(self.server(app), host))


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip():
        raise InputError("--host is empty: give 127.0.0.1, or 0.0.0.0 for every interface")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # With the protocol named, asyncio sends each frame at once rather than batching small ones.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen(_BACKLOG)
    except (OSError, TypeError) as error:
        listener.close()
        raise InputError(
            f"cannot listen on {host!r:.80}, port {port}: {getattr(error, 'strerror', error)}; "
            "choose another --host or --port"
        ) from None
    return listener


def _origin(url: str) -> str:
    """The `Origin` header of a page at `url`."""
    try:
        parts = urlsplit(url)
        if parts.hostname and not (parts.query or parts.fragment or parts.username):
            port = _DEFAULT_PORTS[parts.scheme]
            return f"{parts.scheme}://{parts.netloc.lower().removesuffix(f':{port}')}"
    except (KeyError, ValueError):
        pass
    raise InputError(f"--public-url {url!r:.80}: write it as https://name or https://name/path")
