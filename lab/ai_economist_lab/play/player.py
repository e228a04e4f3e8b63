"""A person's place on the server, which outlives any one connection."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from ai_economist_lab.play.guards import Allowance
from ai_economist_lab.play.limits import MAX_STEPS_PER_SECOND

_MESSAGES_PER_SECOND, _MESSAGE_BURST = MAX_STEPS_PER_SECOND + 10, 120  # a page sends one a step
_PULSE_SECONDS = 3  # by which an idle page knows that it is still connected


@dataclass(frozen=True)
class Deadline:
    """A time of `time.monotonic`, which a page is told as the seconds left when it is sent."""

    time: float

    def seconds_left(self) -> float:
        return max(0.0, self.time - time.monotonic())


class Player:
    """Holds only the latest screen, frame and action, so nothing queues up or waits for anyone."""

    def __init__(self, title: str) -> None:
        self.allowance = Allowance(_MESSAGES_PER_SECOND, _MESSAGE_BURST)
        self.action: str | None = None
        self.since = time.monotonic()  # when the player last came or left
        self.bonuses: list[float] = []  # of each finished episode that counts toward their pay
        self._title = title
        self._screen: dict[str, Any] | None = None
        self._frame: dict[str, Any] | None = None
        self._link: asyncio.Event | None = None  # set when its connection has something to send

    @property
    def connected(self) -> bool:
        return self._link is not None

    @property
    def stage(self) -> str | None:
        return self._screen["stage"] if self._screen else None

    def show(self, stage: str, **fields: Any) -> None:
        """Put the page on another screen."""
        screen = {"type": "screen", "stage": stage, "title": self._title, **fields}
        if screen != self._screen:
            self._screen, self._frame, self.action = screen, None, None
            self._wake()

    def draw(self, frame: dict[str, Any]) -> None:
        self._frame = frame
        self._wake()

    def take_action(self) -> str | None:
        """The latest action since the last step, once."""
        action, self.action = self.action, None
        return action

    def connect(self) -> asyncio.Event:
        """Make a new link, which displaces any other."""
        self._wake()
        self._link, self.since = asyncio.Event(), time.monotonic()
        return self._link

    def disconnect(self, link: asyncio.Event | None = None) -> None:
        """End `link` if it is still the player's, or without one whichever is."""
        if link in (None, self._link):
            self._wake()
            self._link, self.since = None, time.monotonic()

    def uses(self, link: asyncio.Event) -> bool:
        return link is self._link

    async def updates(self, link: asyncio.Event) -> AsyncIterator[str]:
        """What to send over `link`, until it is displaced. A slow reader skips frames."""
        screen = frame = None
        while self.uses(link):
            if screen is not self._screen:
                screen, frame = self._screen, None
                yield _encode(screen)
            elif frame is not self._frame:
                frame = self._frame
                yield _encode(frame)
            else:
                link.clear()
                try:
                    async with asyncio.timeout(_PULSE_SECONDS):
                        await link.wait()
                except TimeoutError:
                    yield _encode({"type": "pulse"})

    def _wake(self) -> None:
        if self._link:
            self._link.set()


_encode = json.JSONEncoder(separators=(",", ":"), default=Deadline.seconds_left).encode
