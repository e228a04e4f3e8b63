"""The web application that `play` and `study` share: the page, and a socket for each seat."""

import asyncio
import json
import mimetypes
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from fastapi import FastAPI, WebSocket, WebSocketDisconnect
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from ai_economist_lab.play.game import ACTIONS
from ai_economist_lab.play.guards import POLICY_VIOLATION
from ai_economist_lab.play.player import Player

STATIC = Path(__file__).with_name("static")
SUBPROTOCOL = "seat"
NO_SUCH_SEAT, DISPLACED = 4401, 4409

# What a send or a close raises once the other side is gone.
_GONE = (WebSocketDisconnect, RuntimeError, OSError)


class Host(Protocol):
    """Decides who plays what, and when."""

    def player_of(self, token: str) -> Player | None:
        """Whose token it is."""

    def why_refused(self, token: str) -> str:
        """In a word that the page knows, why a token that is nobody's opens no seat."""

    def came_or_left(self, player: Player) -> None:
        """The player's connection began or ended."""

    def ready(self, player: Player) -> None:
        """The player asks to go on from the screen that is showing."""

    async def run(self) -> None:
        """Work until cancelled."""


def make_app(host: Host) -> FastAPI:
    # Windows may have .js registered as plain text, which browsers refuse to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app = FastAPI(openapi_url=None)
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/")
    async def page() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.websocket("/ws")
    async def seat(socket: WebSocket) -> None:
        offered = socket.scope["subprotocols"]
        token = offered[-1] if offered else ""
        player = host.player_of(token)
        with suppress(*_GONE):
            # A page learns why it was refused only from a socket that was accepted first.
            await socket.accept(SUBPROTOCOL if SUBPROTOCOL in offered else None)
            if player is None:
                await socket.close(NO_SUCH_SEAT, host.why_refused(token))
            elif not player.allowance.spend():
                await socket.close(POLICY_VIOLATION, "too many connections")
            else:
                await _attend(host, player, token, socket)

    return app


async def _attend(host: Host, player: Player, token: str, socket: WebSocket) -> None:
    async def send_updates() -> None:
        with suppress(*_GONE):
            async for text in player.updates(link):
                await socket.send_text(text)
            if host.player_of(token):
                await socket.close(DISPLACED)
            else:
                await socket.close(NO_SUCH_SEAT, host.why_refused(token))

    link = player.connect()
    host.came_or_left(player)
    sender = asyncio.create_task(send_updates())
    try:
        complaint = await _take_messages(host, player, link, socket)
    finally:
        sender.cancel()
        player.disconnect(link)
        host.came_or_left(player)
    if complaint:
        await socket.close(*complaint)


async def _take_messages(
    host: Host, player: Player, link: asyncio.Event, socket: WebSocket
) -> tuple[int, str] | None:
    """Listen until the socket closes, or return the code and the reason to close it with."""
    while (received := await socket.receive())["type"] == "websocket.receive":
        if not player.uses(link):
            continue  # the sender is closing the socket
        if not player.allowance.spend():
            return POLICY_VIOLATION, "too many messages"
        try:
            message = json.loads(received.get("text") or "")
        except (ValueError, RecursionError):
            message = None
        match message:
            case {"type": "act", "action": str(action)} if action in ACTIONS:
                player.action = action
            case {"type": "ready"}:
                host.ready(player)
            case _:
                return POLICY_VIOLATION, "not a message of this game"
    return None
